// Scales a background ionosphere by what the station measures. The logarithm of the scale is kriged, so a
// measurement's weight fades with distance and age, and sigma grows as it does.

import { HOUR_MS } from '../../../drivers/units.js';
import { aroundHour, darkness, localHour } from '../climate/region.js';
import type { Ray } from '../levelling/evidence.js';
import { inner, whitener } from '../numbers.js';
import { EARTH_RADIUS_KM, type Look, RAD_PER_DEG } from '../ray/geometry.js';
import { PLASMASPHERE_SIGMA_TECU, PLASMASPHERE_TECU } from '../ray/profile.js';

/** A ray from the station at one time. */
export interface Moment {
  ray: Ray;
  look: Look;
  timeMs: number;
}

export interface Measurement extends Moment {
  stecTecu: number;
  noiseTecu: number;
  /** Common to the measurements of one arc, as is `modelShare`. */
  levelTecu: number;
  modelShare: number;
  arc: number;
  /** Arcs of one family share much of their level's error. */
  family: string;
}

export interface Background {
  kind: 'table' | 'map' | 'model';
  /** Vertical content below 2,000 km. */
  layerTecu(at: Moment): number | undefined;
}

/** What the measurements make of the background at one place and time. */
export interface Update {
  /** The logarithm of the scale, and its variance before and after. */
  log: number;
  priorVar: number;
  logVar: number;
  /** The covariance of that with the plasmasphere's vertical content. */
  crossTecu: number;
}

export interface Kriged {
  plasmaTecu: number;
  plasmaVar: number;
  at(ray: Pick<Ray, 'pierce' | 'region'>, timeMs: number): Update;
}

const WAVES = { share: 0.025, lengthKm: 250, timeMs: HOUR_MS / 4 };

/** How each kind of background errs, from its widest error to its finest. Tables are often out by a factor of two to four. */
const ERRORS = {
  table: [
    { share: 0.8, lengthKm: 15_000, timeMs: 72 * HOUR_MS },
    { share: 0.3, lengthKm: 5000, timeMs: 5 * HOUR_MS },
    { share: 0.09, lengthKm: 1000, timeMs: 3 * HOUR_MS },
  ],
  model: [
    { share: 0.55, lengthKm: 30_000, timeMs: 240 * HOUR_MS },
    { share: 0.3, lengthKm: 5000, timeMs: 5 * HOUR_MS },
    { share: 0.08, lengthKm: 1000, timeMs: 3 * HOUR_MS },
  ],
  map: [
    { share: 0.15, lengthKm: 5000, timeMs: 12 * HOUR_MS },
    { share: 0.05, lengthKm: 2000, timeMs: 4 * HOUR_MS },
    { share: 0.06, lengthKm: 1000, timeMs: 2 * HOUR_MS },
  ],
};
const LEAST_TECU = 0.5;
const SHARED_IN_FAMILY = 0.7;
const ROUNDS = 4;

/** A place and time, with the size that each error has there. */
interface Node {
  xKm: number;
  yKm: number;
  zKm: number;
  timeMs: number;
  shares: number[];
}

function nodeOf({ pierce, region }: Pick<Ray, 'pierce' | 'region'>, timeMs: number, shares: number[]): Node {
  const [latitudeRad, longitudeRad] = [pierce.latitudeDeg * RAD_PER_DEG, pierce.longitudeDeg * RAD_PER_DEG];
  const acrossKm = EARTH_RADIUS_KM * Math.cos(latitudeRad);
  const dark = darkness(region, timeMs);
  // Backgrounds are worst where the Sun is rising, then by night, and miss the detail of the anomaly and the aurora.
  const hourly = 1 + 0.25 * dark + 0.5 * aroundHour(localHour(pierce.longitudeDeg, timeMs), 5.5, 2);
  const regional = 1 + 0.3 * dark + 1.5 * region.tropical + region.auroral * (0.5 + dark);
  return {
    xKm: acrossKm * Math.cos(longitudeRad),
    yKm: acrossKm * Math.sin(longitudeRad),
    zKm: EARTH_RADIUS_KM * Math.sin(latitudeRad),
    timeMs,
    shares: [shares[0]!, shares[1]! * hourly, shares[2]! * regional, shares[3]!],
  };
}

export function krige(all: Measurement[], background: Background): Kriged {
  const errors = [...ERRORS[background.kind], WAVES];
  const shares = errors.map(({ share }) => share);
  const covariance = (a: Node, b: Node): number => {
    const km2 = (a.xKm - b.xKm) ** 2 + (a.yKm - b.yKm) ** 2 + (a.zKm - b.zKm) ** 2;
    let total = 0;
    for (let k = 0; k < errors.length; k++) {
      const { lengthKm, timeMs } = errors[k]!;
      const apart = Math.sqrt(3 * (km2 / (lengthKm * lengthKm) + ((a.timeMs - b.timeMs) / timeMs) ** 2));
      if (apart < 20) total += a.shares[k]! * b.shares[k]! * (1 + apart) * Math.exp(-apart);
    }
    return total;
  };
  const known = all.flatMap((each) => {
    const tecu = background.layerTecu(each);
    if (tecu === undefined) return [];
    return {
      ...each,
      node: nodeOf(each.ray, each.timeMs, shares),
      priorTecu: each.ray.layerFactor * Math.max(LEAST_TECU, tecu),
    };
  });
  const field = known.map((a, i) => known.slice(0, i + 1).map((b) => covariance(a.node, b.node)));
  const fieldAt = (i: number, j: number): number => (i < j ? field[j]![i]! : field[i]![j]!);

  // Errors in TECU become shares of the fitted content. Shares of the measured would take the weight from low readings.
  let logs = known.map(({ stecTecu, priorTecu }) => Math.log(Math.max(LEAST_TECU, stecTecu) / priorTecu));
  let [whiten, surprises, plasma] = [whitener(0, () => 0), [] as number[], [] as number[]];
  for (let round = 1; round <= ROUNDS; round++) {
    const fitted = known.map(({ priorTecu }, i) => priorTecu * Math.exp(logs[i]!));
    const loads = known.map(({ ray }, i) => (ray.plasmaFactor * PLASMASPHERE_SIGMA_TECU) / fitted[i]!);
    whiten = whitener(known.length, (i, j) => {
      const [a, b] = [known[i]!, known[j]!];
      const common = a.modelShare * b.modelShare + (a.levelTecu * b.levelTecu) / (fitted[i]! * fitted[j]!);
      const own = i === j ? (a.noiseTecu / fitted[i]!) ** 2 + 1e-5 : 0;
      return (
        fieldAt(i, j) +
        loads[i]! * loads[j]! +
        common * (a.arc === b.arc ? 1 : a.family === b.family ? SHARED_IN_FAMILY : 0) +
        own
      );
    });
    surprises = whiten(
      known.map(
        ({ stecTecu, ray }, i) => logs[i]! + (stecTecu - ray.plasmaFactor * PLASMASPHERE_TECU) / fitted[i]! - 1,
      ),
    );
    plasma = whiten(loads);
    if (round < ROUNDS) logs = known.map((_, i) => inner(whiten(known.map((_, j) => fieldAt(i, j))), surprises));
  }
  return {
    plasmaTecu: PLASMASPHERE_TECU + PLASMASPHERE_SIGMA_TECU * inner(plasma, surprises),
    plasmaVar: PLASMASPHERE_SIGMA_TECU ** 2 * (1 - inner(plasma, plasma)),
    at(ray, timeMs) {
      const node = nodeOf(ray, timeMs, shares);
      const links = whiten(known.map((each) => covariance(each.node, node)));
      const priorVar = covariance(node, node);
      return {
        log: inner(links, surprises),
        priorVar,
        logVar: Math.max(0, priorVar - inner(links, links)),
        crossTecu: -PLASMASPHERE_SIGMA_TECU * inner(links, plasma),
      };
    },
  };
}
