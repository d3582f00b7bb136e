// What was wrong with a device's readings for a time. The readings themselves stay as they were taken.
import { isNoDataMark } from '../../drivers/plausibility.js';
import { type Field, type Reading, ReadingFlag } from '../../drivers/reading.js';
import { ContentFlag } from '../physics/estimator.js';
import type { Store } from './database.js';
import type { Span } from './readings.js';

/** Within the span, by the times as stored: each field becomes value × scale + offset, and `clockMs` is added. */
export interface Amendment extends Span {
  device: string;
  fields: Field[];
  scale: number;
  offset: number;
  clockMs: number;
  note: string;
}

export type StoredAmendment = Amendment & { id: number };

/** In the order in which they apply. */
export function listAmendments(store: Store): StoredAmendment[] {
  return store
    .all<Omit<StoredAmendment, 'fields'> & { fields: string }>(
      `SELECT id, device, from_ms AS fromMs, to_ms AS toMs, fields, scale, offset, clock_ms AS clockMs, note
       FROM amendment_rows ORDER BY id`,
    )
    .map((row) => ({ ...row, fields: row.fields.split(' ').filter(Boolean) as Field[] }));
}

export function addAmendment(store: Store, amendment: Amendment): number {
  const { device, fromMs, toMs, fields, scale, offset, clockMs, note } = amendment;
  const insert = 'INSERT INTO amendment_rows VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)';
  return Number(
    store.run(insert, device, fromMs, toMs, fields.join(' '), scale, offset, clockMs, note).lastInsertRowid,
  );
}

export function removeAmendment(store: Store, id: number): void {
  store.run('DELETE FROM amendment_rows WHERE id = ?', id);
}

const CLOCK_DOUBTS = ReadingFlag.clock_unset | ReadingFlag.clock_unsynced;

/** The reading as it should have been. */
export function amended<R extends Pick<Reading, 'timeMs' | 'values' | 'flags'>>(stored: R, amendments: Amendment[]): R {
  let reading = stored;
  for (const { fromMs, toMs, fields, scale, offset, clockMs } of amendments) {
    if (stored.timeMs < fromMs || stored.timeMs >= toMs) continue;
    const values = { ...reading.values };
    // A mark for no data is no number to be scaled.
    for (const field of fields)
      if (values[field] !== undefined && !isNoDataMark(values[field])) values[field] = values[field] * scale + offset;
    const flags = (clockMs === 0 ? reading.flags : reading.flags & ~CLOCK_DOUBTS) | ContentFlag.amended;
    reading = { ...reading, values, flags, timeMs: reading.timeMs + clockMs };
  }
  return reading;
}
