// How far the layer stands above its usual height, by an ionosonde.
import { HOUR_MS } from '../../../drivers/units.js';
import { darkness, regionOf, usualPeakKm } from '../climate/region.js';
import { clamp, inner, median, sum } from '../numbers.js';
import { distanceKm, type Place } from '../ray/geometry.js';
import type { Sounding } from './evidence.js';

export const HEIGHT_REACH_MS = HOUR_MS;
const MOST_LIFT_KM = 150;
const WILD_KM = 50;

/** hmF2, or Shimazaki's height from M(3000)F2, less the delay that the E layer adds by day. */
function liftOf(sounding: Sounding): number {
  const { hmf2Km, m3000f2, timeMs } = sounding;
  const region = regionOf(sounding);
  const peakKm = hmf2Km ?? 1490 / ((m3000f2 ?? Number.NaN) + 0.2 - 0.17 * darkness(region, timeMs)) - 176;
  return peakKm > 170 && peakKm < 700 ? peakKm - usualPeakKm(region, timeMs) : Number.NaN;
}

/** Over `place`, from one ionosonde's soundings around a time. Undefined if too few give a height. */
export function liftKm(soundings: Sounding[], place: Place, timeMs: number): number | undefined {
  const near = soundings
    .map((each) => ({ weight: 1 - Math.abs(each.timeMs - timeMs) / HEIGHT_REACH_MS, km: liftOf(each) }))
    .filter(({ weight, km }) => weight > 0 && Number.isFinite(km));
  if (near.length === 0) return undefined;
  const middleKm = median(near.map(({ km }) => km));
  const weights = near.map(({ weight }) => weight);
  const meanKm =
    inner(
      weights,
      near.map(({ km }) => clamp(km, middleKm - WILD_KM, middleKm + WILD_KM)),
    ) / sum(weights);
  const reachKm = 5000 - 3500 * regionOf(place).tropical;
  return clamp(meanKm, -MOST_LIFT_KM, MOST_LIFT_KM) * Math.exp(-distanceKm(soundings[0]!, place) / reachKm);
}
