// Follows an angle through its half-turns. A steady filter does so while it can; `rough-spell.ts` takes over from it
// at the first surprise; and after noise or a gap the lock is found afresh.
import { ContentFlag } from '../estimator.js';
import { clamp, fitLine, type Line, lineAt, type Point } from '../numbers.js';
import { predictionVar, startTrend, type Trend, updateTrend } from '../trend.js';
import { findLock, fitAngles, type Lock, lockableFrom, unwrapNear } from './angle-lock.js';
import { bridgeShiftDeg } from './bridge.js';
import { mayBeFrozen, newRepeats, type Repeats } from './repeats.js';
import { beginSpell, continueSpell, type RoughSpell, type Settled, settleSpell, survivor } from './rough-spell.js';
import { LEVELS } from './tracks.js';

/** An angle modulo 180° in `value`. */
export interface AnglePoint extends Point {
  /** The least wander of the rate to assume, in deg²/s³. */
  wander: number;
  pace: number;
  /** How fast the steepest wall of content would turn the angle. */
  steepestDegS: number;
  faded: boolean;
}

export interface UnwrapperState<P> {
  trend?: Trend | undefined;
  locked: boolean;
  waiting: P[];
  spell?: RoughSpell<P> | undefined;
  repeats: Repeats;
  /** The usual time between angles. */
  stepS: number;
  /** When the sky was last plainly rough. */
  roughS: number;
  /** Wander as seen over minutes, where travelling waves show. It decides how long a gap can be bridged. */
  seenWander: number;
  mark?: { timeS: number; rate: number; rateVar: number } | undefined;
  /** A gap that gets a second look once the rate after it is known better. */
  doubt?: { before: Trend; after: Point[]; startS: number; spanS: number; wander: number } | undefined;
}

export interface Unwrapped<P> extends Settled<P> {
  joinArcs(shiftDeg: number): void;
  /** Whether the place and hour are known for bubbles or patches. */
  mayBeRough(point: P): boolean;
}

/** With a looser prediction a wild angle could pass. */
const LOOSEST_PREDICTION_DEG = 12;
const WANDER_SPAN_S = 300;
const RATE_MEMORY_S = 20_000;
const DOUBT_POINTS = 200;
/** For this long after something violent, more is expected, and no gap is bridged. */
const ROUGH_MEMORY_S = 5400;
/** Waves alone never make the rate wander this much more than a quiet sky's. */
const VIOLENT_RATIO = 1000;
/** The steepest walls reach their full rate in about this time. */
const WALL_ONSET_S = 20;
/** What is assumed of a few lone angles, whose scatter says nothing. */
const GUESSED_NOISE_DEG = 2;

export const newUnwrapper = <P>(): UnwrapperState<P> => ({
  locked: false,
  waiting: [],
  stepS: 0,
  roughS: -Infinity,
  seenWander: 0,
  repeats: newRepeats(),
});

const gateDeg = (variance: number): number => clamp(4.5 * Math.sqrt(variance), 10, 65);
const latelyRough = ({ roughS }: UnwrapperState<unknown>, { timeS, pace }: AnglePoint): boolean =>
  timeS - roughS < ROUGH_MEMORY_S / pace;

export const heldPoints = <P>({ spell, waiting }: UnwrapperState<P>): P[] => spell?.waiting ?? waiting;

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
  if (state.spell) settleSpell(state.spell, out);
  const { waiting } = state;
  const lock = waiting.length > 0 ? fitAngles(waiting) : undefined;
  if (lock && (lock.chance < 1e-3 || (!state.trend && waiting.length <= 5 && lock.noiseDeg < 10))) {
    resume(state, waiting.length > 3 ? lock : { ...lock, noiseDeg: Math.max(lock.noiseDeg, GUESSED_NOISE_DEG) }, out);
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
  const sinceS = point.timeS - (state.spell ?? trend).timeS;
  const variance = predictionVar(trend, trend.timeS + sinceS, Math.max(point.wander, state.seenWander / trend.boost));
  const loose = variance > Math.max(LOOSEST_PREDICTION_DEG ** 2, trend.noiseVar);
  const gap = sinceS > 4 * state.stepS;
  if (gap && (loose || (latelyRough(state, point) && sinceS * point.steepestDegS > 180))) {
    if (state.spell) settleSpell(state.spell, out);
    leaveSpell(state, point);
    return false;
  }
  if (!repeated) state.stepS += (Math.min(sinceS, 4 * state.stepS + 0.01) - state.stepS) / 8;
  const predictedDeg = lineAt(trend, point.timeS);
  const angleDeg = unwrapNear(point.value, predictedDeg);
  const missDeg = Math.abs(angleDeg - predictedDeg);
  if (state.spell || loose || missDeg > gateDeg(variance + trend.noiseVar)) {
    followRoughly(state, point, repeated, out);
  } else if (repeated) {
    // It may be frozen, so it teaches the filter nothing, and its error grows as the prediction leaves it.
    out.angle(point, angleDeg, Math.sqrt(trend.noiseVar + variance + missDeg ** 2), 0);
  } else {
    updateTrend(trend, point.timeS, angleDeg, point.wander);
    learnWander(state, trend, point);
    out.angle(point, angleDeg, Math.sqrt(trend.noiseVar), 0);
    if (state.doubt) reconsider(state, { timeS: point.timeS, value: angleDeg }, out);
  }
  return true;
}

/** At each level of roughness. */
function wandersOf({ trend, seenWander, stepS }: UnwrapperState<unknown>, point: AnglePoint): number[] {
  const most = Math.min(LEVELS.at(-1)!.bendDeg ** 2 / stepS ** 3, point.steepestDegS ** 2 / WALL_ONSET_S);
  const steady = Math.max(point.wander, Math.min(most / 30, Math.max(point.wander * trend!.boost, seenWander)));
  return LEVELS.map(({ bendDeg }) => Math.max(steady, most * (bendDeg / LEVELS.at(-1)!.bendDeg) ** 2));
}

function followRoughly<P extends AnglePoint>(
  state: UnwrapperState<P>,
  point: P,
  repeated: boolean,
  out: Unwrapped<P>,
): void {
  state.stepS = Math.max(state.stepS, 1e-3);
  const wanders = wandersOf(state, point);
  const calmLevels = wanders.filter((wander, level) => level < 2 || wander < VIOLENT_RATIO * point.wander).length;
  const spell = state.spell ?? beginSpell<P>(state.trend!, calmLevels);
  state.spell = spell;
  const { stepS } = state;
  const restless = latelyRough(state, point) || out.mayBeRough(point);
  const chances = {
    stepS,
    wanders,
    noiseVar: state.trend!.noiseVar,
    onset: restless ? 1e-2 : 1e-4,
    wall: restless && point.steepestDegS * stepS > 90 ? 2e-3 : 1e-6,
    doubtful: repeated ? ('frozen' as const) : point.faded ? ('faded' as const) : undefined,
  };
  const outcome = continueSpell(spell, point, chances, out);
  if (spell.roughS !== undefined) {
    state.roughS = spell.roughS;
    state.doubt = undefined;
  }
  if (outcome === 'rough') return;
  state.locked = outcome === 'calm';
  state.waiting = spell.waiting;
  leaveSpell(state, point);
}

/** Hands the likeliest track to the steady filter, or marks the sky as rough if none kept its count. */
function leaveSpell<P extends AnglePoint>(state: UnwrapperState<P>, point: P): void {
  const { spell, trend } = state;
  if (!spell || !trend) return;
  const track = survivor(spell);
  state.spell = undefined;
  if (!track) {
    state.roughS = spell.timeS;
    state.locked = false;
    return;
  }
  const { value, rate, valueVar, crossVar, rateVar } = track;
  const last = { timeS: spell.timeS, value };
  const boost = track.level === 0 ? trend.boost : wandersOf(state, point)[track.level]! / point.wander;
  Object.assign(trend, last, { rate, valueVar, crossVar, rateVar, boost, last, beforeLast: last });
  if (latelyRough(state, point)) state.mark = undefined;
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
  const points = state.waiting.splice(0);
  const latest = points.at(-1)!;
  const before = state.trend;
  const bridgeable = before && !latelyRough(state, { ...latest, timeS: before.timeS });
  const wander = Math.max(latest.wander, state.seenWander);
  const noiseVar = Math.max(noiseDeg ** 2, before?.noiseVar ?? 0);
  const line = withUsualRate(fitted, noiseVar, latest);
  const shiftDeg = bridgeable ? bridgeShiftDeg(before, line, noiseVar, wander) : undefined;
  line.value += shiftDeg ?? 0;
  const angleOf = (point: P): number => unwrapNear(point.value, lineAt(line, point.timeS));
  const fits = (point: P): boolean => Math.abs(angleOf(point) - lineAt(line, point.timeS)) <= gateDeg(noiseVar);
  const last = points.findLast(fits);
  // The angles lie on a line that no quiet sky could draw, so they wait for more.
  if (!last) {
    state.waiting = points;
    return;
  }
  // Walk back from the lock, but not into noise, nor further than the line can be trusted.
  const reachS = Math.max(1, 4 * (latest.timeS - line.timeS));
  let first = points.indexOf(last);
  for (let i = first - 1; i >= 0 && first - i <= 2 && line.timeS - points[i]!.timeS <= reachS; i--) {
    if (fits(points[i]!)) first = i;
  }
  if (points.length > 1) state.stepS = (latest.timeS - points[0]!.timeS) / (points.length - 1);
  for (const point of points.splice(0, first)) out.reject(point, ContentFlag.no_lock);
  const startS = points[0]!.timeS;
  state.doubt = undefined;
  if (before && shiftDeg === undefined) {
    out.endArc();
    if (bridgeable) state.doubt = { before, after: [], startS, spanS: (startS - before.timeS) / 4, wander };
  }
  for (const [i, point] of points.entries()) {
    if (!fits(point)) {
      out.reject(point, ContentFlag.outlier);
      continue;
    }
    out.angle(point, angleOf(point), Math.sqrt(noiseVar), i === 0 && shiftDeg !== undefined ? ContentFlag.bridged : 0);
    state.doubt?.after.push({ timeS: point.timeS, value: angleOf(point) });
  }
  state.trend = startTrend(line, { timeS: last.timeS, value: angleOf(last) }, noiseVar);
  state.locked = true;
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
