import type { Method } from '../../physics/estimator.js';
import { markForLevelling } from '../arcs.js';
import type { Store } from '../database.js';
import type { Span } from '../readings.js';

/** The furthest that any evidence reaches from its own time. */
export const EVIDENCE_REACH_MS = 600_000;

export const CARRIED_NOTE = 'carried forward by retention';

export interface GivenAnchor {
  target: string;
  /** Null for every method. */
  method: Method | null;
  timeMs: number;
  stecTecu: number;
  sigmaTecu: number;
  note: string;
  /** `operator`, or for an anchor that retention carried forward, what the level first rested on. */
  basis: string;
}

export type StoredAnchor = GivenAnchor & { id: number };

export const widened = ({ fromMs, toMs }: Span, byMs = EVIDENCE_REACH_MS): Span => ({
  fromMs: fromMs - byMs,
  toMs: toMs + byMs,
});

export function anchorsIn(store: Store, { fromMs, toMs }: Span): StoredAnchor[] {
  return store.all(
    `SELECT id, target, method, time_ms AS timeMs, stec_tecu AS stecTecu, sigma_tecu AS sigmaTecu, note, basis
     FROM anchor_rows WHERE time_ms >= ? AND time_ms < ? ORDER BY time_ms, id`,
    fromMs,
    toMs,
  );
}

/** The same anchor given twice is kept once, since two copies would pass for two sources. */
export function addAnchor(store: Store, anchor: GivenAnchor): number {
  const { target, method, timeMs, stecTecu, sigmaTecu, note, basis } = anchor;
  return store.write(() => {
    const twin = anchorsIn(store, { fromMs: timeMs, toMs: timeMs + 1 }).find(
      (other) =>
        other.target === target &&
        other.method === method &&
        other.stecTecu === stecTecu &&
        other.sigmaTecu === sigmaTecu,
    );
    if (twin) return twin.id;
    markForLevelling(store, widened({ fromMs: timeMs, toMs: timeMs }));
    const insert =
      'INSERT INTO anchor_rows (target, method, time_ms, stec_tecu, sigma_tecu, note, basis) VALUES (?, ?, ?, ?, ?, ?, ?)';
    return Number(store.run(insert, target, method, timeMs, stecTecu, sigmaTecu, note, basis).lastInsertRowid);
  });
}

/** The time of the removed anchor, or undefined if there was none. */
export function removeAnchor(store: Store, id: number): number | undefined {
  return store.write(() => {
    const timeMs = store.scalar('DELETE FROM anchor_rows WHERE id = ? RETURNING time_ms', id);
    if (timeMs !== undefined) markForLevelling(store, widened({ fromMs: timeMs, toMs: timeMs }));
    return timeMs;
  });
}
