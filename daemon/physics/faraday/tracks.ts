// The rival accounts of a run of angles that the steady filter could not follow: wild values, a steep wall of content
// that the sampling can follow, or one that it cannot. Each account is a Kalman filter with a weight.
import type { Trend } from '../trend.js';
import { HALF_TURN_DEG, unwrapNear } from './angle-lock.js';

/** `lost`: the angle moved by an unknown amount. */
export type Kind = 'good' | 'wild' | 'lost';

export interface Step {
  kind: Kind;
  deg: number;
  noiseVar: number;
}

export interface Track extends Pick<Trend, 'value' | 'rate' | 'valueVar' | 'crossVar' | 'rateVar'> {
  weight: number;
  /** An index into the levels of roughness. */
  level: number;
  kind: Kind;
  /** How many steps in a row have been of that kind. */
  run: number;
  /** The count was lost at a step that has since been settled. */
  broken: boolean;
  /** One for each angle that still waits. */
  steps: Step[];
}

/** What one more angle, and the sky at its time, bring. */
export interface Chances {
  angleDeg: number;
  sinceS: number;
  /** The usual time between angles. */
  stepS: number;
  wanders: number[];
  noiseVar: number;
  /** Of the rate before the trouble began. */
  steadyRate: number;
  /** That a quiet sky turns rough at this step, and that it turns too rough to follow. */
  onset: number;
  wall: number;
  /** The signal is weak, or the receiver may be frozen. */
  doubtful: 'faded' | 'frozen' | undefined;
}

/** By how much the step from angle to angle changes at each level of roughness, and the noise that comes with it. */
export const LEVELS = [
  { bendDeg: 0, noiseDeg: 0 },
  { bendDeg: 3, noiseDeg: 1.5 },
  { bendDeg: 10, noiseDeg: 3.5 },
  { bendDeg: 30, noiseDeg: 7 },
];
const MOST_TRACKS = 24;
const LEAST_WEIGHT = 1e-9;
const WIDEST_MISS_DEG = 65;
const LOOSEST_PREDICTION_DEG = 45;
const WIDEST_STEP_DEG = 100;
const ANY_ANGLE = 1 / HALF_TURN_DEG;

function levelChance(from: number, to: number, onset: number): number {
  if (to > from) return (from === 0 ? onset : 0.05) * 0.4 ** (to - from - 1);
  return to < from ? 0.1 * 0.5 ** (from - to - 1) : from === 0 ? 1 : 0.8;
}

function wildChance({ kind, run }: Track, { doubtful }: Chances): number {
  if (doubtful) return doubtful === 'frozen' ? 1 : kind === 'wild' ? 0.95 : 0.5;
  return kind !== 'wild' ? 0.005 : run === 1 ? 0.25 : 0.85;
}

function predicted(track: Track, dt: number, wander: number): Track {
  return {
    ...track,
    value: track.value + track.rate * dt,
    valueVar: track.valueVar + dt * (2 * track.crossVar + dt * (track.rateVar + (dt * wander) / 3)),
    crossVar: track.crossVar + dt * (track.rateVar + (dt * wander) / 2),
    rateVar: track.rateVar + dt * wander,
  };
}

function* successors(track: Track, at: Chances): Generator<Track> {
  const { angleDeg, sinceS, stepS, wanders, steadyRate, doubtful } = at;
  const as = (next: Track, kind: Kind, chance: number): Track =>
    Object.assign(next, { kind, run: kind === track.kind ? track.run + 1 : 1, weight: track.weight * chance });
  const noiseOf = (level: number): number => Math.max(at.noiseVar, LEVELS[level]!.noiseDeg ** 2);
  if (track.kind === 'lost') {
    const ending = doubtful === 'frozen' ? 0 : track.run === 1 ? 0.05 : 0.35;
    yield as({ ...track }, 'lost', (1 - ending) * ANY_ANGLE);
    for (let level = 0; level < LEVELS.length; level++) {
      const rateVar = 4 * wanders[level]! * stepS + noiseOf(level) / stepS ** 2;
      const found = { value: unwrapNear(angleDeg, track.value), rate: steadyRate, valueVar: noiseOf(level) };
      yield as({ ...track, ...found, crossVar: 0, rateVar, level }, 'good', (ending * ANY_ANGLE) / LEVELS.length);
    }
    return;
  }
  const wild = wildChance(track, at);
  const coasting = predicted(track, sinceS, wanders[track.level]!);
  const adrift = coasting.valueVar > LOOSEST_PREDICTION_DEG ** 2 + at.noiseVar;
  const wall = track.level > 1 ? Math.min(0.05, 20 * at.wall) : doubtful ? at.wall / 1000 : at.wall;
  yield as({ ...coasting }, 'lost', (adrift ? 1 : wall) * ANY_ANGLE);
  if (!adrift) yield as(coasting, 'wild', wild * ANY_ANGLE);
  for (let level = 0; level < LEVELS.length && wild < 1; level++) {
    const next = predicted(track, sinceS, wanders[level]!);
    const { value, valueVar, crossVar } = next;
    const miss = unwrapNear(angleDeg, value) - value;
    if (Math.abs(miss) > WIDEST_MISS_DEG || valueVar > LOOSEST_PREDICTION_DEG ** 2 + at.noiseVar) continue;
    const missVar = valueVar + noiseOf(level) + 1e-6;
    next.level = level;
    next.value += (valueVar / missVar) * miss;
    next.rate += (crossVar / missVar) * miss;
    next.rateVar = Math.max(0, next.rateVar - (crossVar * crossVar) / missVar);
    next.valueVar *= 1 - valueVar / missVar;
    next.crossVar *= 1 - valueVar / missVar;
    // Faster than this, the same angles fit a rate in the other direction.
    if (Math.min(Math.abs(next.rate), Math.abs(next.rate - steadyRate)) * stepS > WIDEST_STEP_DEG) continue;
    const fit = Math.exp((-miss * miss) / (2 * missVar)) / Math.sqrt(2 * Math.PI * missVar);
    yield as(next, 'good', (1 - wild) * levelChance(track.level, level, at.onset) * fit);
  }
}

export const lostItsCount = ({ broken, steps }: Track): boolean => broken || steps.some(({ kind }) => kind === 'lost');

/** Scales the weights to a sum of one, with the heaviest first. */
export function normalised(tracks: Track[]): Track[] {
  const total = tracks.reduce((sum, { weight }) => sum + weight, 0);
  for (const track of tracks) track.weight /= total;
  return tracks.sort((a, b) => b.weight - a.weight);
}

/** Accounts that have come to the same state are joined, under the history of the likeliest. */
export function advance(tracks: Track[], at: Chances): Track[] {
  const all = normalised(tracks.flatMap((track) => [...successors(track, at)]));
  const kept = new Map<string, Track>();
  for (const track of all) {
    if (track.weight < LEAST_WEIGHT) break;
    const { kind, level, run } = track;
    const state =
      kind === 'lost' ? '' : `${level} ${Math.round(track.value / 30)} ${Math.round((track.rate * at.stepS) / 20)}`;
    const key = `${kind} ${kind !== 'good' && run > 1} ${lostItsCount(track)} ${state}`;
    const twin = kept.get(key);
    if (twin) twin.weight += track.weight;
    else if (kept.size < MOST_TRACKS || kind === 'lost') kept.set(key, track);
  }
  for (const track of kept.values()) {
    const deg = track.kind === 'good' ? unwrapNear(at.angleDeg, track.value) : track.value;
    const noiseVar = Math.max(at.noiseVar, LEVELS[track.level]!.noiseDeg ** 2);
    track.steps = [...track.steps, { kind: track.kind, deg, noiseVar }];
  }
  return normalised([...kept.values()]);
}
