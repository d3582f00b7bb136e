// Content that must be derived again: for each source, from which reading on.
import { HOUR_MS } from '../../drivers/units.js';
import type { Store } from './database.js';
import { ARC_SOURCES } from './migrations.js';
import type { Span } from './readings.js';

export interface Stale {
  source: number;
  fromSeq: number;
  /** Raised by each new cause, so that one that comes during the work is not forgotten with it. */
  revision: number;
}

export const staleContent = (store: Store): Stale[] =>
  store.all('SELECT source, from_seq AS fromSeq, revision FROM stale_content');

export function markStale(store: Store, source: number, fromSeq: number): void {
  store.run(
    `INSERT INTO stale_content VALUES (?, ?, 0)
     ON CONFLICT DO UPDATE SET from_seq = min(from_seq, excluded.from_seq), revision = revision + 1`,
    source,
    fromSeq,
  );
}

/** Marks a device's content in a span, and that of the devices that may draw on its readings. */
export function markStaleIn(store: Store, device: string, { fromMs, toMs }: Span): void {
  const starts = store.all<{ source: number; seq: number }>(
    `SELECT source, min(first_seq) AS seq FROM reading_hours JOIN sources ON id = source
     WHERE hour_ms > ? AND hour_ms < ? AND (target, batch) IN (SELECT target, batch FROM sources WHERE device = ?)
     GROUP BY source`,
    fromMs - HOUR_MS,
    toMs,
    device,
  );
  for (const { source, seq } of starts) markStale(store, source, seq);
}

export function clearStale(store: Store, done: Stale[]): void {
  for (const { source, revision } of done)
    store.run('DELETE FROM stale_content WHERE source = ? AND revision = ?', source, revision);
}

/** A daemon of the first release may have run on, and written arcs, after the database was migrated. */
export function fillArcSources(store: Store): void {
  store.run(ARC_SOURCES);
}

/** For each technique of a source, the first reading of the arc that holds or precedes `fromSeq`. */
export function arcStarts(store: Store, { source, fromSeq }: Stale): Record<string, number> {
  const rows = store.all<{ method: string; seq: number }>(
    'SELECT method, max(first_seq) AS seq FROM arc_rows WHERE generation = ? AND source = ? AND first_seq < ? GROUP BY method',
    store.generation,
    source,
    fromSeq,
  );
  return Object.fromEntries(rows.map(({ method, seq }) => [method, seq]));
}
