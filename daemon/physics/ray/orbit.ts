import { eciToEcf, gstime, type SatRec, sgp4 } from 'satellite.js';
import { DAY_MS } from '../../../drivers/units.js';
import type { Vector } from './geometry.js';

const UNIX_EPOCH_JULIAN_DAY = 2_440_587.5;
/** A cubic through positions this far apart is good to a metre or so on the lowest orbits. */
const KNOT_MS = 20_000;
const LOW_ORBIT_PERIOD_MIN = 225;
/** Drag spoils a low orbit's elements within weeks; a high orbit's last until its next manoeuvres add up. */
const FRESH_DAYS = { low: 14, high: 60 };

export const epochMsOf = (elements: Pick<SatRec, 'jdsatepoch'>): number =>
  (elements.jdsatepoch - UNIX_EPOCH_JULIAN_DAY) * DAY_MS;

/** One satellite by SGP4. Of several element sets, the one nearest in time is used. */
export class Orbit {
  private knotIndex = Number.NaN;
  private knots: (Vector | undefined)[] = [];
  private elements: SatRec;

  constructor(private readonly sets: SatRec[]) {
    this.elements = sets[0]!;
  }

  ageDays(timeMs: number): number {
    this.moveTo(timeMs);
    return Math.abs(timeMs - epochMsOf(this.elements)) / DAY_MS;
  }

  isStale(timeMs: number): boolean {
    const ageDays = this.ageDays(timeMs);
    return ageDays > FRESH_DAYS[(2 * Math.PI) / this.elements.no < LOW_ORBIT_PERIOD_MIN ? 'low' : 'high'];
  }

  /** Earth-fixed; undefined where SGP4 fails, as after decay. */
  positionM(timeMs: number): Vector | undefined {
    this.moveTo(timeMs);
    const [a, b, c, d] = this.knots;
    if (!a || !b || !c || !d) return undefined;
    const u = timeMs / KNOT_MS - this.knotIndex;
    const wa = (-u * (u - 1) * (u - 2)) / 6;
    const wb = ((u + 1) * (u - 1) * (u - 2)) / 2;
    const wc = (-(u + 1) * u * (u - 2)) / 2;
    const wd = ((u + 1) * u * (u - 1)) / 6;
    return [
      wa * a[0] + wb * b[0] + wc * c[0] + wd * d[0],
      wa * a[1] + wb * b[1] + wc * c[1] + wd * d[1],
      wa * a[2] + wb * b[2] + wc * c[2] + wd * d[2],
    ];
  }

  private moveTo(timeMs: number): void {
    const index = Math.floor(timeMs / KNOT_MS);
    if (index === this.knotIndex) return;
    const distance = (set: SatRec): number => Math.abs(epochMsOf(set) - index * KNOT_MS);
    const nearest = this.sets.reduce((best, set) => (distance(set) < distance(best) ? set : best));
    const kept = index === this.knotIndex + 1 && nearest === this.elements ? this.knots.slice(1) : [];
    this.elements = nearest;
    this.knotIndex = index;
    while (kept.length < 4) kept.push(this.propagate((index - 1 + kept.length) * KNOT_MS));
    this.knots = kept;
  }

  private propagate(timeMs: number): Vector | undefined {
    const inertial = sgp4(this.elements, (timeMs - epochMsOf(this.elements)) / 60_000)?.position;
    if (!inertial || !Number.isFinite(inertial.x)) return undefined;
    const { x, y, z } = eciToEcf(inertial, gstime(timeMs / DAY_MS + UNIX_EPOCH_JULIAN_DAY));
    return [x * 1000, y * 1000, z * 1000];
  }
}
