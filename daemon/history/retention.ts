import { HOUR_MS } from '../../drivers/units.js';
import { addAnchor, anchorsIn, CARRIED_NOTE, removeAnchor } from '../store/anchors.js';
import { type Arc, arcsIn, pointNear } from '../store/arcs.js';
import type { Store } from '../store/database.js';
import { archiveArc, pruneSome, retentionHorizonMs } from '../store/pruning.js';
import { ALL_TIME } from '../store/readings.js';
import { tryRewriteLock } from './reprocess.js';

/** Enough that the anchor stays clear of the pruned edge of the arc. */
const CARRY_AHEAD_MS = HOUR_MS;
const SLICE_MS = 100;

/** The evidence that levelled a long arc may lie in the part that goes, so its level is restated as an anchor. */
function carryLevel(store: Store, arc: Arc, horizonMs: number): void {
  const reachMs = arc.endMs - horizonMs;
  const point =
    reachMs > 0 &&
    (pointNear(store, arc.id, horizonMs + CARRY_AHEAD_MS, reachMs) ?? pointNear(store, arc.id, horizonMs, reachMs));
  if (!point || !arc.absolute || arc.basis.join() === 'own') return;
  const { target, method } = arc;
  for (const old of anchorsIn(store, { fromMs: arc.startMs, toMs: point.timeMs })) {
    if (old.note === CARRIED_NOTE && old.target === target && old.method === method) removeAnchor(store, old.id);
  }
  const [stecTecu, sigmaTecu] = [(point.value + arc.offset) * point.gain, Math.abs(arc.offsetSigma * point.gain)];
  addAnchor(store, {
    target,
    method,
    timeMs: point.timeMs,
    stecTecu,
    sigmaTecu,
    note: CARRIED_NOTE,
    basis: arc.basis.join(' '),
  });
}

/** One short step of keeping only the last `days` days. True while there is more to do. */
export function applyRetention(store: Store, days: number, nowMs: number): boolean {
  const horizonMs = Math.max(
    retentionHorizonMs(store, days, nowMs) ?? -Infinity,
    store.meta('pruned_before_ms') ?? -Infinity,
  );
  const unlock = horizonMs > -Infinity && tryRewriteLock(store);
  if (!unlock) return false;
  try {
    return store.write(() => {
      if (horizonMs !== store.meta('pruned_before_ms')) {
        for (const arc of arcsIn(store, { ...ALL_TIME, toMs: horizonMs }).filter(
          ({ generation, count }) => generation > 0 && count > 0,
        )) {
          carryLevel(store, arc, horizonMs);
          archiveArc(store, arc.id, horizonMs);
        }
        store.setMeta('pruned_before_ms', horizonMs);
      }
      const endMs = performance.now() + SLICE_MS;
      while (pruneSome(store, horizonMs)) if (performance.now() > endMs) return true;
      return false;
    });
  } finally {
    unlock();
  }
}
