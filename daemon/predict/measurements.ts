// The station's absolute content near a time, as vertical measurements for updating a prediction.
import { HOUR_MS } from '../../drivers/units.js';
import { rayAt } from '../level/arc-points.js';
import type { ArcPoint } from '../physics/content.js';
import { layerTecu } from '../physics/levelling/evidence.js';
import type { Measurement } from '../physics/prediction/kriging.js';
import { PLASMASPHERE_SIGMA_TECU } from '../physics/ray/profile.js';
import { widened } from '../store/anchors.js';
import { type Arc, arcsIn, pointNear } from '../store/arcs.js';
import type { Store } from '../store/database.js';

const REACH_MS = 48 * HOUR_MS;
/** Where each arc is sampled, from its moment nearest the time asked for. */
const SAMPLED_MINUTES = [0, -5, 5, -20, 20, -60, 60, -180, 180];
const MOST_ARCS = 16;
const MOST_MEASUREMENTS = 48;
const LOWEST_DEG = 12;

function measurementOf(arc: Arc, point: ArcPoint): Measurement[] {
  const ray = rayAt(arc, point);
  const stecTecu = (point.value + arc.offset) * point.gain;
  if (!ray || stecTecu <= 0 || (arc.moving && point.elevationDeg! < LOWEST_DEG)) return [];
  const verticalTecu = layerTecu(ray, stecTecu);
  const slantTecu = Math.max(1, verticalTecu * ray.layerFactor);
  const levelTecu = Math.hypot(arc.offsetSigma * point.gain, ray.plasmaFactor * PLASMASPHERE_SIGMA_TECU);
  const levelShare = Math.hypot(levelTecu / slantTecu, point.modelShare, ray.mappingShare);
  return [
    {
      ...ray.pierce,
      look: { azimuthDeg: point.azimuthDeg!, elevationDeg: point.elevationDeg! },
      timeMs: point.timeMs,
      layerTecu: verticalTecu,
      noiseShare: point.noiseTecu / slantTecu,
      levelShare,
      arc: arc.id,
    },
  ];
}

/** Nearest in time first. */
export function measurementsNear(store: Store, timeMs: number): Measurement[] {
  const nearestMs = (arc: Arc): number => Math.max(arc.startMs, Math.min(arc.endMs, timeMs));
  const awayMs = (otherMs: number): number => Math.abs(otherMs - timeMs);
  return arcsIn(store, widened({ fromMs: timeMs, toMs: timeMs }, REACH_MS))
    .filter(({ absolute, count }) => absolute && count > 0)
    .sort((a, b) => awayMs(nearestMs(a)) - awayMs(nearestMs(b)))
    .slice(0, MOST_ARCS)
    .flatMap((arc) => {
      const points = SAMPLED_MINUTES.flatMap(
        (minutes) =>
          pointNear(store, arc.id, nearestMs(arc) + minutes * 60_000, minutes > 0 ? REACH_MS : -REACH_MS) ?? [],
      );
      return [...new Map(points.map((point) => [point.timeMs, point])).values()].flatMap((point) =>
        measurementOf(arc, point),
      );
    })
    .sort((a, b) => awayMs(a.timeMs) - awayMs(b.timeMs))
    .slice(0, MOST_MEASUREMENTS);
}
