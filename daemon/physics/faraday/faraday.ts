import { type ArcFitState, addToFit, newArcFit, solveFit } from '../arc-fit.js';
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
import { wrap } from '../numbers.js';
import { fieldCoverage, yearOf } from '../ray/field.js';
import { equivalentLayerKm, HEIGHT_SIGMA_KM } from '../ray/profile.js';
import type { RayField } from '../ray/ray-field.js';
import { HALF_TURN_DEG } from './angle-lock.js';
import {
  type AnglePoint,
  finishUnwrapping,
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
}

interface FaradayPoint extends AnglePoint {
  sample: Sample;
}

export interface FaradayState {
  unwrapper: UnwrapperState<FaradayPoint>;
  fit: ArcFitState;
}

const TYPICAL_FIELD_NT = 35_000;
/** Nearer the transverse point than this, the layer's height decides the answer more than the rotation does. */
const MOST_FIELD_ERROR_SHARE = 0.25;
const LEAST_FIELD_NT = 1500;
const STALE_ORBIT_ERROR_SHARE = 0.1;

/** Polarization angles to unwrapped rotation, with the gain that turns rotation into content. */
export class FaradayEstimator implements Estimator, Unwrapped<FaradayPoint> {
  private readonly degPerTecu: number;
  private out!: Output;

  constructor(
    private readonly settings: FaradaySettings,
    private readonly field: RayField,
    public state: FaradayState = { unwrapper: newUnwrapper(), fit: newArcFit() },
  ) {
    this.degPerTecu = rotationDegPerTecu(TYPICAL_FIELD_NT, settings.frequencyMhz);
  }

  push(sample: Sample, out: Output): void {
    const { spinRpm, spinEpochMs } = this.settings;
    if (sample.angleDeg === undefined || !sample.look) {
      out.row(rowOf(sample, sample.look ? ContentFlag.no_data : ContentFlag.no_look_angles));
      return;
    }
    const value = wrap(sample.angleDeg - (spinRpm * 360 * (sample.timeMs - spinEpochMs)) / 60_000, HALF_TURN_DEG);
    const pace = paceOf(sample.sweepRadS);
    const wander = wanderTecu2S3(pace) * this.degPerTecu * this.degPerTecu;
    this.out = out;
    unwrap(this.state.unwrapper, { timeS: sample.timeMs / 1000, value, wander, pace, sample }, this);
  }

  finish(out: Output): void {
    this.out = out;
    finishUnwrapping(this.state.unwrapper, this);
    this.endArc();
    this.state.unwrapper = newUnwrapper();
  }

  unsettled(): Row[] {
    return this.state.unwrapper.waiting.map(({ sample }) => rowOf(sample, ContentFlag.unsettled));
  }

  /** Never absolute. On a moving ray the gain changes, so even changes of content need a rough offset. */
  ownLevel(): OwnLevel | undefined {
    const fit = solveFit(this.state.fit, { layerSigmaKm: HEIGHT_SIGMA_KM, driftSigmaPerS: 0 });
    if (!fit || fit.vtecTecu <= 0) return undefined;
    return { offset: fit.offset, sigma: fit.sigma, absolute: false, reason: 'no anchor' };
  }

  angle({ sample, timeS }: FaradayPoint, value: number, noiseDeg: number, flags: number): void {
    const look = sample.look!;
    const coverage = fieldCoverage(this.field.model, yearOf(sample.timeMs));
    if (coverage === 'outside') {
      this.out.row(rowOf(sample, ContentFlag.no_field_model));
      return;
    }
    const { fieldNt, sigmaNt } = this.field.at(look, sample.timeMs);
    const fieldShare = sigmaNt / Math.abs(fieldNt);
    if (Math.abs(fieldNt) < LEAST_FIELD_NT || fieldShare > MOST_FIELD_ERROR_SHARE) {
      this.out.row(rowOf(sample, ContentFlag.transverse_field));
      return;
    }
    const gain = TYPICAL_FIELD_NT / (fieldNt * this.degPerTecu);
    const share = fieldShare + (sample.flags & ContentFlag.stale_orbit ? STALE_ORBIT_ERROR_SHARE : 0);
    const expired = coverage === 'expired' ? ContentFlag.field_expired : 0;
    this.out.row(rowOf(sample, flags | expired, value, noiseDeg * Math.abs(gain), gain, share));
    if (!this.settings.moving) return;
    const layerKm = equivalentLayerKm(look.heightKm);
    addToFit(this.state.fit, { timeS, value, gain, noiseVar: noiseDeg * noiseDeg, driftVar: 0, look, layerKm });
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
