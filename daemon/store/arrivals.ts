// When things arrived, counted in days on which something did, so that no wrong clock can make them old.
import { DAY_MS } from '../../drivers/units.js';
import type { Store } from './database.js';

export interface Arrival {
  id: number;
  firstSeq: number;
}

/** Call before storing anything. Returns the id of the day. */
export function noteArrival(store: Store, nowMs: number): number {
  const day = Math.floor(nowMs / DAY_MS);
  const last = store.one<{ id: number; day: number }>('SELECT id, day FROM arrivals ORDER BY id DESC LIMIT 1');
  if (last?.day === day) return last.id;
  const insert = 'INSERT INTO arrivals (day, first_seq) SELECT ?, coalesce(max(seq), 0) + 1 FROM reading_rows';
  return Number(store.run(insert, day).lastInsertRowid);
}

/** The oldest of the latest day and the `days` before it. Undefined if there have not been so many. */
export const arrivalDaysAgo = (store: Store, days: number): Arrival | undefined =>
  store.one('SELECT id, first_seq AS firstSeq FROM arrivals ORDER BY id DESC LIMIT 1 OFFSET ?', days);
