// The station's absolute content near a time, as measurements for updating a prediction.
import { HOUR_MS } from '../../drivers/units.js';
import { rayAt } from '../level/arc-points.js';
import type { ArcPoint } from '../physics/content.js';
import type { Measurement } from '../physics/prediction/kriging.js';
import { type Arc, arcsIn, pointNear } from '../store/arcs.js';
import type { Store } from '../store/database.js';
import { widened } from '../store/evidence/anchors.js';

const REACH_MS = 240 * HOUR_MS;
const REACHES_MS = [HOUR_MS / 2, 6 * HOUR_MS, REACH_MS];
/** Where an arc is sampled, from its moment nearest the time asked for. Of many arcs, only the first few are. */
const SAMPLED_MINUTES = [0, -20, 20, -60, 60, -5, 5, -180, 180, -360, -720];
const MOST_ARCS = 24;
const MOST_MEASUREMENTS = 60;
const LOWEST_DEG = 12;

function measurementOf(arc: Arc, point: ArcPoint): Measurement[] {
  const ray = rayAt(arc, point);
  if (!ray || (arc.moving && point.elevationDeg! < LOWEST_DEG)) return [];
  const { timeMs, value, gain, noiseTecu, modelShare } = point;
  const look = { azimuthDeg: point.azimuthDeg!, elevationDeg: point.elevationDeg! };
  const errors = {
    noiseTecu,
    levelTecu: Math.abs(arc.offsetSigma * gain),
    modelShare: Math.hypot(modelShare, ray.mappingShare),
  };
  // An offset that was set belongs to one target. Biases that are found together, and fitted passes, lean alike.
  const offsetSet = arc.method === 'dual-range' && arc.basis.join() === 'own';
  const family = offsetSet ? `${arc.device} ${arc.target}` : arc.device;
  return [{ ray, look, timeMs, stecTecu: (value + arc.offset) * gain, ...errors, arc: arc.id, family }];
}

export function measurementsNear(store: Store, timeMs: number): Measurement[] {
  const nearestMs = (arc: Arc): number => Math.max(arc.startMs, Math.min(arc.endMs, timeMs));
  const within = (reachMs: number): Arc[] =>
    arcsIn(store, widened({ fromMs: timeMs, toMs: timeMs }, reachMs)).filter(
      ({ absolute, count }) => absolute && count > 0,
    );
  let near: Arc[] = [];
  for (const reachMs of REACHES_MS) if (near.length < MOST_ARCS / 2) near = within(reachMs);
  const arcs = near
    .sort((a, b) => Math.abs(nearestMs(a) - timeMs) - Math.abs(nearestMs(b) - timeMs) || b.count - a.count)
    .slice(0, MOST_ARCS);
  const found = new Map<string, Measurement>();
  for (const minutes of SAMPLED_MINUTES) {
    for (const arc of arcs) {
      const atMs = Math.max(arc.startMs, Math.min(arc.endMs, nearestMs(arc) + minutes * 60_000));
      const point = pointNear(store, arc.id, atMs, minutes > 0 ? REACH_MS : -REACH_MS);
      for (const each of point ? measurementOf(arc, point) : []) found.set(`${arc.id} ${each.timeMs}`, each);
      if (found.size >= MOST_MEASUREMENTS) return [...found.values()];
    }
  }
  return [...found.values()];
}
