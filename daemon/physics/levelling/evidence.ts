// How each kind of outside evidence becomes anchors on an arc, and what errors it brings.

import { HOUR_MS } from '../../../drivers/units.js';
import type { Region } from '../climate/region.js';
import {
  aroundHour,
  darkness,
  layerSigmaKm,
  localHour,
  peakSigmaKm,
  regionOf,
  summer,
  usualPeakKm,
} from '../climate/region.js';
import type { ArcPoint } from '../content.js';
import { sinLayerElevation } from '../equations.js';
import type { Method } from '../estimator.js';
import { groupBy, median } from '../numbers.js';
import type { Look } from '../ray/geometry.js';
import { distanceKm, geocentricLatitudeDeg, type Place, piercePoint, type Site } from '../ray/geometry.js';
import {
  equivalentLayerKm,
  PLASMASPHERE_SIGMA_TECU,
  PLASMASPHERE_TECU,
  plasmasphereShare,
  shareBelow,
  slantFactor,
} from '../ray/profile.js';
import type { Anchor } from './offset-fit.js';
import type { MapValue, TecMap } from './tec-map.js';
import { valueBetween } from './tec-map.js';

export interface Sounding extends Place {
  timeMs: number;
  fof2Mhz: number;
  /** GIRO's score from 0 to 100, where there is one. */
  confidence: number | null;
  /** The height of the peak, and the propagation factor from which it can be judged. */
  hmf2Km?: number | null | undefined;
  m3000f2?: number | null | undefined;
}

/** How a ray's slant content is made of the two vertical ones: the layer below 2,000 km, and the plasmasphere. */
export interface Ray {
  pierce: Place;
  region: Region;
  layerFactor: number;
  plasmaFactor: number;
  /** The one-sigma error of `layerFactor`, as a share. */
  mappingShare: number;
}

const PLASMA_HEIGHT_KM = 5000;
/** How wrong the share of the layer above a low target may be. */
const TOPSIDE_SHARE = 0.3;
/** Content over peak density. It runs from about 200 km by day to over 600 km before dawn, and differs by place. */
const SLAB_KM = 310;
/** Errors of its logarithm. */
const SLAB_SHARES = { mean: 0.21, night: 0.15, dawn: 0.1, daily: 0.07, twiceDaily: 0.05 };
const SLAB_WEATHER = { days: 0.07, hours: 0.06, sounding: 0.05, sunrise: 0.1 };
/** The ions far above the peak do not come and go with it, which is why the slab is thick on a night of low foF2. */
const STEADY = { vtecTecu: 0.3, sigmaTecu: 0.25 };
const LEAST_CONFIDENCE = 50;
export const FURTHEST_SOUNDER_KM = 1500;
/** A map's own RMS leaves out its bias, and the features that are too small for its grid. */
const MAP_BIAS_TECU = 1.5;
const MAP_SHARE = 0.07;
/** CODE's modified single-layer mapping function. */
const MODIFIED_LAYER = { heightKm: 506.7, zenithScale: 0.9782 };

/** The share by which vertical content differs between two places. */
const spatialShare = (a: Place, { pierce, region }: Ray): number =>
  (distanceKm(a, pierce) / 10_000) * (1 + region.tropical + region.auroral);

/** The look's `heightKm` is the target's. */
export function rayOf(site: Site, look: Look, method: Method, timeMs: number): Ray {
  const { elevationDeg, heightKm } = look;
  const pierce = piercePoint(site, look, equivalentLayerKm(heightKm));
  const region = regionOf(pierce);
  const peakKm = usualPeakKm(region, timeMs);
  const layerKm = equivalentLayerKm(heightKm, peakKm);
  const sine = sinLayerElevation(elevationDeg, layerKm);
  const below = shareBelow(heightKm, peakKm);
  const belowLifted = shareBelow(heightKm, peakKm + peakSigmaKm(region, false));
  const slantShare = sine / sinLayerElevation(elevationDeg, layerKm + layerSigmaKm(region, heightKm)) - 1;
  return {
    pierce,
    region,
    layerFactor: below * slantFactor(elevationDeg, heightKm, peakKm),
    plasmaFactor:
      method === 'faraday' ? 0 : plasmasphereShare(heightKm) / sinLayerElevation(elevationDeg, PLASMA_HEIGHT_KM),
    mappingShare: Math.sqrt(
      slantShare ** 2 + (belowLifted / below - 1) ** 2 + (TOPSIDE_SHARE * (1 - below) ** 0.7) ** 2,
    ),
  };
}

export const slantTecu = (ray: Ray, layerTecu: number): number =>
  ray.layerFactor * layerTecu + ray.plasmaFactor * PLASMASPHERE_TECU;
const layerTecu = (ray: Ray, stecTecu: number): number =>
  (stecTecu - ray.plasmaFactor * PLASMASPHERE_TECU) / ray.layerFactor;

/** NmF2 = 1.24e10 foF2² per cubic metre, times the slab thickness. */
export const fof2LayerTecu = (fof2Mhz: number): number => (1.24e10 * fof2Mhz ** 2 * SLAB_KM * 1000) / 1e16;

/** The slab that a miss of zero stands for, in km. */
export function usualSlabKm(region: Region, timeMs: number): number {
  const [dark, dawn] = [darkness(region, timeMs), aroundHour(localHour(region.longitudeDeg, timeMs), 4.5, 2)];
  return (
    SLAB_KM *
    Math.exp(
      -0.08 +
        0.08 * dark +
        0.1 * dawn * (1 - region.tropical) +
        (0.2 * region.equatorial + 0.12 * summer(region, timeMs)) * (1 - dark),
    )
  );
}

export interface SoundingPair {
  sounding: Sounding;
  point: ArcPoint;
  ray: Ray;
}

export const isCredible = ({ confidence }: Sounding): boolean => confidence === null || confidence >= LEAST_CONFIDENCE;

/**
 * One sounding for each hour: the one in the middle, after the trend of the neighbouring hours is taken out.
 * A wrongly scaled sounding then never stands for its hour, and an hour of them is left out.
 */
export function hourlySoundings(soundings: Sounding[]): Sounding[] {
  const logOf = ({ fof2Mhz }: Sounding): number => Math.log(fof2Mhz);
  const missOf = (i: number): number => {
    const here = soundings[i]!;
    const near = soundings
      .slice(Math.max(0, i - 3), i + 4)
      .filter(({ timeMs }) => Math.abs(timeMs - here.timeMs) <= 3.1 * HOUR_MS);
    const slopes = near.flatMap((a, k) => near.slice(k + 1).map((b) => (logOf(b) - logOf(a)) / (b.timeMs - a.timeMs)));
    if (near.length < 3) return 0;
    const slope = median(slopes);
    return Math.abs(logOf(here) - median(near.map((each) => logOf(each) - slope * (each.timeMs - here.timeMs))));
  };
  const judged = soundings.map((sounding, i) => ({ sounding, miss: missOf(i) })).filter(({ miss }) => miss < 0.12);
  return [...groupBy(judged, ({ sounding }) => Math.floor(sounding.timeMs / HOUR_MS)).values()].map(
    (hour) => hour.reduce((best, each) => (each.miss < best.miss ? each : best)).sounding,
  );
}

/** Errors are shares of the content. Most is the slab thickness, which no number of soundings averages away. */
export function soundingAnchor({ sounding, point, ray }: SoundingPair): Anchor {
  const { timeMs } = point;
  const peakTecu = (fof2LayerTecu(sounding.fof2Mhz) * usualSlabKm(ray.region, timeMs)) / SLAB_KM;
  const stecTecu = slantTecu(ray, peakTecu + STEADY.vtecTecu);
  const steady = STEADY.sigmaTecu / (peakTecu + STEADY.vtecTecu);
  const hour = localHour(ray.pierce.longitudeDeg, timeMs);
  const turnRad = (Math.PI * hour) / 12;
  const apart = spatialShare(sounding, ray);
  const daily = Math.hypot(SLAB_SHARES.daily, apart);
  return {
    ...point,
    stecTecu,
    sigma: Math.hypot(
      SLAB_WEATHER.sounding,
      SLAB_WEATHER.sunrise * aroundHour(hour, 6, 1.5),
      point.noiseTecu / stecTecu,
    ),
    weather: Math.hypot(SLAB_WEATHER.hours, apart / 5, steady / 3),
    slowWeather: Math.hypot(SLAB_WEATHER.days, (apart / 4) * ray.region.auroral),
    shared: {
      steady,
      slab: Math.hypot(SLAB_SHARES.mean, apart),
      night: Math.hypot(SLAB_SHARES.night, apart) * darkness(ray.region, timeMs),
      dawn: SLAB_SHARES.dawn * (1 + ray.region.tropical) * aroundHour(hour, 4.5, 2),
      dailyCosine: daily * Math.cos(turnRad),
      dailySine: daily * Math.sin(turnRad),
      twiceDailyCosine: SLAB_SHARES.twiceDaily * Math.cos(2 * turnRad),
      twiceDailySine: SLAB_SHARES.twiceDaily * Math.sin(2 * turnRad),
    },
  };
}

/**
 * A map's vertical content is only what its maker's mapping function made of slant content. So that is undone, at
 * the map's own pierce point, and the result is given as the vertical content that our profile needs for that ray.
 */
export function mapValueAlong(
  [before, after]: [TecMap, TecMap],
  site: Site,
  look: Look,
  timeMs: number,
): MapValue | undefined {
  const { heightKm, modified } = before.grid;
  const geocentric = { ...site, latitudeDeg: geocentricLatitudeDeg(site.latitudeDeg) };
  const value = valueBetween(before, after, piercePoint(geocentric, look, heightKm), timeMs);
  if (!value) return undefined;
  const sine = modified
    ? sinLayerElevation(90 - MODIFIED_LAYER.zenithScale * (90 - look.elevationDeg), MODIFIED_LAYER.heightKm)
    : sinLayerElevation(look.elevationDeg, heightKm);
  const vtecTecu =
    layerTecu(rayOf(site, { ...look, heightKm: undefined }, 'dual-range', timeMs), value.vtecTecu / sine) +
    PLASMASPHERE_TECU;
  return { vtecTecu, rmsTecu: value.rmsTecu };
}

/** A map holds the plasmasphere too, which is taken out of it, and put back in the measure that the ray sees it. */
export function mapAnchor({ vtecTecu, rmsTecu }: MapValue, point: ArcPoint, ray: Ray): Anchor {
  const stecTecu = slantTecu(ray, vtecTecu - PLASMASPHERE_TECU);
  return {
    ...point,
    stecTecu,
    sigma: Math.hypot(point.noiseTecu, 0.5 * ray.layerFactor, 0.03 * stecTecu),
    weather: Math.hypot(MAP_SHARE * stecTecu, (ray.layerFactor * rmsTecu) / 2),
    shared: {
      mapBias: ray.layerFactor * Math.hypot(rmsTecu, MAP_BIAS_TECU),
      plasma: (ray.plasmaFactor - ray.layerFactor) * PLASMASPHERE_SIGMA_TECU,
      scale: Math.hypot(ray.mappingShare, point.modelShare, MAP_SHARE / 2) * stecTecu,
    },
  };
}

export interface ReferenceContent {
  ray: Ray;
  stecTecu: number;
  noiseTecu: number;
  modelShare: number;
  /** Taken as common to a device's arcs: an equipment offset is the same in each, and a gradient biases passes alike. */
  levelSigmaTecu: number;
}

/** From another of the station's techniques, on the same ray or another. */
export function transferredAnchor(reference: ReferenceContent, point: ArcPoint, ray: Ray): Anchor {
  const stecTecu = slantTecu(ray, layerTecu(reference.ray, reference.stecTecu));
  const carry = ray.layerFactor / reference.ray.layerFactor;
  const apart = spatialShare(reference.ray.pierce, ray);
  const plasmaTecu = (ray.plasmaFactor - carry * reference.ray.plasmaFactor) * PLASMASPHERE_SIGMA_TECU;
  const elsewhere = apart > 0.002 ? Math.hypot(apart, ray.mappingShare, reference.ray.mappingShare) * stecTecu : 0;
  return {
    ...point,
    stecTecu,
    sigma: Math.hypot(point.noiseTecu, carry * reference.noiseTecu, 0.01 * stecTecu, elsewhere / 2),
    weather: Math.hypot(elsewhere, plasmaTecu / 3, (point.modelShare * stecTecu) / 3),
    shared: {
      level: carry * reference.levelSigmaTecu,
      plasma: plasmaTecu * Math.sqrt(8 / 9),
      scale: Math.hypot(point.modelShare * stecTecu, reference.modelShare * stecTecu, elsewhere / 2),
    },
  };
}

/** Two receivers' zeros, and two beacons' antennas, line up about this well. */
const BEACON_PAIR_SIGMA_DEG = 2;

/** Two beacons on one ray leave with the same angle, so the difference of their angles is rotation alone. */
export function beaconAnchor(point: ArcPoint, other: ArcPoint): { anchor: Anchor; periodTecu: number } {
  const degPerTecu = 1 / point.gain - 1 / other.gain;
  const noiseDeg = Math.hypot(point.noiseTecu / point.gain, other.noiseTecu / other.gain);
  const anchor = {
    ...point,
    stecTecu: (point.value - other.value) / degPerTecu,
    sigma: Math.abs(noiseDeg / degPerTecu),
    shared: { zero: BEACON_PAIR_SIGMA_DEG / degPerTecu },
  };
  return { anchor, periodTecu: Math.abs(180 / degPerTecu) };
}
