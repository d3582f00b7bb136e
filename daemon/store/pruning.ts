// Removes old rows. SQLite uses their pages again, so the file stops growing and needs no VACUUM.
import { DAY_MS } from '../../drivers/units.js';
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
}

/** Deletes a share of what is older than the horizon. True while there is more. */
export function pruneSome(store: Store, horizonMs: number): boolean {
  const arc = store.scalar(
    'SELECT id FROM arc_rows WHERE generation = ? AND start_ms < ? LIMIT 1',
    store.generation,
    horizonMs,
  );
  if (arc !== undefined) {
    if (dropContent(store, arc, horizonMs, ROWS_PER_DELETE) >= ROWS_PER_DELETE) return true;
    store.run('DELETE FROM arc_rows WHERE id = ? AND closed AND end_ms < ?', arc, horizonMs);
    store.run('UPDATE arc_rows SET start_ms = ? WHERE id = ?', horizonMs, arc);
    return true;
  }
  const hour = store.one<{ hour_ms: number; source: number; first_seq: number; last_seq: number }>(
    'SELECT * FROM reading_hours WHERE hour_ms < ? LIMIT 1',
    horizonMs,
  );
  if (!hour) {
    for (const table of ['maps', 'soundings']) store.run(`DELETE FROM ${table} WHERE time_ms < ?`, horizonMs - DAY_MS);
    return false;
  }
  const upToSeq = Math.min(hour.last_seq, hour.first_seq + ROWS_PER_DELETE);
  // The newest row always stays, since the next sequence number follows from it.
  store.run(
    'DELETE FROM reading_rows WHERE seq BETWEEN ? AND ? AND source = ? AND time_ms < ?',
    hour.first_seq,
    Math.min(upToSeq, lastSeq(store) - 1),
    hour.source,
    horizonMs,
  );
  store.run(
    'UPDATE reading_hours SET first_seq = ? WHERE hour_ms = ? AND source = ?',
    upToSeq + 1,
    hour.hour_ms,
    hour.source,
  );
  store.run(
    'DELETE FROM reading_hours WHERE hour_ms = ? AND source = ? AND first_seq > last_seq',
    hour.hour_ms,
    hour.source,
  );
  return true;
}
