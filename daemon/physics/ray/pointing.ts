import { wrap } from '../numbers.js';
import type { Vector } from './geometry.js';
import {
  along,
  type Frame,
  frameOf,
  geostationaryPositionM,
  heightAtRangeKm,
  type Look,
  lookAt,
  norm,
  RAD_PER_DEG,
  type Site,
  slantRangeKm,
} from './geometry.js';
import type { Orbit } from './orbit.js';

/** Where a target is. With neither a longitude nor an orbit, its look angles must be measured. */
export interface Whereabouts {
  geostationaryLongitudeDeg?: number | undefined;
  orbit?: Orbit | undefined;
  heightKm?: number | undefined;
}

/** Above this a target hardly moves across the sky, and its antenna is seen from one side. */
export const HIGH_TARGET_KM = 30_000;

export class Pointing {
  readonly fixed: Look | undefined;
  private readonly frame: Frame;
  private readonly fixedRangeM: number | undefined;

  constructor(
    site: Site,
    readonly target: Whereabouts,
  ) {
    this.frame = frameOf(site);
    const longitudeDeg = target.geostationaryLongitudeDeg;
    this.fixed = longitudeDeg === undefined ? undefined : lookAt(this.frame, geostationaryPositionM(longitudeDeg));
    this.fixedRangeM = longitudeDeg === undefined ? undefined : this.rangeM(geostationaryPositionM(longitudeDeg));
  }

  /** Roughly how far away the target is, where that is known. */
  expectedRangeM(timeMs: number, elevationDeg: number | undefined): number | undefined {
    const { orbit, heightKm } = this.target;
    if (orbit) {
      const positionM = orbit.isStale(timeMs) ? undefined : orbit.positionM(timeMs);
      return positionM && this.rangeM(positionM);
    }
    const measured = heightKm !== undefined && elevationDeg !== undefined;
    return this.fixedRangeM ?? (measured ? 1000 * slantRangeKm(elevationDeg, heightKm) : undefined);
  }

  computedRangeM(timeMs: number): number | undefined {
    const positionM = this.target.orbit?.positionM(timeMs);
    return positionM ? this.rangeM(positionM) : this.fixedRangeM;
  }

  private rangeM(positionM: Vector): number {
    return norm(along(positionM, this.frame.originM, -1));
  }

  get isComputed(): boolean {
    return this.fixed !== undefined || this.target.orbit !== undefined;
  }

  computed(timeMs: number): Look | undefined {
    const positionM = this.target.orbit?.positionM(timeMs);
    return positionM ? lookAt(this.frame, positionM) : this.fixed;
  }

  /** A mount that has gone over the top reports more than 90° of elevation. */
  measured(azimuthDeg: number, elevationDeg: number, rangeM?: number): Look {
    if (elevationDeg > 90) return this.measured(azimuthDeg + 180, 180 - elevationDeg, rangeM);
    const fromRangeKm = rangeM === undefined ? undefined : heightAtRangeKm(elevationDeg, rangeM / 1000);
    return {
      azimuthDeg: azimuthDeg - 360 * Math.floor(azimuthDeg / 360),
      elevationDeg,
      heightKm: this.target.heightKm ?? fromRangeKm,
    };
  }
}

/** How fast the ray moves across the sky. */
export interface Sweep {
  look?: Look | undefined;
  timeMs: number;
  rateRadS: number;
}

/** Long enough to see past the steps of a mount's encoder. */
const SWEEP_SPAN_MS = 5000;

export function followSweep(sweep: Sweep, look: Look | undefined, timeMs: number): number {
  if (!look || look === sweep.look) return sweep.rateRadS;
  const spanMs = timeMs - sweep.timeMs;
  if (sweep.look && spanMs > 0 && (spanMs >= SWEEP_SPAN_MS || sweep.rateRadS === 0)) {
    const acrossDeg = wrap(look.azimuthDeg - sweep.look.azimuthDeg, 360) * Math.cos(look.elevationDeg * RAD_PER_DEG);
    const rateRadS = (Math.hypot(acrossDeg, look.elevationDeg - sweep.look.elevationDeg) * RAD_PER_DEG * 1000) / spanMs;
    // A gap that spans two passes must not make a fast target look slow.
    sweep.rateRadS = Math.max(rateRadS, 0.9 * sweep.rateRadS);
  }
  if (!sweep.look || spanMs >= SWEEP_SPAN_MS) {
    sweep.look = look;
    sweep.timeMs = timeMs;
  }
  return sweep.rateRadS;
}
