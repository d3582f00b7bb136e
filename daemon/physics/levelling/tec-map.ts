import { DAY_MS, HOUR_MS } from '../../../drivers/units.js';
import type { Place } from '../ray/geometry.js';

export interface Axis {
  firstDeg: number;
  stepDeg: number;
  count: number;
}

export interface Grid {
  latitude: Axis;
  longitude: Axis;
  heightKm: number;
  /** Made with the modified single-layer mapping function, not the plain one at `heightKm`. */
  modified?: boolean;
}

/** Vertical content at one moment, row by row of latitude. NaN is a missing value. */
export interface TecMap {
  timeMs: number;
  grid: Grid;
  vtecTecu: Float32Array;
  rmsTecu: Float32Array;
}

export interface MapValue {
  vtecTecu: number;
  /** Zero where the map gives none. */
  rmsTecu: number;
}

/** Maps come every one or two hours, so a wider gap is a missing file. */
export const WIDEST_MAP_GAP_MS = 4 * HOUR_MS;
const SUN_DEG_PER_MS = 360 / DAY_MS;

function valueOn(
  { grid: { latitude, longitude }, vtecTecu, rmsTecu }: TecMap,
  latitudeDeg: number,
  longitudeDeg: number,
): MapValue | undefined {
  const perTurn = 360 / Math.abs(longitude.stepDeg);
  const x = ((((longitudeDeg - longitude.firstDeg) / longitude.stepDeg) % perTurn) + perTurn) % perTurn;
  const rawY = (latitudeDeg - latitude.firstDeg) / latitude.stepDeg;
  // A global map stops one step short of each pole.
  const y =
    Math.abs(latitudeDeg) > 85 && Math.abs(latitude.firstDeg) >= 85
      ? Math.max(0, Math.min(rawY, latitude.count - 1))
      : rawY;
  if (y < 0 || y > latitude.count - 1 || (x > longitude.count - 1 && longitude.count < perTurn)) return undefined;
  const value = { vtecTecu: 0, rmsTecu: 0 };
  for (const row of [Math.floor(y), Math.floor(y) + 1]) {
    for (const column of [Math.floor(x), Math.floor(x) + 1]) {
      const weight = (1 - Math.abs(row - y)) * (1 - Math.abs(column - x));
      if (weight <= 0) continue;
      const cell = row * longitude.count + (column % longitude.count);
      value.vtecTecu += weight * vtecTecu[cell]!;
      value.rmsTecu += weight * (rmsTecu[cell] || 0);
    }
  }
  return Number.isNaN(value.vtecTecu) ? undefined : value;
}

/** Between two maps, each turned with the Sun, since the ionosphere keeps local time. */
export function valueBetween(before: TecMap, after: TecMap, place: Place, timeMs: number): MapValue | undefined {
  const spanMs = after.timeMs - before.timeMs;
  if (spanMs > WIDEST_MAP_GAP_MS) return undefined;
  const on = (turn: number): (MapValue | undefined)[] =>
    [before, after].map((map) =>
      valueOn(map, place.latitudeDeg, place.longitudeDeg + turn * (timeMs - map.timeMs) * SUN_DEG_PER_MS),
    );
  // Turning can carry a place off the edge of a regional map.
  const [early, late] = [on(1), on(0)].find((pair) => pair.every(Boolean)) ?? [];
  if (!early || !late) return undefined;
  const share = spanMs > 0 ? (timeMs - before.timeMs) / spanMs : 0;
  return {
    vtecTecu: early.vtecTecu + share * (late.vtecTecu - early.vtecTecu),
    rmsTecu: early.rmsTecu + share * (late.rmsTecu - early.rmsTecu),
  };
}
