import { type ArcFitState, addToFit, newArcFit } from '../arc-fit.js';
import { delayMPerTecu, higherOrderShare } from '../equations.js';
import { ContentFlag, type Estimator, type Output, type OwnLevel, type Row, rowOf, type Sample } from '../estimator.js';
import type { Site } from '../ray/geometry.js';
import type { Trend } from '../trend.js';
import {
  fittedLevel,
  GUESSED_RANGE_NOISE_M,
  MOST_CONTENT_TECU,
  type RangingLink,
  type RangingPoint,
  rangingPoint,
  unsettledRows,
} from './ranging.js';
import { type IntegralState, integrate, newIntegral } from './rate-integral.js';
import {
  detectSlips,
  newSlipDetector,
  type SlipDetectorState,
  type SlipListener,
  settleSlips,
} from './slip-detector.js';

export interface GroupPhaseSettings {
  site: Site;
  link: RangingLink;
  /** The height of a thin layer, where it is known. Otherwise one stands in for the usual profile. */
  layerKm?: number | undefined;
  moving: boolean;
}

export interface GroupPhaseState {
  /** Whether the carrier comes as phase, or as rates to be summed. Fixed for an arc. */
  byPhase?: boolean | undefined;
  watch: SlipDetectorState<RangingPoint>;
  integral: IntegralState;
  fit: ArcFitState;
  /** Range less carrier at the first sample, and the whole ambiguities added to the range since. */
  zeroM?: number | undefined;
  liftM: number;
  lastRangeM?: number | undefined;
  startS?: number | undefined;
}

const SPIN_BIAS_ERROR_SHARE = 0.01;

/** The most that summing rates across a gap may cost. */
const GAP_TOLERANCE_TECU = 0.2;

const fresh = (): GroupPhaseState => ({
  watch: newSlipDetector(),
  integral: newIntegral(),
  fit: newArcFit(),
  liftM: 0,
});

/** The ionosphere delays the range as much as it advances the carrier, so half their gap follows the content. */
export class GroupPhaseEstimator implements Estimator, SlipListener<RangingPoint> {
  readonly leastGate = 0.4;
  readonly guessedNoise: number;
  private readonly mPerTecu: number;
  private out!: Output;

  constructor(
    private readonly settings: GroupPhaseSettings,
    public state: GroupPhaseState = fresh(),
  ) {
    this.mPerTecu = delayMPerTecu(settings.link);
    this.guessedNoise = GUESSED_RANGE_NOISE_M / (2 * this.mPerTecu);
  }

  push(sample: Sample, out: Output): void {
    this.out = out;
    const carrierM = this.carrierM(sample);
    const rangeM = sample.first?.rangeM;
    if (carrierM === undefined || rangeM === undefined) {
      out.row(rowOf(sample, ContentFlag.no_data));
      return;
    }
    const { state } = this;
    state.zeroM ??= rangeM - carrierM;
    const gapM = this.resolve(sample, rangeM, rangeM - carrierM - state.zeroM);
    const driftVar = state.integral.varianceM2 / (2 * this.mPerTecu) ** 2;
    detectSlips(state.watch, rangingPoint(sample, gapM / (2 * this.mPerTecu), driftVar), this);
  }

  private carrierM(sample: Sample): number | undefined {
    const { phaseM, rateMps } = sample.first ?? {};
    if (phaseM === undefined && rateMps === undefined) return undefined;
    const { spinBiasMps, count } = this.settings.link;
    const timeS = sample.timeMs / 1000;
    this.state.byPhase ??= phaseM !== undefined;
    this.state.startS ??= timeS;
    if (this.state.byPhase)
      return phaseM === undefined ? undefined : phaseM - spinBiasMps * (timeS - this.state.startS);
    if (rateMps === undefined) return undefined;
    const toleranceM = 2 * this.mPerTecu * GAP_TOLERANCE_TECU;
    const step = integrate(this.state.integral, timeS, rateMps - spinBiasMps, toleranceM, count);
    if (step === 'repaired') sample.flags |= ContentFlag.slip;
    if (step !== 'broken') return this.state.integral.totalM;
    this.finish(this.out);
    return this.carrierM(sample);
  }

  /** Takes whole ambiguity intervals out of the gap. A range that merely rolls over is not worth a flag. */
  private resolve(sample: Sample, rangeM: number, gapM: number): number {
    const { state } = this;
    const { ambiguityM } = this.settings.link;
    if (ambiguityM === undefined) return gapM;
    const expectedM = 2 * this.mPerTecu * (state.watch.trend?.value ?? state.watch.waiting[0]?.value ?? 0);
    const liftM = ambiguityM * Math.round((expectedM - gapM) / ambiguityM);
    const inFirstInterval = Math.max(rangeM, state.lastRangeM ?? 0) < ambiguityM;
    if (liftM !== state.liftM && !inFirstInterval) sample.flags |= ContentFlag.ambiguity;
    state.liftM = liftM;
    state.lastRangeM = rangeM;
    return gapM + liftM;
  }

  accept({ sample, timeS, value, driftVar }: RangingPoint, trend: Trend): void {
    const { link, moving } = this.settings;
    const { look } = sample;
    const row = rowOf(sample, 0, value, Math.sqrt(trend.noiseVar + driftVar), 1, 0.75 * higherOrderShare(link));
    const rateMps = sample.first?.rateMps;
    if (rateMps !== undefined) row.trueRateMps = rateMps - link.spinBiasMps + this.mPerTecu * trend.rate;
    this.out.row(row);
    if (!moving || !look) return;
    addToFit(this.state.fit, { timeS, value, perTecu: 1, perTecuPerKm: 0, noiseVar: trend.noiseVar, driftVar }, look);
  }

  reject(point: RangingPoint): void {
    this.out.row(rowOf(point.sample, ContentFlag.outlier));
  }

  breakAt(first: RangingPoint, size: number | undefined): void {
    this.out.endArc();
    this.state.fit = newArcFit();
    if (size === undefined) return;
    first.sample.flags |= Math.abs(size) > MOST_CONTENT_TECU / 10 ? ContentFlag.ambiguity : ContentFlag.slip;
  }

  finish(out: Output): void {
    this.out = out;
    while (this.state.watch.waiting.length > 0) settleSlips(this.state.watch, this);
    out.endArc();
    this.state = fresh();
  }

  unsettled(): Row[] {
    return unsettledRows(this.state.watch, this.guessedNoise, ({ value }) => value);
  }

  ownLevel(growing: boolean): OwnLevel | undefined {
    const { link, layerKm, site } = this.settings;
    const driftSigmaPerS = (SPIN_BIAS_ERROR_SHARE * link.spinBiasMps) / (2 * this.mPerTecu);
    return fittedLevel(this.state.fit, { site, layerKm, driftSigmaPerS }, growing);
  }
}
