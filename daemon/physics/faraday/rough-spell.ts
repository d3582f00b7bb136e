// Holds angles back while rival tracks disagree on them, and ends the arc where the count of half-turns is in doubt.
import { ContentFlag } from '../estimator.js';
import { type Point, sum } from '../numbers.js';
import type { Trend } from '../trend.js';
import { HALF_TURN_DEG } from './angle-lock.js';
import { advance, type Chances, lostItsCount, normalised, type Track } from './tracks.js';

export interface RoughSpell<P> {
  tracks: Track[];
  waiting: P[];
  timeS: number;
  steadyRate: number;
  /** Angles rejected in a row. */
  rejected: number;
  /** From this level on, the sky itself is rough. Below it, the angles are only far apart. */
  violentLevel: number;
  /** When the sky was last plainly rough. */
  roughS?: number | undefined;
}

export interface Settled<P> {
  angle(point: P, unwrappedDeg: number, noiseDeg: number, flags: number): void;
  reject(point: P, flags: number): void;
  endArc(): void;
}

/** An arc goes on only if a lost count is less likely than this. */
const DOUBT = 0.01;
const LEAST_LAG = 2;
const MOST_LAG = 14;
/** After a doubt, the new arc starts only where this many angles in a row are followed. */
const STEADY_STEPS = 5;
const MOST_REJECTED = 8;

export function beginSpell<P>(trend: Trend, violentLevel: number): RoughSpell<P> {
  const { value, rate, valueVar, crossVar, rateVar, timeS } = trend;
  const history = { weight: 1, level: 0, kind: 'good' as const, run: 1, broken: false, steps: [] };
  const tracks = [{ value, rate, valueVar, crossVar, rateVar, ...history }];
  return { tracks, waiting: [], timeS, steadyRate: rate, rejected: 0, violentLevel };
}

const shareOf = (tracks: Track[], test: (track: Track) => boolean): number =>
  sum(tracks.map((track) => (test(track) ? track.weight : 0)));

/** How the tracks stand on one of the waiting angles. */
function verdictOn(tracks: Track[], i: number) {
  const lead = tracks.find(({ steps }) => steps[i]!.kind === 'good');
  const leadDeg = lead ? lead.steps[i]!.deg : 0;
  const agrees = ({ steps }: Track): boolean =>
    steps[i]!.kind !== 'lost' && Math.abs(steps[i]!.deg - leadDeg) < HALF_TURN_DEG / 2;
  const good = shareOf(tracks, ({ steps }) => steps[i]!.kind === 'good');
  const doubt = shareOf(tracks, (track) => track.broken || !agrees(track));
  return { lead, agrees, good, doubt, certain: good > 0.95 && doubt < DOUBT };
}

/** False if the oldest angle must wait longer. */
function settleOldest<P extends Point>(spell: RoughSpell<P>, out: Settled<P>, now: boolean): boolean {
  const { lead, agrees, good, doubt, certain } = verdictOn(spell.tracks, 0);
  if (!now && !certain && good > 0.001) return false;
  const point = spell.waiting.shift()!;
  const steady = lead?.steps.slice(0, STEADY_STEPS).filter(({ kind }) => kind === 'good').length === STEADY_STEPS;
  if (good > 0.7 && (doubt < DOUBT || steady)) {
    if (doubt >= DOUBT) out.endArc();
    const { deg, noiseVar } = lead!.steps[0]!;
    out.angle(point, deg, Math.sqrt(noiseVar), 0);
    if (doubt >= DOUBT || lead!.level >= spell.violentLevel) spell.roughS = point.timeS;
    spell.tracks = normalised(spell.tracks.filter((track) => agrees(track) && (doubt >= DOUBT || !track.broken)));
    for (const track of spell.tracks) track.broken = false;
    spell.rejected = 0;
  } else {
    const lost = shareOf(spell.tracks, lostItsCount) > 0.5;
    out.reject(point, lost ? ContentFlag.no_lock : ContentFlag.outlier);
    for (const track of spell.tracks) track.broken ||= track.steps[0]!.kind === 'lost';
    spell.rejected++;
  }
  for (const track of spell.tracks) track.steps = track.steps.slice(1);
  return true;
}

export function settleSpell<P extends Point>(spell: RoughSpell<P>, out: Settled<P>): void {
  while (spell.waiting.length > 0) settleOldest(spell, out, true);
}

/** `calm` when the steady filter can take over again, and `noise` when there is no signal to follow. */
export function continueSpell<P extends Point>(
  spell: RoughSpell<P>,
  point: P,
  chances: Omit<Chances, 'angleDeg' | 'sinceS' | 'steadyRate'>,
  out: Settled<P>,
): 'calm' | 'rough' | 'noise' {
  const { steadyRate, timeS, waiting } = spell;
  spell.tracks = advance(spell.tracks, { ...chances, angleDeg: point.value, sinceS: point.timeS - timeS, steadyRate });
  spell.timeS = point.timeS;
  waiting.push(point);
  while (waiting.length > LEAST_LAG && settleOldest(spell, out, waiting.length > MOST_LAG));
  const { tracks } = spell;
  if (spell.rejected >= MOST_REJECTED && shareOf(tracks, ({ kind, run }) => kind === 'good' && run > 3) < 0.5)
    return 'noise';
  const calm =
    shareOf(tracks, ({ level, kind, run }) => level <= 1 && kind === 'good' && run > LEAST_LAG) > 0.95 &&
    waiting.every((_, i) => verdictOn(tracks, i).certain);
  if (calm) settleSpell(spell, out);
  return calm ? 'calm' : 'rough';
}

/** The likeliest track, unless the count may have been lost. */
export function survivor({ tracks }: RoughSpell<unknown>): Track | undefined {
  return shareOf(tracks, lostItsCount) < DOUBT ? tracks[0] : undefined;
}
