// Scales a background ionosphere by what the station measures. The logarithm of the scale is kriged, so a
// measurement's weight fades with distance and age, and sigma grows as it does.

import { HOUR_MS } from '../../../drivers/units.js';
import { inner, sum, whitener } from '../numbers.js';
import type { Look } from '../ray/geometry.js';
import { distanceKm, type Place } from '../ray/geometry.js';

/** A ray from the station, at its pierce point. */
export interface Moment extends Place {
  look: Look;
  timeMs: number;
}

/** Vertical content below 2,000 km. */
export interface Measurement extends Moment {
  layerTecu: number;
  noiseShare: number;
  /** Common to measurements of one arc. */
  levelShare: number;
  arc: number;
}

export interface Background {
  kind: 'table' | 'map';
  layerTecu(at: Moment): number | undefined;
}

export interface Estimate {
  layerTecu: number;
  sigmaShare: number;
  source: 'table' | 'map' | 'table+station' | 'map+station' | 'station';
}

const WAVES = { share: 0.02, lengthKm: 250, timeMs: HOUR_MS / 4 };

/** How each kind of background errs. Monthly tables are often wrong by a factor of two to four. */
const ERRORS = {
  table: [
    { share: 0.8, lengthKm: 12_000, timeMs: 24 * HOUR_MS },
    { share: 0.15, lengthKm: 2000, timeMs: 3 * HOUR_MS },
    WAVES,
  ],
  map: [
    { share: 0.15, lengthKm: 5000, timeMs: 12 * HOUR_MS },
    { share: 0.08, lengthKm: 1000, timeMs: 2 * HOUR_MS },
    WAVES,
  ],
  none: [{ share: 0.9, lengthKm: 9000, timeMs: 8 * HOUR_MS }, WAVES],
};
/** With no background, an estimate looser than this is no better than knowing nothing. */
const LOOSEST_UNAIDED = 0.5;
/** Below this share of the variance, the station has not told us anything. */
const TELLING_SHARE = 0.05;
const LEAST_TECU = 0.5;

export function updated(all: Measurement[], background: Background | undefined): (at: Moment) => Estimate | undefined {
  const errors = ERRORS[background?.kind ?? 'none'];
  const covariance = (a: Moment, b: Moment): number => {
    const km = distanceKm(a, b);
    return sum(
      errors.map(({ share, lengthKm, timeMs }) => {
        const apart = Math.sqrt(3 * ((km / lengthKm) ** 2 + ((a.timeMs - b.timeMs) / timeMs) ** 2));
        return share * share * (1 + apart) * Math.exp(-apart);
      }),
    );
  };
  // With no background, the most relevant measurement stands in for one.
  const priorOf = (at: Moment): number | undefined => (background ? background.layerTecu(at) : all[0]?.layerTecu);
  const logOf = (tecu: number): number => Math.log(Math.max(LEAST_TECU, tecu));
  const measurements = all.filter((each) => priorOf(each) !== undefined);
  const whiten = whitener(measurements.length, (i, j) => {
    const [a, b] = [measurements[i]!, measurements[j]!];
    return (
      covariance(a, b) + (a.arc === b.arc ? a.levelShare * b.levelShare : 0) + (i === j ? a.noiseShare ** 2 + 1e-5 : 0)
    );
  });
  const surprises = whiten(measurements.map((each) => logOf(each.layerTecu) - logOf(priorOf(each)!)));

  return (at) => {
    const priorTecu = priorOf(at);
    if (priorTecu === undefined) return undefined;
    const links = whiten(measurements.map((each) => covariance(each, at)));
    const [whole, explained] = [covariance(at, at), inner(links, links)];
    const sigma = Math.sqrt(Math.max(0, whole - explained));
    if (!background && sigma > LOOSEST_UNAIDED) return undefined;
    const source = !background
      ? 'station'
      : explained > TELLING_SHARE * whole
        ? (`${background.kind}+station` as const)
        : background.kind;
    return { layerTecu: Math.exp(logOf(priorTecu) + inner(links, surprises)), sigmaShare: Math.expm1(sigma), source };
  };
}
