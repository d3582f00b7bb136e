// Which days a source is to be asked for, and when it may be asked.
import type { Config } from '../../config/schema.js';
import { addressFor, type FetchSource } from '../../config/sources.js';
import { DAY_MS, HOUR_MS } from '../../drivers/units.js';
import { betterThan, newestDayOf } from '../health/source-ages.js';
import type { Store } from '../store/database.js';
import { type FetchedDay, fetchedDays, type Pace, paceOf } from '../store/evidence/fetches.js';

/** CelesTrak allows one request in two hours. */
const INTERVAL_S = { elements: 14_400, other: 5 };
const BACK_OFF_MS = { first: HOUR_MS / 4, longest: 12 * HOUR_MS };
/** A server of elements bans a client that goes on after an error. */
const REFUSED_MS = { first: DAY_MS, longest: 4 * DAY_MS };
const LONGEST_GAP_DAYS = 400;
const AGAIN_MS = 0.9 * HOUR_MS;
/** A day's soundings and orbits are taken to be whole this long after its end. */
const SETTLED_MS = 6 * HOUR_MS;

export const intervalMsOf = ({ min_interval_s, kind }: FetchSource): number =>
  1000 * (min_interval_s ?? INTERVAL_S[kind === 'elements' ? kind : 'other']);

export const serverOf = ({ url }: FetchSource): string => `server ${new URL(addressFor(url, 0)).origin}`;

export function backOffMs(failures: number, refused: boolean): number {
  const { first, longest } = refused ? REFUSED_MS : BACK_OFF_MS;
  return Math.min(longest, first * 2 ** (failures - 1));
}

export function earliestRequestMs(store: Store, source: FetchSource): number {
  const after = (pace: Pace | undefined, leastMs = 0): number =>
    pace ? pace.askedMs + Math.max(pace.quietMs, leastMs) : 0;
  return Math.max(after(paceOf(store, source.key), intervalMsOf(source)), after(paceOf(store, serverOf(source))));
}

function isWhole(source: FetchSource, { day, gotMs }: FetchedDay): boolean {
  if (gotMs === null || !source.dated) return false;
  return source.kind === 'maps' || source.kind === 'biases' || gotMs > (day + 1) * DAY_MS + SETTLED_MS;
}

/** Every day since the source was first used, unless it or a better one has given it. The most pressing come first. */
export function daysWanted(store: Store, source: FetchSource, all: Config['fetch'], nowMs: number): number[] {
  const newest = newestDayOf(source, nowMs);
  const own = new Map(fetchedDays(store, source.key).map((each) => [each.day, each]));
  const bettered = new Set(
    betterThan(source, all).flatMap((better) =>
      fetchedDays(store, better.key).flatMap(({ day, gotMs }) => (gotMs === null ? [] : day)),
    ),
  );
  const oldest = source.dated
    ? Math.max(newest - LONGEST_GAP_DAYS, Math.min(newest - source.back_days, ...own.keys()))
    : newest;
  const isDue = (day: number): boolean => {
    const known = own.get(day);
    if (bettered.has(day) || (known && isWhole(source, known))) return false;
    // The longer a file has been overdue, the less likely it is to come.
    const overdueMs = (newest - day) * DAY_MS;
    return !known || !source.dated || nowMs - known.askedMs >= Math.max(AGAIN_MS, overdueMs / 8);
  };
  const askedMs = (day: number): number => own.get(day)?.askedMs ?? 0;
  return Array.from({ length: newest - oldest + 1 }, (_, i) => newest - i)
    .filter(isDue)
    .sort((a, b) => askedMs(a) - askedMs(b));
}
