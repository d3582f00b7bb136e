// Puts the height that an ionosonde measured into the magnetic term of a Faraday arc.
import { HOUR_MS } from '../../drivers/units.js';
import { peakSigmaKm } from '../physics/climate/region.js';
import { FURTHEST_SOUNDER_KM } from '../physics/levelling/evidence.js';
import { HEIGHT_REACH_MS, liftKm } from '../physics/levelling/peak-height.js';
import { groupBy } from '../physics/numbers.js';
import { distanceKm } from '../physics/ray/geometry.js';
import { type Arc, pointNear } from '../store/arcs.js';
import type { Store } from '../store/database.js';
import { widened } from '../store/evidence/anchors.js';
import { applyLift, liftedToMs, setLiftedTo } from '../store/evidence/lifts.js';
import { holdsStill, nearestSoundings, rayAt } from './arc-points.js';

const SLOT_MS = HOUR_MS / 2;
const SLOTS_AT_ONCE = 12;

const slotOf = (timeMs: number): number => Math.floor(timeMs / SLOT_MS);

/** False if `untilMs`, by `performance.now`, came first. */
export function liftArc(store: Store, arc: Arc, untilMs: number): boolean {
  const fromMs = Math.max(arc.startMs, liftedToMs(store, arc.id) ?? -Infinity);
  const around = widened({ fromMs, toMs: arc.endMs }, HEIGHT_REACH_MS + SLOT_MS);
  const soundings = nearestSoundings(store, arc, around).filter((each) => each.hmf2Km ?? each.m3000f2);
  const last = soundings[0] && pointNear(store, arc.id, arc.endMs, arc.startMs - arc.endMs - 1);
  const ray = last && rayAt(arc, holdsStill(arc) ? last : { ...last, elevationDeg: 90 });
  if (!last || !ray || distanceKm(soundings[0]!, ray.pierce) > FURTHEST_SOUNDER_KM) return true;
  const bySlot = groupBy(soundings, ({ timeMs }) => slotOf(timeMs));
  const kmAt = (slot: number): number | undefined =>
    liftKm(
      [-2, -1, 0, 1].flatMap((step) => bySlot.get(slot + step) ?? []),
      ray.pierce,
      slot * SLOT_MS,
    );
  const gainedKm2 = peakSigmaKm(ray.region, false) ** 2 - peakSigmaKm(ray.region, true) ** 2;
  const slots = [...new Set([...bySlot.keys()].flatMap((slot) => [-2, -1, 0, 1, 2].map((step) => slot + step)))]
    .filter((slot) => slot >= slotOf(fromMs) && slot <= slotOf(last.timeMs))
    .sort((a, b) => a - b);
  do {
    store.write(() => {
      for (const slot of slots.splice(0, SLOTS_AT_ONCE)) {
        const [fromKm, toKm] = [kmAt(slot), kmAt(slot + 1)];
        const span = { fromMs: slot * SLOT_MS, toMs: (slot + 1) * SLOT_MS };
        if ((fromKm ?? toKm) !== undefined)
          applyLift(store, arc.id, { ...span, fromKm: fromKm ?? 0, toKm: toKm ?? 0, gainedKm2 });
      }
      setLiftedTo(store, arc.id, slots.length > 0 ? slots[0]! * SLOT_MS : last.timeMs);
    });
  } while (slots.length > 0 && performance.now() < untilMs);
  return slots.length === 0;
}
