// Removes old rows. SQLite uses their pages again, so the file stops growing and needs no VACUUM.

import { DAY_MS } from '../../drivers/units.js';
import { BIAS_REACH_MS } from '../physics/gnss/published.js';
import type { Arrival } from './arrivals.js';
import type { Store } from './database.js';
import { dropContent, ROWS_PER_DELETE } from './generations.js';
import { lastSeq } from './readings.js';
import { moveSummaries } from './summaries.js';

/** Counts days that have readings, so that a clock which leaps into the future cannot empty the database. */
export function retentionHorizonMs(store: Store, days: number, nowMs: number): number | undefined {
  const day = store.scalar(
    `SELECT DISTINCT floor(hour_ms / ${DAY_MS}.0) AS day FROM reading_hours WHERE hour_ms <= ? ORDER BY day DESC LIMIT 1 OFFSET ?`,
    nowMs,
    days,
  );
  return day === undefined ? undefined : day * DAY_MS;
}

/** What is being removed: for each source, what is dated before its horizon and arrived before a day. */
export interface Pruning {
  horizonsMs: [source: number, timeMs: number][];
  evidenceBeforeMs: number;
  arrival: Arrival;
}

/** Each source's horizon stops short of the oldest date among its recent arrivals. */
export function planPruning(store: Store, horizonMs: number, arrival: Arrival): Pruning {
  const rows = store.all<{ source: number; timeMs: number }>(
    `SELECT source, min(@horizonMs, coalesce(min(iif(last_seq >= @seq, floor(hour_ms / ${DAY_MS}.0) * ${DAY_MS}, NULL)), @horizonMs)) AS timeMs
     FROM reading_hours GROUP BY source HAVING min(hour_ms) < timeMs`,
    { horizonMs, seq: arrival.firstSeq },
  );
  return {
    horizonsMs: rows.map(({ source, timeMs }) => [source, timeMs]),
    evidenceBeforeMs: horizonMs - DAY_MS,
    arrival,
  };
}

export const pendingPruning = (store: Store): Pruning | null => JSON.parse(store.meta<string>('pruning') ?? 'null');
export const setPruning = (store: Store, pruning: Pruning | null): void =>
  store.setMeta('pruning', JSON.stringify(pruning));

/** Keeps an arc's hours and days before the horizon for good, under a copy of the arc with its level frozen. */
export function archiveArc(store: Store, id: number, horizonMs: number): void {
  const COPIED = 'first_seq, device, target, method, recipe, start_ms, count, first_gain, height_km, own';
  let archive = store.scalar('SELECT archive FROM arc_rows WHERE id = ?', id);
  archive ??= Number(
    store.run(
      `INSERT INTO arc_rows (generation, end_ms, ${COPIED}) SELECT 0, 0, ${COPIED} FROM arc_rows WHERE id = ?`,
      id,
    ).lastInsertRowid,
  );
  store.run(
    `UPDATE arc_rows SET (end_ms, absolute, offset, offset_sigma, basis, reason) =
       (SELECT min(end_ms, ? - 1), absolute, offset, offset_sigma, basis, reason FROM arc_rows WHERE id = ?) WHERE id = ?`,
    horizonMs,
    id,
    archive,
  );
  store.run('UPDATE arc_rows SET archive = ?, count = iif(end_ms < ?, 0, count) WHERE id = ?', archive, horizonMs, id);
  store.run('DELETE FROM summary_rows WHERE span_s = 60 AND arc = ? AND start_ms < ?', id, horizonMs);
  moveSummaries(store, id, archive, 0, horizonMs);
  store.run('UPDATE OR REPLACE lessons SET arc = ? WHERE arc = ? AND time_ms < ?', archive, id, horizonMs);
}

function pruneSource(store: Store, source: number, horizonMs: number, beforeSeq: number): boolean {
  const arc = store.scalar(
    'SELECT id FROM arc_rows WHERE generation = ? AND source = ? AND start_ms < ? AND first_seq < ? LIMIT 1',
    store.generation,
    source,
    horizonMs,
    beforeSeq,
  );
  if (arc !== undefined) {
    if (dropContent(store, arc, horizonMs, ROWS_PER_DELETE) >= ROWS_PER_DELETE) return true;
    if (store.run('DELETE FROM arc_rows WHERE id = ? AND closed AND end_ms < ?', arc, horizonMs).changes > 0)
      store.run('DELETE FROM content_rows WHERE arc = ?', arc);
    store.run('UPDATE arc_rows SET start_ms = ? WHERE id = ?', horizonMs, arc);
    return true;
  }
  const hour = store.one<{ hour_ms: number; first_seq: number; last_seq: number }>(
    'SELECT * FROM reading_hours WHERE hour_ms < ? AND source = ? AND last_seq < ? LIMIT 1',
    horizonMs,
    source,
    beforeSeq,
  );
  if (!hour) return false;
  const upToSeq = Math.min(hour.last_seq, hour.first_seq + ROWS_PER_DELETE);
  // The newest row always stays, since the next sequence number follows from it.
  store.run(
    'DELETE FROM reading_rows WHERE seq BETWEEN ? AND ? AND source = ? AND time_ms < ?',
    hour.first_seq,
    Math.min(upToSeq, lastSeq(store) - 1),
    source,
    horizonMs,
  );
  const THE_HOUR = 'hour_ms = ? AND source = ?';
  store.run(`UPDATE reading_hours SET first_seq = ? WHERE ${THE_HOUR}`, upToSeq + 1, hour.hour_ms, source);
  store.run(`DELETE FROM reading_hours WHERE ${THE_HOUR} AND first_seq > last_seq`, hour.hour_ms, source);
  return true;
}

/** Deletes a share of what the pending pruning names. True while there is more. */
export function pruneSome(store: Store): boolean {
  const pruning = pendingPruning(store);
  if (!pruning) return false;
  const { horizonsMs, evidenceBeforeMs, arrival } = pruning;
  if (horizonsMs[0]) {
    if (!pruneSource(store, ...horizonsMs[0], arrival.firstSeq))
      setPruning(store, { ...pruning, horizonsMs: horizonsMs.slice(1) });
    return true;
  }
  for (const table of ['maps', 'soundings']) {
    store.run(
      `DELETE FROM ${table} WHERE time_ms < ? AND arrival < ?
         AND NOT EXISTS (SELECT 1 FROM reading_hours WHERE hour_ms BETWEEN time_ms - ${DAY_MS} AND time_ms + ${DAY_MS})`,
      evidenceBeforeMs,
      arrival.id,
    );
  }
  store.run('DELETE FROM code_biases WHERE to_ms < (SELECT min(hour_ms) FROM reading_hours) - ?', BIAS_REACH_MS);
  setPruning(store, null);
  return false;
}
