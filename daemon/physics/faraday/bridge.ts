import { type Line, wrap } from '../numbers.js';
import type { Trend } from '../trend.js';
import { HALF_TURN_DEG } from './angle-lock.js';

/** The next best count must be this many times less likely. */
const CERTAIN_ODDS = 1000;
/** Past this the sky may have changed its ways, whatever it did before the gap. */
export const LONGEST_GAP_S = 2700;

/**
 * The whole half-turns, in degrees, to add to the angles after a gap so that they continue those before it.
 * The change across the gap is predicted from the rates on both sides. Undefined unless the count is certain.
 */
export function bridgeShiftDeg(before: Trend, after: Line, noiseVar: number, usualWander: number): number | undefined {
  const dt = after.timeS - before.timeS;
  if (dt > LONGEST_GAP_S) return undefined;
  const afterRateVar = after.leverS2 > 0 ? noiseVar / after.leverS2 : 1e9;
  const rateChange = after.rate - before.rate;
  // A rate that changed more than usual shows that the gap was a restless time.
  const unexplained = rateChange ** 2 - 4 * (before.rateVar + afterRateVar);
  const wander = Math.max(usualWander, dt > 0 ? unexplained / (2 * dt) : 0);
  const valueVar = before.valueVar + dt * (2 * before.crossVar + dt * (before.rateVar + (dt * wander) / 3));
  const crossVar = before.crossVar + dt * (before.rateVar + (dt * wander) / 2);
  const gain = crossVar / (before.rateVar + dt * wander + afterRateVar);
  const missVar = valueVar - gain * crossVar + noiseVar;
  const gapDeg = before.value + before.rate * dt + gain * rateChange - after.value;
  const missDeg = Math.abs(wrap(gapDeg, HALF_TURN_DEG));
  const logOdds = ((HALF_TURN_DEG - missDeg) ** 2 - missDeg ** 2) / (2 * missVar);
  const fits = missDeg <= Math.max(4 * Math.sqrt(missVar), 20);
  return fits && logOdds >= Math.log(CERTAIN_ODDS) ? HALF_TURN_DEG * Math.round(gapDeg / HALF_TURN_DEG) : undefined;
}
