import { ContentFlag } from '../estimator.js';
import { clamp, fitLine, type Line, lineAt, type Point } from '../numbers.js';
import { predictionVar, startTrend, type Trend, updateTrend } from '../trend.js';
import { findLock, fitAngles, type Lock, lockableFrom, unwrapNear } from './angle-lock.js';
import { bridgeShiftDeg } from './bridge.js';
import { mayBeFrozen, newRepeats, type Repeats } from './repeats.js';

/** An angle modulo 180° in `value`. */
export interface AnglePoint extends Point {
  /** The least wander of the rate to assume, in deg²/s³. */
  wander: number;
  pace: number;
}

export interface UnwrapperState<P> {
  trend?: Trend | undefined;
  locked: boolean;
  waiting: P[];
  missScore: number;
  repeats: Repeats;
  /** Wander as seen over minutes, where travelling waves show. It decides how long a gap can be bridged. */
  seenWander: number;
  mark?: { timeS: number; rate: number; rateVar: number } | undefined;
  /** A gap that gets a second look once the rate after it is known better. */
  doubt?: { before: Trend; after: Point[]; startS: number; spanS: number; wander: number } | undefined;
}

export interface Unwrapped<P> {
  angle(point: P, unwrappedDeg: number, noiseDeg: number, flags: number): void;
  reject(point: P, flags: number): void;
  endArc(): void;
  joinArcs(shiftDeg: number): void;
}

/** With a looser prediction a wild angle could pass, so the lock is sought afresh. */
const LOOSEST_PREDICTION_DEG = 12;
const LOST_SCORE = 4;
const WANDER_SPAN_S = 300;
const RATE_MEMORY_S = 20_000;
const DOUBT_POINTS = 200;

export const newUnwrapper = <P>(): UnwrapperState<P> => ({
  locked: false,
  waiting: [],
  missScore: 0,
  seenWander: 0,
  repeats: newRepeats(),
});

const gateDeg = (variance: number): number => clamp(4.5 * Math.sqrt(variance), 10, 65);

export function unwrap<P extends AnglePoint>(state: UnwrapperState<P>, point: P, out: Unwrapped<P>): void {
  const repeated = mayBeFrozen(state.repeats, point.value);
  if (state.locked && follow(state, point, repeated, out)) return;
  state.locked = false;
  // A frozen receiver is perfectly orderly, and must not be taken for the signal's return.
  if (repeated && state.trend) {
    out.reject(point, ContentFlag.no_lock);
    return;
  }
  state.waiting.push(point);
  for (const old of state.waiting.splice(0, lockableFrom(state.waiting, point.wander)))
    out.reject(old, ContentFlag.no_lock);
  const lock = findLock(state.waiting);
  if (lock) resume(state, lock, out);
}

/** At the end of the data, a few orderly angles are taken without the usual proof. */
export function finishUnwrapping<P extends AnglePoint>(state: UnwrapperState<P>, out: Unwrapped<P>): void {
  const { waiting } = state;
  const lock = waiting.length > 0 ? fitAngles(waiting) : undefined;
  if (lock && (lock.chance < 1e-3 || (!state.trend && waiting.length <= 5 && lock.noiseDeg < 10))) {
    resume(state, lock, out);
  }
  for (const point of state.waiting.splice(0)) out.reject(point, ContentFlag.no_lock);
}

/** False when the lock is lost. */
function follow<P extends AnglePoint>(
  state: UnwrapperState<P>,
  point: P,
  repeated: boolean,
  out: Unwrapped<P>,
): boolean {
  const trend = state.trend!;
  const variance = predictionVar(trend, point.timeS, Math.max(point.wander, state.seenWander / trend.boost));
  if (variance > Math.max(LOOSEST_PREDICTION_DEG ** 2, trend.noiseVar) || state.missScore >= LOST_SCORE) return false;
  const predictedDeg = lineAt(trend, point.timeS);
  const angleDeg = unwrapNear(point.value, predictedDeg);
  const missDeg = Math.abs(angleDeg - predictedDeg);
  if (missDeg > gateDeg(variance + trend.noiseVar)) {
    state.missScore++;
    out.reject(point, ContentFlag.outlier);
  } else if (repeated) {
    // It may be frozen, so it teaches the filter nothing, and its error grows as the prediction leaves it.
    out.angle(point, angleDeg, Math.sqrt(trend.noiseVar + variance + missDeg ** 2), 0);
  } else {
    state.missScore = Math.max(0, state.missScore - 0.5);
    updateTrend(trend, point.timeS, angleDeg, point.wander);
    learnWander(state, trend, point);
    out.angle(point, angleDeg, Math.sqrt(trend.noiseVar), 0);
    if (state.doubt) reconsider(state, { timeS: point.timeS, value: angleDeg }, out);
  }
  return true;
}

function learnWander<P>(state: UnwrapperState<P>, trend: Trend, point: AnglePoint): void {
  const { mark } = state;
  if (mark) {
    const spanS = trend.timeS - mark.timeS;
    if (spanS < WANDER_SPAN_S / point.pace) return;
    const wander = Math.max(0, (trend.rate - mark.rate) ** 2 - (mark.rateVar + trend.rateVar) / 2) / spanS;
    state.seenWander += (wander - state.seenWander) * (wander > state.seenWander ? 0.3 : 0.15);
  }
  state.mark = { timeS: trend.timeS, rate: trend.rate, rateVar: trend.rateVar };
}

/** Samples that came in one burst say nothing of the rate, but the sky itself bounds it: to about 27 TECU/h. */
function withUsualRate(line: Line, noiseVar: number, { wander, pace }: AnglePoint): Line {
  const leverS2 = line.leverS2 + noiseVar / ((wander * RATE_MEMORY_S) / pace);
  return { ...line, leverS2, rate: (line.rate * line.leverS2) / leverS2 };
}

function resume<P extends AnglePoint>(
  state: UnwrapperState<P>,
  { line: fitted, noiseDeg }: Lock,
  out: Unwrapped<P>,
): void {
  const before = state.trend;
  const points = state.waiting.splice(0);
  const wander = Math.max(points.at(-1)!.wander, state.seenWander);
  const noiseVar = Math.max(noiseDeg ** 2, before?.noiseVar ?? 0);
  const line = withUsualRate(fitted, noiseVar, points.at(-1)!);
  const shiftDeg = before && bridgeShiftDeg(before, line, noiseVar, wander);
  line.value += shiftDeg ?? 0;
  const angleOf = (point: P): number => unwrapNear(point.value, lineAt(line, point.timeS));
  const fits = (point: P): boolean => Math.abs(angleOf(point) - lineAt(line, point.timeS)) <= gateDeg(noiseVar);
  // Walk back from the lock, but not into noise, nor further than the line can be trusted.
  const reachS = Math.max(1, 4 * (points.at(-1)!.timeS - line.timeS));
  let first = points.length - 1;
  for (let i = first - 1; i >= 0 && first - i <= 2 && line.timeS - points[i]!.timeS <= reachS; i--) {
    if (fits(points[i]!)) first = i;
  }
  for (const point of points.splice(0, first)) out.reject(point, ContentFlag.no_lock);
  const startS = points[0]!.timeS;
  state.doubt = undefined;
  if (before && shiftDeg === undefined) {
    out.endArc();
    state.doubt = { before, after: [], startS, spanS: (startS - before.timeS) / 4, wander };
  }
  for (const [i, point] of points.entries()) {
    if (!fits(point)) {
      out.reject(point, ContentFlag.outlier);
      continue;
    }
    out.angle(point, angleOf(point), Math.sqrt(noiseVar), i === 0 && shiftDeg !== undefined ? ContentFlag.bridged : 0);
    state.doubt?.after.push({ timeS: point.timeS, value: angleOf(point) });
  }
  const last = points.findLast(fits) ?? points.at(-1)!;
  state.trend = startTrend(line, { timeS: last.timeS, value: angleOf(last) }, noiseVar);
  state.locked = true;
  state.missScore = 0;
  state.mark = undefined;
}

function reconsider<P>(state: UnwrapperState<P>, point: Point, out: Unwrapped<P>): void {
  const { before, after, startS, spanS, wander } = state.doubt!;
  if (point.timeS - after.at(-1)!.timeS >= spanS / DOUBT_POINTS) after.push(point);
  if (point.timeS - startS < spanS) return;
  state.doubt = undefined;
  const trend = state.trend!;
  const shiftDeg = bridgeShiftDeg(before, fitLine(after), trend.noiseVar, Math.max(wander, state.seenWander));
  if (shiftDeg === undefined) return;
  trend.value += shiftDeg;
  trend.last = { timeS: trend.last.timeS, value: trend.last.value + shiftDeg };
  trend.beforeLast = trend.last;
  out.joinArcs(shiftDeg);
}
