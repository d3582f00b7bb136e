// What the ionosphere is usually like at a place and time, and how far it strays from that.

import { DAY_MS, HOUR_MS } from '../../../drivers/units.js';
import { type Place, RAD_PER_DEG } from '../ray/geometry.js';
import { shareBelow } from '../ray/profile.js';

const POLE_LATITUDE_RAD = 79.74 * RAD_PER_DEG;
const POLE_LONGITUDE_DEG = -71.78;

export function magneticLatitudeDeg({ latitudeDeg, longitudeDeg }: Place): number {
  const latitudeRad = latitudeDeg * RAD_PER_DEG;
  const across = Math.cos(latitudeRad) * Math.cos((longitudeDeg - POLE_LONGITUDE_DEG) * RAD_PER_DEG);
  return (
    Math.asin(Math.sin(latitudeRad) * Math.sin(POLE_LATITUDE_RAD) + across * Math.cos(POLE_LATITUDE_RAD)) / RAD_PER_DEG
  );
}

/** The latitude of the dip equator at every 15° of longitude from Greenwich, as it lay in 2020. */
const DIP_EQUATOR_DEG = [11, 11, 10, 8, 8, 8, 8, 8, 8, 8, 7, 5, 3, 1, -1, -3, -5, -7, -9, -11, -8, 0, 7, 11];

/** The dipole misses the dip equator by over 10° in places. */
function fromDipEquatorDeg({ latitudeDeg, longitudeDeg }: Place): number {
  const x = (((longitudeDeg / 15) % 24) + 24) % 24;
  const [west, east] = [DIP_EQUATOR_DEG[Math.floor(x)]!, DIP_EQUATOR_DEG[(Math.floor(x) + 1) % 24]!];
  return Math.abs(latitudeDeg - west - (x % 1) * (east - west));
}

export function localHour(longitudeDeg: number, timeMs: number): number {
  const hour = timeMs / HOUR_MS + longitudeDeg / 15;
  return hour - 24 * Math.floor(hour / 24);
}

/** One at `centre` o'clock, and falling away over `width` hours. */
export const aroundHour = (hour: number, centre: number, width: number): number =>
  Math.exp(-(((((hour - centre + 36) % 24) - 12) / width) ** 2));

const rising = (offset: number, width: number): number => 1 / (1 + Math.exp(-offset / width));

/** How far a place belongs to each region, from 0 to 1. */
export interface Region {
  longitudeDeg: number;
  latitudeRad: number;
  equatorial: number;
  /** The equator with both crests of its anomaly. */
  tropical: number;
  /** The trough, the auroral oval and the polar cap. */
  auroral: number;
}

export function regionOf(place: Place): Region {
  const dipDeg = fromDipEquatorDeg(place);
  return {
    longitudeDeg: place.longitudeDeg,
    latitudeRad: place.latitudeDeg * RAD_PER_DEG,
    equatorial: Math.exp(-((dipDeg / 14) ** 2)),
    tropical: rising(24 - dipDeg, 2.5),
    auroral: rising(Math.abs(magneticLatitudeDeg(place)) - 54, 2.5),
  };
}

/** From -1 at the December solstice to 1 in June. */
const northernSummer = (timeMs: number): number => -Math.cos((2 * Math.PI * (timeMs / DAY_MS + 10)) / 365.2422);

/** From -1 in midwinter to 1 in midsummer, when the plasma is hotter and the layer thicker. Zero in the tropics. */
export const summer = ({ latitudeRad, tropical }: Region, timeMs: number): number =>
  northernSummer(timeMs) * Math.sign(latitudeRad) * (1 - tropical);

export function sineOfSunElevation({ latitudeRad, longitudeDeg }: Region, timeMs: number): number {
  const declinationRad = 0.409 * northernSummer(timeMs);
  const hourRad = (Math.PI * (localHour(longitudeDeg, timeMs) - 12)) / 12;
  return (
    Math.sin(latitudeRad) * Math.sin(declinationRad) +
    Math.cos(latitudeRad) * Math.cos(declinationRad) * Math.cos(hourRad)
  );
}

/** From 0 by day to 1 by night. */
export const darkness = (region: Region, timeMs: number): number => rising(-sineOfSunElevation(region, timeMs), 0.12);

/** The peak sinks by day. Over the equator the fountain lifts it instead, until late in the evening. */
export function usualPeakKm({ equatorial, longitudeDeg }: Region, timeMs: number): number {
  const hourRad = (Math.PI * localHour(longitudeDeg, timeMs)) / 12;
  const middleKm = 310 + 32 * Math.cos(hourRad - 0.1);
  return middleKm + equatorial * (355 + 55 * Math.cos(hourRad - 4) - middleKm);
}

/** The error of the peak's height, as the climate gives it and as an ionosonde some way off does. */
export const peakSigmaKm = ({ tropical }: Region, measured: boolean): number =>
  measured ? 15 + 15 * tropical : 35 + 15 * tropical;

const TOPSIDE_SIGMA_KM = 40;

/** The error of the layer's mean height. A low target sees little of the topside, whose thickness is unknown. */
export const layerSigmaKm = (region: Region, targetKm: number | undefined): number =>
  Math.hypot(peakSigmaKm(region, false), TOPSIDE_SIGMA_KM * shareBelow(targetKm) ** 2);

/** Whether plasma bubbles or auroral patches may be about. */
export function mayBeRough(region: Region, timeMs: number): boolean {
  const hour = localHour(region.longitudeDeg, timeMs);
  return region.auroral > 0.6 || (region.tropical > 0.15 && (hour > 18.5 || hour < 6));
}

/** The share by which vertical content strays from any smooth model over some 1,000 km. */
export function structureShare(region: Region, timeMs: number): number {
  const dark = darkness(region, timeMs);
  return 0.028 + 0.014 * dark + 0.09 * region.tropical + region.auroral * (0.04 + 0.2 * dark);
}
