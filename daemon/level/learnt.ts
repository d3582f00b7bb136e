// What the station has learnt of its sources of evidence, in terms that a technician can check.
import { DAY_MS, HOUR_MS } from '../../drivers/units.js';
import { localHour } from '../physics/climate/region.js';
import { usualSlabKm } from '../physics/levelling/evidence.js';
import { habitAt } from '../physics/levelling/habits.js';
import { groupBy } from '../physics/numbers.js';
import { arcsIn } from '../store/arcs.js';
import type { Store } from '../store/database.js';
import { lessonsBefore } from '../store/evidence/lessons.js';
import type { Span } from '../store/readings.js';
import { learns } from './arc-level.js';
import { pointsAcross, rayAt } from './arc-points.js';

export const LISTED_HOURS = [0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22];

export interface Learnt {
  device: string;
  target: string;
  source: string;
  unit: 'km' | 'TECU';
  days: number;
  byHour: (number | undefined)[];
}

/** As it stands at the end of a span. */
export function learntHabits(store: Store, span: Span): Learnt[] {
  const arcs = arcsIn(store, span).filter((arc) => learns(arc) && arc.generation > 0 && arc.count > 0);
  return [...groupBy(arcs, ({ device, target }) => JSON.stringify([device, target])).values()].flatMap((series) => {
    const arc = series.at(-1)!;
    const nowMs = Math.min(arc.endMs + 1, span.toMs);
    const [point] = pointsAcross(store, arc, 1);
    const region = point && rayAt(arc, point)?.region;
    if (!region) return [];
    const midnightMs = nowMs + DAY_MS - localHour(region.longitudeDeg, nowMs) * HOUR_MS;
    return [...groupBy(lessonsBefore(store, arc, nowMs), ({ habit }) => habit)].map(([source, lessons]) => {
      const slab = source.startsWith('ionosonde');
      const byHour = LISTED_HOURS.map((hour) => {
        const timeMs = midnightMs + hour * HOUR_MS;
        const miss = habitAt(lessons, timeMs, slab ? 0.1 : 1)?.miss;
        return slab && miss !== undefined ? usualSlabKm(region, timeMs) * Math.exp(miss) : miss;
      });
      const days = new Set(lessons.map(({ timeMs }) => Math.floor((nowMs - timeMs) / DAY_MS))).size;
      return { device: arc.device, target: arc.target, source, unit: slab ? 'km' : 'TECU', days, byHour };
    });
  });
}
