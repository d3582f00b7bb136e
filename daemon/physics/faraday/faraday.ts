import { type ArcFitState, addToFit, newArcFit, solveFit } from '../arc-fit.js';
import { mayBeRough } from '../climate/region.js';
import { rotationDegPerTecu } from '../equations.js';
import {
  ContentFlag,
  type Estimator,
  type Output,
  type OwnLevel,
  paceOf,
  type Row,
  rowOf,
  type Sample,
  wanderTecu2S3,
} from '../estimator.js';
import { MISTAKES } from '../mistakes.js';
import { wrap } from '../numbers.js';
import { fieldCoverage, yearOf } from '../ray/field.js';
import { RAD_PER_DEG } from '../ray/geometry.js';
import { magneticTerm, regionAlong } from '../ray/magnetic-term.js';
import type { RayField } from '../ray/ray-field.js';
import { HALF_TURN_DEG } from './angle-lock.js';
import type { Attitude, Trail } from './attitude.js';
import { antennaSeen, offTheGround } from './attitude.js';
import { LONGEST_GAP_S } from './bridge.js';
import {
  type AnglePoint,
  finishUnwrapping,
  heldPoints,
  newUnwrapper,
  type Unwrapped,
  type UnwrapperState,
  unwrap,
} from './unwrapper.js';

export interface FaradaySettings {
  frequencyMhz: number;
  /** Counter-clockwise as seen from the station. */
  spinRpm: number;
  /** When the spinning source stood at its source angle. */
  spinEpochMs: number;
  moving: boolean;
  /** Absent where the antenna is fixed as seen from the station. */
  attitude?: { kind: Attitude; sigmaDeg: number } | undefined;
  /** Of the first of two antennas that are fixed to the ground. */
  bearingDeg?: number | undefined;
  /** Another frequency from the same antenna, whose angle is taken away, and the attitude with it. */
  less?: { device: string; frequencyMhz: number; bearingDeg?: number | undefined } | undefined;
}

interface FaradayPoint extends AnglePoint {
  sample: Sample;
  pointingSigmaDeg: number;
}

export interface FaradayState {
  unwrapper: UnwrapperState<FaradayPoint>;
  fit: ArcFitState;
  lastS: number;
  trail: Trail;
  /** The signal's usual level, which follows a rise quickly and a fall slowly. */
  usualDb?: number | undefined;
}

const TYPICAL_FIELD_NT = 35_000;
/** Nearer the transverse point than this, the layer's height decides the answer more than the rotation does. */
const MOST_FIELD_ERROR_SHARE = 0.25;
const LEAST_FIELD_NT = 1500;
const STALE_ORBIT_ERROR_SHARE = 0.1;
/** The wall of a plasma bubble, as it drifts across a fixed ray. */
const STEEPEST_TECU_S = 1.5;
const FADE_DB = 10;
/** With less of an antenna across the ray, a small error of pointing turns the angle far. */
const LEAST_ACROSS = 0.25;
/** An error of pointing lasts for about this many samples. */
const POINTING_SAMPLES = 50;
/** A fit this far below zero shows that the angle turns the wrong way. */
const REVERSED_SIGMAS = 4;

/** Polarization angles to unwrapped rotation, with the gain that turns rotation into content. */
export class FaradayEstimator implements Estimator, Unwrapped<FaradayPoint> {
  private readonly degPerTecu: number;
  private out!: Output;

  constructor(
    private readonly settings: FaradaySettings,
    private readonly field: RayField,
    public state: FaradayState = { unwrapper: newUnwrapper(), fit: newArcFit(), lastS: Infinity, trail: [] },
  ) {
    this.degPerTecu =
      rotationDegPerTecu(TYPICAL_FIELD_NT, settings.frequencyMhz) -
      rotationDegPerTecu(TYPICAL_FIELD_NT, settings.less?.frequencyMhz ?? Infinity);
  }

  push(sample: Sample, out: Output): void {
    const rotation = this.rotationOf(sample);
    if (typeof rotation === 'number') {
      out.row(rowOf(sample, rotation));
      return;
    }
    const [value, pointingSigmaDeg] = [wrap(rotation.deg, HALF_TURN_DEG), rotation.sigmaDeg];
    const pace = paceOf(sample.sweepRadS);
    const wander = wanderTecu2S3(pace) * this.degPerTecu * this.degPerTecu;
    const timeS = sample.timeMs / 1000;
    // What waits can have no part in a later lock, and a lone angle may yet be of use.
    if (timeS - this.state.lastS > LONGEST_GAP_S) this.finish(out);
    this.state.lastS = timeS;
    this.out = out;
    const steepestDegS = STEEPEST_TECU_S * pace * this.degPerTecu;
    unwrap(
      this.state.unwrapper,
      { timeS, value, wander, pace, steepestDegS, faded: this.faded(sample), sample, pointingSigmaDeg },
      this,
    );
  }

  /** The angle less what spin and geometry put in it; or else the flag that says why there is none. */
  private rotationOf({ angleDeg, otherAngleDeg, look, timeMs }: Sample): { deg: number; sigmaDeg: number } | number {
    const { spinRpm, spinEpochMs, attitude, bearingDeg, less } = this.settings;
    if (!look) return ContentFlag.no_look_angles;
    if (angleDeg === undefined || (less && otherAngleDeg === undefined)) return ContentFlag.no_data;
    if ((bearingDeg ?? less?.bearingDeg) !== undefined && Math.sin(look.elevationDeg * RAD_PER_DEG) < LEAST_ACROSS)
      return ContentFlag.end_on;
    const across = (deg: number, bearing: number | undefined): number =>
      bearing === undefined ? deg : offTheGround(deg, bearing, look);
    const seenDeg = across(angleDeg, bearingDeg);
    if (less) return { deg: seenDeg - across(otherAngleDeg!, less.bearingDeg), sigmaDeg: 0 };
    const deg = seenDeg - (spinRpm * 360 * (timeMs - spinEpochMs)) / 60_000;
    if (!attitude || attitude.kind === 'unknown') return { deg, sigmaDeg: 0 };
    if (attitude.kind === 'magnetic' && fieldCoverage(this.field.model, yearOf(timeMs)) === 'outside')
      return ContentFlag.no_field_model;
    const antenna = antennaSeen(attitude.kind, this.field, look, timeMs, this.state.trail);
    if (!antenna) return ContentFlag.no_look_angles;
    return antenna.across >= LEAST_ACROSS
      ? { deg: deg - antenna.angleDeg, sigmaDeg: attitude.sigmaDeg / antenna.across }
      : ContentFlag.end_on;
  }

  private faded({ signalDb }: Sample): boolean {
    if (signalDb === undefined) return false;
    const { usualDb = signalDb } = this.state;
    this.state.usualDb = usualDb + (signalDb - usualDb) * (signalDb > usualDb ? 0.1 : 0.01);
    return signalDb < usualDb - FADE_DB;
  }

  mayBeRough({ sample }: FaradayPoint): boolean {
    return mayBeRough(regionAlong(this.field.site, sample.look!), sample.timeMs);
  }

  finish(out: Output): void {
    this.out = out;
    finishUnwrapping(this.state.unwrapper, this);
    this.endArc();
    this.state.unwrapper = newUnwrapper();
  }

  unsettled(): Row[] {
    return heldPoints(this.state.unwrapper).map(({ sample }) => rowOf(sample, ContentFlag.unsettled));
  }

  /** Never absolute by itself: the levelling sets the fit against the source angle. */
  ownLevel(growing: boolean): OwnLevel | undefined {
    const fit = this.settings.attitude?.kind === 'unknown' ? undefined : solveFit(this.state.fit, this.field, growing);
    if (!fit) return undefined;
    const level = { offset: fit.offset, sigma: fit.sigma, absolute: false };
    if (fit.vtecTecu < -REVERSED_SIGMAS * fit.vtecSigmaTecu)
      return { ...level, mistaken: true, reason: MISTAKES.reversedPass };
    return fit.vtecTecu > 0 ? { ...level, fitted: true, reason: 'no anchor' } : undefined;
  }

  angle({ sample, timeS, pointingSigmaDeg }: FaradayPoint, value: number, noiseDeg: number, flags: number): void {
    const look = sample.look!;
    const coverage = fieldCoverage(this.field.model, yearOf(sample.timeMs));
    if (coverage === 'outside') {
      this.out.row(rowOf(sample, ContentFlag.no_field_model));
      return;
    }
    const { fieldNt, ntPerKm, sigmaNt } = magneticTerm(this.field, look, sample.timeMs);
    const degPerNt = this.degPerTecu / TYPICAL_FIELD_NT;
    if (this.settings.moving) {
      // Rows near the transverse point give no content, but tell the most of the level: the rotation is nil there.
      const scale = { perTecu: degPerNt * fieldNt, perTecuPerKm: degPerNt * ntPerKm };
      addToFit(
        this.state.fit,
        {
          timeS,
          value,
          ...scale,
          noiseVar: noiseDeg * noiseDeg + POINTING_SAMPLES * pointingSigmaDeg ** 2,
          driftVar: 0,
        },
        look,
      );
    }
    const fieldShare = sigmaNt / Math.abs(fieldNt);
    if (Math.abs(fieldNt) < LEAST_FIELD_NT || fieldShare > MOST_FIELD_ERROR_SHARE) {
      this.out.row(rowOf(sample, ContentFlag.transverse_field));
      return;
    }
    const gain = 1 / (fieldNt * degPerNt);
    const share = fieldShare + (sample.flags & ContentFlag.stale_orbit ? STALE_ORBIT_ERROR_SHARE : 0);
    const expired = coverage === 'expired' ? ContentFlag.field_expired : 0;
    const row = rowOf(
      sample,
      flags | expired,
      value,
      Math.sqrt(noiseDeg ** 2 + pointingSigmaDeg ** 2) * Math.abs(gain),
      gain,
      share,
    );
    row.tiltPerKm = ntPerKm / fieldNt;
    this.out.row(row);
  }

  reject(point: FaradayPoint, flags: number): void {
    this.out.row(rowOf(point.sample, flags));
  }

  endArc(): void {
    this.out.endArc();
    this.state.fit = newArcFit();
  }

  joinArcs(shiftDeg: number): void {
    for (const bin of this.state.fit.bins) bin.value += shiftDeg;
    this.out.joinArcs(shiftDeg);
  }
}
