// What `ionod fetch` has asked for and got. It outlives the process, and so do the rate limits.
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

export const paceOf = (store: Store, key: string): Pace | undefined =>
  store.one('SELECT asked_ms AS askedMs, quiet_ms AS quietMs, failures, fault FROM fetch_paces WHERE key = ?', key);

export function savePace(store: Store, key: string, { askedMs, quietMs, failures, fault }: Pace): void {
  store.run('INSERT OR REPLACE INTO fetch_paces VALUES (?, ?, ?, ?, ?)', key, askedMs, quietMs, failures, fault);
}

/** Oldest first. */
export const fetchedDays = (store: Store, key: string): FetchedDay[] =>
  store.all('SELECT day, asked_ms AS askedMs, got_ms AS gotMs FROM fetch_days WHERE key = ? ORDER BY day', key);

/** A failure does not undo an earlier success. */
export function saveFetchedDay(store: Store, key: string, { day, askedMs, gotMs }: FetchedDay): void {
  store.run(
    `INSERT INTO fetch_days VALUES (?, ?, ?, ?)
     ON CONFLICT DO UPDATE SET asked_ms = excluded.asked_ms, got_ms = coalesce(excluded.got_ms, got_ms)`,
    key,
    day,
    askedMs,
    gotMs,
  );
}

/** So that they stay wanted, however long the source is out of reach. */
export function saveOwedDays(store: Store, key: string, days: number[]): void {
  const insert = 'INSERT OR IGNORE INTO fetch_days SELECT ?, value, 0, NULL FROM json_each(?)';
  store.run(insert, key, JSON.stringify(days));
}

/** Times that were noted under a clock that ran ahead would otherwise stop all fetching until it caught up. */
export function forgetFuture(store: Store, nowMs: number): void {
  store.write(() => {
    store.run('UPDATE fetch_paces SET asked_ms = @nowMs WHERE asked_ms > @nowMs', { nowMs });
    store.run('DELETE FROM fetch_days WHERE asked_ms > @nowMs OR day > @nowMs / 86400000 + 2', { nowMs });
  });
}
