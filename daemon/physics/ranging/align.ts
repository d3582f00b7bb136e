// Brings what another device measured to the instant of this one's reading.
import type { Channel } from '../estimator.js';
import { type Point, polynomialAt, polynomialIntegral, wrap } from '../numbers.js';

/** A device's latest values of one quantity, oldest first. */
export type History = Point[];

const KEPT = 8;
const OLDEST_S = 60;

export function remember(history: History, timeS: number, value: number | undefined): void {
  if (value === undefined) return;
  const lastS = history.at(-1)?.timeS ?? -Infinity;
  if (timeS < lastS) history.length = 0;
  if (timeS === lastS) history.pop();
  if (history.push({ timeS, value }) > KEPT) history.shift();
}

/** Up to `count` neighbours, nearest first. None if the nearest is more than a few samples away. */
function around(history: History, timeS: number, count: number): Point[] {
  const away = (point: Point): number => Math.abs(point.timeS - timeS);
  const steps = history.slice(1).map((point, i) => point.timeS - history[i]!.timeS);
  const cadenceS = steps.sort((a, b) => a - b)[(steps.length - 1) >> 1] ?? 0.5;
  const near = history.toSorted((a, b) => away(a) - away(b)).slice(0, count);
  if (!near[0] || away(near[0]) > Math.min(OLDEST_S, 2.2 * cadenceS)) return [];
  return near.filter((point) => away(point) <= (count + 2) * cadenceS);
}

/** `periodDeg` for an angle that wraps. */
export function alignedAngle(history: History, timeS: number, periodDeg = 1e9): number | undefined {
  const near = around(history, timeS, 2);
  const base = near[0]?.value;
  if (base === undefined) return undefined;
  // Two samples in one burst give no rate.
  if (near[1] && Math.abs(near[1].timeS - near[0]!.timeS) < 0.3 * Math.abs(timeS - near[0]!.timeS)) return base;
  const turns = near.map((point) => ({ timeS: point.timeS, value: wrap(point.value - base, periodDeg) }));
  return base + polynomialAt(turns, timeS);
}

export function alignedRate(rates: History, timeS: number): number | undefined {
  const near = around(rates, timeS, 3);
  return near.length === 3 || near[0]?.timeS === timeS ? polynomialAt(near, timeS) : undefined;
}

/** Moves a range along the range rate: its own, or failing that `otherRates`, or failing that its own trend. */
export function alignedRange(
  ranges: History,
  rates: History,
  otherRates: History,
  timeS: number,
): (Channel & { speedMps: number }) | undefined {
  const near = around(ranges, timeS, 3);
  const nearest = near[0];
  if (!nearest) return undefined;
  const rateMps = alignedRate(rates, timeS);
  const guide = around(rateMps === undefined ? otherRates : rates, timeS, 4);
  if (guide.length >= 3) {
    const rangeM = nearest.value + polynomialIntegral(guide, nearest.timeS, timeS);
    return { rangeM, rateMps, speedMps: guide[0]!.value };
  }
  if (near.length < 3) return nearest.timeS === timeS ? { rangeM: nearest.value, rateMps, speedMps: 0 } : undefined;
  const speedMps = (nearest.value - near[1]!.value) / (nearest.timeS - near[1]!.timeS);
  return { rangeM: polynomialAt(near, timeS), rateMps, speedMps };
}
