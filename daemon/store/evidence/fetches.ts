// What `ionod fetch` has asked for and got. It outlives the process, and so do the rate limits.
import { createHash } from 'node:crypto';
import type { Store } from '../database.js';

/** Of a source, or of a whole server. */
export interface Pace {
  /** When the last request ended, and how long there must be quiet after that. */
  askedMs: number;
  quietMs: number;
  /** In a row. */
  failures: number;
  fault: string | null;
}

export interface FetchedDay {
  /** Counted from 1970. */
  day: number;
  askedMs: number;
  gotMs: number | null;
}

/** An address may hold a password. One that is edited starts afresh. */
const keyOf = (address: string): string => createHash('sha256').update(address).digest('hex').slice(0, 16);

export const paceOf = (store: Store, address: string): Pace | undefined =>
  store.one(
    'SELECT asked_ms AS askedMs, quiet_ms AS quietMs, failures, fault FROM fetch_paces WHERE key = ?',
    keyOf(address),
  );

export function savePace(store: Store, address: string, { askedMs, quietMs, failures, fault }: Pace): void {
  store.run(
    'INSERT OR REPLACE INTO fetch_paces VALUES (?, ?, ?, ?, ?)',
    keyOf(address),
    askedMs,
    quietMs,
    failures,
    fault,
  );
}

/** Oldest first. */
export const fetchedDays = (store: Store, address: string): FetchedDay[] =>
  store.all(
    'SELECT day, asked_ms AS askedMs, got_ms AS gotMs FROM fetch_days WHERE key = ? ORDER BY day',
    keyOf(address),
  );

/** A failure does not undo an earlier success. */
export function saveFetchedDay(store: Store, address: string, { day, askedMs, gotMs }: FetchedDay): void {
  store.run(
    `INSERT INTO fetch_days VALUES (?, ?, ?, ?)
     ON CONFLICT DO UPDATE SET asked_ms = excluded.asked_ms, got_ms = coalesce(excluded.got_ms, got_ms)`,
    keyOf(address),
    day,
    askedMs,
    gotMs,
  );
}

/** So that they stay wanted, however long the source is out of reach. */
export function saveOwedDays(store: Store, address: string, days: number[]): void {
  const insert = 'INSERT OR IGNORE INTO fetch_days SELECT ?, value, 0, NULL FROM json_each(?)';
  store.run(insert, keyOf(address), JSON.stringify(days));
}

/** Times that were noted under a clock that ran ahead would otherwise stop all fetching until it caught up. */
export function forgetFuture(store: Store, nowMs: number): void {
  store.write(() => {
    store.run('UPDATE fetch_paces SET asked_ms = @nowMs WHERE asked_ms > @nowMs', { nowMs });
    store.run('DELETE FROM fetch_days WHERE asked_ms > @nowMs OR day > @nowMs / 86400000 + 2', { nowMs });
  });
}
