// Follows a series in TECU, and tells a lone wild value from a lasting step.
import { fitLine, lineAt, mean, median, type Point } from '../numbers.js';
import { predictionVar, startTrend, type Trend, updateTrend } from '../trend.js';

export interface WatchedPoint extends Point {
  wander: number;
}

export interface SlipDetectorState<P> {
  trend?: Trend | undefined;
  /** The first samples, until their noise is known; after that, misses that may prove to be a step. */
  waiting: P[];
  cadenceS: number;
}

export interface SlipListener<P> {
  /** No miss this small is a fault. */
  readonly leastGate: number;
  /** The noise to assume when there are too few samples to measure it. */
  readonly guessedNoise: number;
  accept(point: P, trend: Trend): void;
  reject(point: P): void;
  /** `first` starts a new stretch: after a step of `size`, or after a gap that could hide one. */
  breakAt(first: P, size: number | undefined): void;
}

const WARM_UP = 12;
const MISSES_FOR_A_STEP = 4;
const GATE_SIGMAS = 5;
const LOOSEST_PREDICTION_TECU = 0.5;

export const newSlipDetector = <P>(): SlipDetectorState<P> => ({ waiting: [], cadenceS: 0 });

export function detectSlips<P extends WatchedPoint>(state: SlipDetectorState<P>, point: P, out: SlipListener<P>): void {
  const { trend, waiting } = state;
  if (!trend) {
    const spanS = (waiting.at(-1)?.timeS ?? 0) - (waiting[0]?.timeS ?? 0);
    if (spanS > 0 && point.timeS - waiting.at(-1)!.timeS > 5 * spanS + 10) {
      settleSlips(state, out);
      detectSlips(state, point, out);
    } else if (waiting.push(point) === WARM_UP) {
      settleSlips(state, out);
    }
    return;
  }
  const variance = predictionVar(trend, point.timeS, point.wander);
  const stepS = point.timeS - (waiting.at(-1) ?? trend).timeS;
  if (stepS > 3 * state.cadenceS && variance > Math.max(LOOSEST_PREDICTION_TECU ** 2, 2 * trend.noiseVar)) {
    restart(state, point, undefined, out);
    return;
  }
  state.cadenceS += (stepS - state.cadenceS) / 8;
  // While misses wait, the gate keeps its first width; otherwise it would soon grow to swallow the step.
  const gateVar = waiting[0] ? predictionVar(trend, waiting[0].timeS, point.wander) : variance;
  const missOf = (at: Point): number => at.value - lineAt(trend, at.timeS);
  if (Math.abs(missOf(point)) <= Math.max(out.leastGate, GATE_SIGMAS * Math.sqrt(gateVar + trend.noiseVar))) {
    if (waiting.length > 0) for (const wild of waiting.splice(0)) out.reject(wild);
    updateTrend(trend, point.timeS, point.value, point.wander);
    out.accept(point, trend);
  } else if (waiting.push(point) === MISSES_FOR_A_STEP) {
    const misses = waiting.map(missOf);
    if (misses.every((miss) => miss * misses[0]! > 0)) {
      const [first, ...rest] = waiting.splice(0);
      restart(state, first!, mean(misses), out);
      waiting.push(...rest);
    } else {
      trend.noiseVar *= 4;
      out.reject(waiting.shift()!);
    }
  }
}

function restart<P>(state: SlipDetectorState<P>, first: P, size: number | undefined, out: SlipListener<P>): void {
  for (const wild of state.waiting.splice(0)) out.reject(wild);
  out.breakAt(first, size);
  state.trend = undefined;
  state.waiting.push(first);
}

/** Decides on every waiting sample with what is known now. */
export function settleSlips<P extends WatchedPoint>(state: SlipDetectorState<P>, out: SlipListener<P>): void {
  const points = state.waiting.splice(0);
  const first = points[0];
  if (!first) return;
  if (state.trend) {
    for (const wild of points) out.reject(wild);
    return;
  }
  // Medians throughout, since any of these samples may be wild or lie beyond a step.
  const steps = points
    .slice(1)
    .map((point, i) => ({ dt: point.timeS - points[i]!.timeS, dv: point.value - points[i]!.value }));
  const rates = steps.filter(({ dt }) => dt > 0).map(({ dt, dv }) => dv / dt);
  const rate = rates.length > 0 ? median(rates) : 0;
  const spreads = steps.map(({ dt, dv }) => Math.abs(dv - rate * dt));
  // The median of a few steps is a loose measure, so it is widened: too small a noise would invent faults.
  const noise = steps.length >= 4 ? 1.5 * median(spreads) : Math.max(out.guessedNoise, ...spreads);
  const head = points.slice(0, 3).map((point) => point.value - rate * (point.timeS - first.timeS));
  const start = { timeS: first.timeS, value: head.length === 3 ? median(head) : first.value };
  const line = { ...start, rate, count: 1, leverS2: fitLine(points).leverS2 / 4 };
  state.trend = startTrend(line, start, noise * noise);
  state.trend.noiseCount = Math.min(points.length, 6);
  state.cadenceS = steps.length > 0 ? median(steps.map(({ dt }) => dt)) : 0;
  for (const point of points) detectSlips(state, point, out);
}
