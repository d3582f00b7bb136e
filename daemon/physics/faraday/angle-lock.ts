// Finds a steady angle in samples that may be pure noise.
import { fitLine, type Line, lineAt, median, type Point, rms, wrap } from '../numbers.js';

export const HALF_TURN_DEG = 180;
const LOCK_WINDOWS = [4, 5, 7, 10, 14, 20, 32];

export interface Lock {
  line: Line;
  noiseDeg: number;
}

/** At 10 Hz, noise then passes for a signal about once a day, and gives only a stub of an arc. */
const FALSE_LOCK_CHANCE = 1e-6;
const LEAST_NOISE_DEG = 0.02;

export const unwrapNear = (angleDeg: number, nearDeg: number): number =>
  nearDeg + wrap(angleDeg - nearDeg, HALF_TURN_DEG);

function circularMeanDeg(anglesDeg: number[]): number {
  const scale = (2 * Math.PI) / HALF_TURN_DEG;
  let sine = 0;
  let cosine = 0;
  for (const angleDeg of anglesDeg) {
    sine += Math.sin(angleDeg * scale);
    cosine += Math.cos(angleDeg * scale);
  }
  return Math.atan2(sine, cosine) / scale;
}

function fitAtRate(points: readonly Point[], rate: number): Lock {
  const timeS = points[0]!.timeS;
  const guess = { timeS, rate, value: circularMeanDeg(points.map((p) => p.value - rate * (p.timeS - timeS))) };
  const unwrapped = points.map((p) => ({ timeS: p.timeS, value: unwrapNear(p.value, lineAt(guess, p.timeS)) }));
  const missDeg = (p: Point): number => Math.abs(p.value - lineAt(guess, p.timeS));
  const wildDeg = Math.max(20, 4 * median(unwrapped.map(missDeg)));
  const kept = unwrapped.filter((p) => missDeg(p) <= wildDeg);
  const line = fitLine(kept);
  const freedom = Math.sqrt(kept.length / Math.max(1, kept.length - 2));
  return { line, noiseDeg: Math.max(LEAST_NOISE_DEG, freedom * rms(kept.map((p) => p.value - lineAt(line, p.timeS)))) };
}

/** Roughly how often `total` random angles would fit a line this well. */
function chanceOf({ line, noiseDeg }: Lock, total: number): number {
  const ballPerPoint = Math.sqrt(2 * Math.PI * Math.E) * (noiseDeg / HALF_TURN_DEG);
  return total ** (1 + total - line.count) * ballPerPoint ** (line.count - 2);
}

export function fitAngles(points: readonly Point[]): Lock & { chance: number } {
  const steps = points.slice(1).flatMap((p, i) => {
    const dt = p.timeS - points[i]!.timeS;
    return dt > 0 ? [wrap(p.value - points[i]!.value, HALF_TURN_DEG) / dt] : [];
  });
  // Lines that arrive in bursts have times too close for their steps to give a rate, so zero is always tried.
  return (steps.length > 0 ? [median(steps), 0] : [0])
    .map((rate) => fitAtRate(points, rate))
    .map((lock) => ({ ...lock, chance: chanceOf(lock, points.length) }))
    .reduce((best, lock) => (lock.chance < best.chance ? lock : best));
}

/** A lock on the latest of `points`, if they are too orderly to be noise. */
export function findLock(points: readonly Point[]): Lock | undefined {
  for (const size of LOCK_WINDOWS) {
    if (size > points.length) break;
    const lock = fitAngles(points.slice(-size));
    if (lock.chance < FALSE_LOCK_CHANCE) return lock;
  }
  return undefined;
}

/** How many of the oldest points can have no part in a lock: too many, or before a gap that may hide a half-turn. */
export function lockableFrom(points: readonly Point[], wander: number): number {
  const steps = points.slice(1).map((point, i) => point.timeS - points[i]!.timeS);
  const usualS = steps.length > 1 ? median(steps.toSorted((a, b) => a - b).slice(0, -1)) : Infinity;
  const afterGap = steps.findLastIndex((stepS) => stepS > 4 * usualS && (wander * stepS ** 3) / 3 > 1) + 1;
  return Math.max(afterGap, points.length - LOCK_WINDOWS.at(-1)!);
}
