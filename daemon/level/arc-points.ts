import { DAY_MS } from '../../drivers/units.js';
import type { ArcPoint } from '../physics/content.js';
import type { Sounding } from '../physics/levelling/evidence.js';
import { isCredible, type Ray, rayOf, transferredAnchor } from '../physics/levelling/evidence.js';
import type { Anchor } from '../physics/levelling/offset-fit.js';
import type { Sighting } from '../physics/levelling/sanity.js';
import { groupBy, wrap } from '../physics/numbers.js';
import { distanceKm } from '../physics/ray/geometry.js';
import { HIGH_TARGET_KM } from '../physics/ray/pointing.js';
import { type Arc, pointNear } from '../store/arcs.js';
import type { Store } from '../store/database.js';
import { EVIDENCE_REACH_MS } from '../store/evidence/anchors.js';
import { soundingsIn } from '../store/evidence/maps-and-soundings.js';
import type { Span } from '../store/readings.js';

/** How far from a row a value is still taken, and how fast content may change over that distance. */
const FIXED_RAY = { reachMs: EVIDENCE_REACH_MS, tecuPerS: 15 / 3600 };
const MOVING_RAY = { reachMs: 30_000, tecuPerS: 0.1 };

/** Its antenna may be turning, so that even the changes of its content are in doubt. */
export const isTurning = ({ settings, heightKm }: Arc): boolean =>
  settings.method === 'faraday' && settings.attitude?.kind === 'unknown' && !(heightKm! > HIGH_TARGET_KM);

const GEOSYNCHRONOUS_KM = { least: 35_000, most: 36_600 };

/** A geosynchronous beacon that is given by its orbit moves too, but slowly, and alike on every day. */
export const holdsStill = ({ moving, method, heightKm }: Arc): boolean =>
  !moving || (method === 'faraday' && heightKm! > GEOSYNCHRONOUS_KM.least && heightKm! < GEOSYNCHRONOUS_KM.most);

export const spanOf = ({ startMs, endMs }: Arc): Span => ({ fromMs: startMs, toMs: endMs + 1 });

/** An arc's row as it would have been at a time, with noise that grows with the distance from real rows. */
export function pointAt(store: Store, arc: Arc, timeMs: number): ArcPoint | undefined {
  const { reachMs, tecuPerS } = holdsStill(arc) ? FIXED_RAY : MOVING_RAY;
  const before = pointNear(store, arc.id, timeMs, -reachMs);
  if (before?.timeMs === timeMs) return before;
  const after = pointNear(store, arc.id, timeMs, reachMs);
  if (!before || !after) {
    const only = before ?? after;
    return (
      only && { ...only, timeMs, noiseTecu: Math.hypot(only.noiseTecu, (tecuPerS * (only.timeMs - timeMs)) / 1000) }
    );
  }
  const share = (timeMs - before.timeMs) / (after.timeMs - before.timeMs);
  const between = (a: number | undefined, b: number | undefined): number | undefined =>
    a === undefined || b === undefined ? undefined : a + share * wrap(b - a, 360);
  const nearestS = Math.min(timeMs - before.timeMs, after.timeMs - timeMs) / 1000;
  return {
    timeMs,
    value: before.value + share * (after.value - before.value),
    gain: before.gain + share * (after.gain - before.gain),
    noiseTecu: Math.hypot(before.noiseTecu, (tecuPerS * nearestS) / 5),
    modelShare: before.modelShare,
    azimuthDeg: between(before.azimuthDeg, after.azimuthDeg),
    elevationDeg: between(before.elevationDeg, after.elevationDeg),
  };
}

/** Up to `most` real rows, spread over the part of an arc that lies in `span`. */
export function pointsAcross(store: Store, arc: Arc, most: number, span = spanOf(arc)): ArcPoint[] {
  const fromMs = Math.max(arc.startMs, span.fromMs);
  const stepMs = (Math.min(arc.endMs + 1, span.toMs) - fromMs) / most;
  if (stepMs <= 0) return [];
  return Array.from(
    { length: most },
    (_, i) => pointNear(store, arc.id, fromMs + i * stepMs, stepMs * 0.999) ?? [],
  ).flat();
}

/** Undefined for a row without look angles. */
export function rayAt(
  { settings, method, heightKm }: Arc,
  { azimuthDeg, elevationDeg, timeMs }: ArcPoint,
): Ray | undefined {
  return azimuthDeg === undefined || elevationDeg === undefined
    ? undefined
    : rayOf(settings.site, { azimuthDeg, elevationDeg, heightKm: heightKm ?? undefined }, method, timeMs);
}

const CLOSELY_SEEN_MS = 4 * DAY_MS;

/** Rows with their rays from all of an arc, most closely from its latest days. */
export function sightingsOf(store: Store, arc: Arc): { all: Sighting[]; latest: Sighting[] } {
  const sighted = (most: number, span: Span): Sighting[] =>
    pointsAcross(store, arc, most, span).flatMap((point) => {
      const ray = rayAt(arc, point);
      return ray ? { ...point, ray } : [];
    });
  const cutMs = arc.endMs - CLOSELY_SEEN_MS;
  const latest = sighted(holdsStill(arc) ? 61 : 24, { fromMs: cutMs, toMs: Infinity });
  return { latest, all: [...sighted(37, { fromMs: -Infinity, toMs: cutMs }), ...latest] };
}

/** Of several ionosondes only the nearest is used: the slab thickness would be the same unknown in all. */
export function nearestSoundings(store: Store, { settings }: Arc, span: Span): Sounding[] {
  const credible = soundingsIn(store, span).filter(isCredible);
  const sounders = [...groupBy(credible, (each) => `${each.latitudeDeg} ${each.longitudeDeg}`).values()];
  return sounders.sort((a, b) => distanceKm(a[0]!, settings.site) - distanceKm(b[0]!, settings.site))[0] ?? [];
}

const LOWEST_REFERENCE_DEG = 20;

/** What the levelled arc `reference` says of the content along `arc`, at up to `most` moments of a span. */
export function anchorsFrom(store: Store, reference: Arc, arc: Arc, most: number, span: Span): Anchor[] {
  const shared = { fromMs: Math.max(span.fromMs, arc.startMs), toMs: Math.min(span.toMs, arc.endMs + 1) };
  return pointsAcross(store, reference, most, shared).flatMap((theirs) => {
    const point = pointAt(store, arc, theirs.timeMs);
    const [ray, theirRay] = [point && rayAt(arc, point), rayAt(reference, theirs)];
    if (!point || !ray || !theirRay || (reference.target !== arc.target && theirs.elevationDeg! < LOWEST_REFERENCE_DEG))
      return [];
    const stecTecu = (theirs.value + reference.offset) * theirs.gain;
    return transferredAnchor(
      { ...theirs, ray: theirRay, stecTecu, levelSigmaTecu: Math.abs(reference.offsetSigma * theirs.gain) },
      point,
      ray,
    );
  });
}
