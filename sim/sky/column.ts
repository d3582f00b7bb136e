import type { Place } from '../../daemon/physics/ray/geometry.js';
import type { Random } from '../random.js';

/** The F layer over one place. Its slab thickness is its content over its peak density. */
export interface Column {
  peakKm: number;
  slabKm: number;
  vtecTecu: number;
}

export const between = (a: Column, b: Column, share: number): Column => ({
  peakKm: a.peakKm + share * (b.peakKm - a.peakKm),
  slabKm: a.slabKm + share * (b.slabKm - a.slabKm),
  vtecTecu: a.vtecTecu + share * (b.vtecTecu - a.vtecTecu),
});

/** A place and time, with their distances from the station and the scenario's start. */
export interface Where extends Place {
  timeMs: number;
  northDeg: number;
  eastDeg: number;
  elapsedS: number;
}

export const TURN = 2 * Math.PI;
export const KM_PER_DEG = 111;

export const bell = (offset: number, width: number): number => Math.exp(-((offset / width) ** 2));
export const localHour = ({ timeMs, longitudeDeg }: Where): number =>
  (((timeMs / 3_600_000 + longitudeDeg / 15) % 24) + 24) % 24;
export const aroundHour = (hour: number, centre: number, width: number): number =>
  bell(((hour - centre + 36) % 24) - 12, width);

/** A plane wave of unit height, on a random heading. */
export function planeWave(random: Random, periodS: number, lengthKm: number): (at: Where) => number {
  const headingRad = random.between(0, TURN);
  const radPerDeg = (TURN * KM_PER_DEG) / lengthKm;
  const [north, east] = [radPerDeg * Math.cos(headingRad), radPerDeg * Math.sin(headingRad)];
  const phaseRad = random.between(0, TURN);
  return (at) => Math.sin(north * at.northDeg + east * at.eastDeg - (TURN / periodS) * at.elapsedS + phaseRad);
}
