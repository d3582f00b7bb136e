import { HOUR_MS } from '../../drivers/units.js';
import { type Arc, arcsIn, pointNear } from '../store/arcs.js';
import { arrivalDaysAgo } from '../store/arrivals.js';
import type { Store } from '../store/database.js';
import { addAnchor, anchorsIn, CARRIED_NOTE, removeAnchor } from '../store/evidence/anchors.js';
import {
  archiveArc,
  pendingPruning,
  planPruning,
  pruneSome,
  retentionHorizonMs,
  setPruning,
} from '../store/pruning.js';
import { ALL_TIME } from '../store/readings.js';
import { fillArcSources } from '../store/stale.js';
import { tryRewriteLock } from './write-lock.js';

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

function beginPruning(store: Store, days: number, nowMs: number): void {
  const [horizonMs, arrival] = [retentionHorizonMs(store, days, nowMs), arrivalDaysAgo(store, days)];
  // A horizon from a clock that was ahead must not outlive it.
  if (store.meta('pruned_before_ms')! > nowMs) store.setMeta('pruned_before_ms', horizonMs ?? ALL_TIME.fromMs);
  if (horizonMs === undefined || !arrival) return;
  fillArcSources(store);
  const pruning = planPruning(store, horizonMs, arrival);
  const horizonsMs = new Map(pruning.horizonsMs);
  for (const arc of horizonsMs.size > 0 ? arcsIn(store, { ...ALL_TIME, toMs: horizonMs }) : []) {
    const ownMs = horizonsMs.get(arc.source ?? 0) ?? -Infinity;
    if (arc.generation === 0 || arc.count === 0 || arc.startMs >= ownMs) continue;
    carryLevel(store, arc, ownMs);
    archiveArc(store, arc.id, ownMs);
  }
  store.setMeta(
    'pruned_before_ms',
    Math.max(store.meta('pruned_before_ms') ?? ALL_TIME.fromMs, ...horizonsMs.values()),
  );
  setPruning(store, pruning);
}

/** One short step of removing what is both dated and arrived more than `days` days ago. True while there is more. */
export function applyRetention(store: Store, days: number, nowMs: number): boolean {
  const unlock = tryRewriteLock(store);
  if (!unlock) return false;
  try {
    return store.write(() => {
      if (!pendingPruning(store)) beginPruning(store, days, nowMs);
      const endMs = performance.now() + SLICE_MS;
      while (pruneSome(store)) if (performance.now() > endMs) return true;
      return false;
    });
  } finally {
    unlock();
  }
}
