import type { ArcFitState } from '../arc-fit.js';
import { addToFit, newArcFit } from '../arc-fit.js';
import { delayMPerTecu, higherOrderShare } from '../equations.js';
import { ContentFlag, type Estimator, type Output, type OwnLevel, type Row, rowOf, type Sample } from '../estimator.js';
import type { RotiState } from '../gnss/roti.js';
import { followRoti } from '../gnss/roti.js';
import type { WideLane } from '../gnss/wide-lane.js';
import { checkWideLane, newWideLane, wideLaneM } from '../gnss/wide-lane.js';
import { wrap } from '../numbers.js';
import type { Site } from '../ray/geometry.js';
import { RAD_PER_DEG } from '../ray/geometry.js';
import type { Trend } from '../trend.js';
import { addRange, newSmoother, type SmootherState, smootherSigma } from './range-smoother.js';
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

export interface DualRangeSettings {
  site: Site;
  links: [RangingLink, RangingLink];
  /** What the equipment adds to the first range less the second. Without it, content is relative. */
  offsetM?: number | undefined;
  /** The name under which it is set, where that is not the target's. */
  offsetKey?: string | undefined;
  offsetSigmaM: number;
  /** Of a navigation satellite, such as `C1C C2W`. */
  signals?: string | undefined;
}

/** What carries the changes of content, from worst to best. */
const SOURCES = ['ranges', 'rates', 'phases'] as const;
type Source = (typeof SOURCES)[number];

interface DualPoint extends RangingPoint {
  /** Content by the ranges alone. */
  rangesTecu: number | undefined;
}

export interface DualRangeState {
  source: Source;
  /** Samples in a row that lacked what `source` needs. */
  lacking: number;
  watch: SlipDetectorState<DualPoint>;
  integral: IntegralState;
  smoother: SmootherState;
  lane: WideLane;
  roti: RotiState;
  /** For as long as the arc has had no range. */
  fit: ArcFitState;
  /** Summed rates have been given out with no range to steer them. */
  unsteered: boolean;
  /** The sum of steps in the ranges that no ionosphere could make. While it stands, the calibration is void. */
  displacedTecu: number;
  alignmentSigmaM: number;
}

const PATIENCE = 10;
/** A rough sky hides slips of about the size of its own jumps from one sample to the next. */
const TECU_PER_ROTI = 0.5;
const LOOSEST_ABSOLUTE_TECU = 50;
const IMPOSSIBLE_STEP_TECU = 10;

/** Content from the difference of two ranges, smoothed by their carriers where those are given. */
export class DualRangeEstimator implements Estimator, SlipListener<DualPoint> {
  readonly leastGate = 0.4;
  private readonly mPerTecu: number;
  private readonly modelShare: number;
  private out!: Output;

  constructor(
    private readonly settings: DualRangeSettings,
    public state: DualRangeState = DualRangeEstimator.fresh('ranges'),
  ) {
    this.mPerTecu = delayMPerTecu(settings.links[0]) - delayMPerTecu(settings.links[1]);
    const [first, second] = settings.links.map((link) => delayMPerTecu(link) * higherOrderShare(link));
    this.modelShare = Math.abs((first! - second!) / this.mPerTecu);
  }

  private static fresh(source: Source): DualRangeState {
    const parts = { watch: newSlipDetector<DualPoint>(), integral: newIntegral(), smoother: newSmoother() };
    return {
      source,
      lacking: 0,
      displacedTecu: 0,
      alignmentSigmaM: 0,
      lane: newWideLane(),
      roti: { rates: [] },
      fit: newArcFit(),
      unsteered: false,
      ...parts,
    };
  }

  get guessedNoise(): number {
    return (this.state.source === 'ranges' ? GUESSED_RANGE_NOISE_M : 0.01) / Math.abs(this.mPerTecu);
  }

  push(sample: Sample, out: Output): void {
    this.out = out;
    const rangesTecu = this.rangesTecu(sample);
    const phasesM = difference(sample.first?.phaseM, sample.second?.phaseM);
    const ratesMps = difference(sample.first?.rateMps, sample.second?.rateMps);
    const best = phasesM !== undefined ? 'phases' : ratesMps !== undefined ? 'rates' : 'ranges';
    const better = SOURCES.indexOf(best) - SOURCES.indexOf(this.state.source);
    this.state.lacking = better < 0 ? this.state.lacking + 1 : 0;
    if (better > 0 || (this.state.lacking > PATIENCE && rangesTecu !== undefined)) {
      this.finish(out);
      this.state.source = best;
    }
    const { state, mPerTecu } = this;
    let value = rangesTecu;
    if (state.lacking > 0) value = undefined;
    else if (state.source === 'phases') value = -phasesM! / mPerTecu;
    else if (state.source === 'rates') value = this.sumRates(sample, ratesMps!);
    if (value === undefined) {
      out.row(rowOf(sample, ContentFlag.no_data));
      return;
    }
    state.alignmentSigmaM = Math.max(state.alignmentSigmaM, sample.alignmentSigmaM ?? 0);
    const point = rangingPoint(sample, value, state.integral.varianceM2 / mPerTecu ** 2);
    detectSlips(state.watch, Object.assign(point, { rangesTecu }), this);
  }

  private rangesTecu({ first, second }: Sample): number | undefined {
    const differenceM = difference(first?.rangeM, second?.rangeM);
    if (differenceM === undefined) return undefined;
    const { links, offsetM = 0 } = this.settings;
    const ambiguityM = Math.min(links[0].ambiguityM ?? Infinity, links[1].ambiguityM ?? Infinity);
    return (ambiguityM < Infinity ? wrap(differenceM - offsetM, ambiguityM) : differenceM - offsetM) / this.mPerTecu;
  }

  /** A break in the sum needs no care here: it shows as a step, and the ranges set the level again. */
  private sumRates(sample: Sample, ratesMps: number): number {
    const [first, second] = this.settings.links;
    const netMps = ratesMps - first.spinBiasMps + second.spinBiasMps;
    const step = integrate(this.state.integral, sample.timeMs / 1000, netMps, Infinity, first.count);
    if (step === 'repaired') sample.flags |= ContentFlag.slip;
    return -this.state.integral.totalM / this.mPerTecu;
  }

  /** False if the sample is in doubt. */
  private checkLane(point: DualPoint): boolean {
    const { links, signals } = this.settings;
    const { first, second } = point.sample;
    const valueM = signals ? wideLaneM(first!, second!, links[0].frequencyMhz, links[1].frequencyMhz) : Number.NaN;
    const verdict = Number.isNaN(valueM) ? 'steady' : checkWideLane(this.state.lane, valueM, point.timeS);
    if (verdict === 'slipped') this.breakAt(point, 0);
    return verdict !== 'wild';
  }

  accept(point: DualPoint, trend: Trend): void {
    if (this.state.source === 'phases' && !this.checkLane(point)) return this.reject(point);
    if (this.state.unsteered && point.rangesTecu !== undefined) this.breakAt(point, undefined);
    const { source, smoother } = this.state;
    const { sample, rangesTecu } = point;
    let { value } = point;
    let noiseVar = trend.noiseVar;
    let flags = 0;
    if (source !== 'ranges' && rangesTecu !== undefined) {
      const weight = Math.max(0.03, Math.sin((sample.look?.elevationDeg ?? 90) * RAD_PER_DEG) ** 2);
      const range = { timeS: point.timeS, value: rangesTecu - value, weight, driftVar: point.driftVar };
      const verdict = addRange(smoother, range, 1 / Math.abs(this.mPerTecu), source === 'rates');
      if (verdict !== 'used') flags = ContentFlag.outlier;
      if (verdict === 'stepped') {
        this.breakAt(point, 0);
        // A step soon after the start means that the first ranges were the wild ones.
        if (smoother.count > PATIENCE) this.displace(range.value - smoother.mean);
        this.accept(point, trend);
        return;
      }
    }
    const rangeless = source !== 'ranges' && smoother.count === 0;
    if (rangeless && sample.look) {
      const { timeS, driftVar } = point;
      addToFit(this.state.fit, { timeS, value, perTecu: 1, perTecuPerKm: 0, noiseVar, driftVar }, sample.look);
    }
    if (source === 'rates' && rangeless) {
      this.state.unsteered = true;
      noiseVar += point.driftVar;
    } else if (source === 'rates') {
      // Summed rates drift, so here the ranges steer each row, not one offset for the arc.
      value += smoother.mean;
      noiseVar += smootherSigma(smoother) ** 2;
    }
    if (source !== 'phases' && !rangeless && !this.isPlausible(value))
      this.out.row(rowOf(sample, ContentFlag.implausible));
    else {
      const roti = source === 'phases' ? followRoti(this.state.roti, point) : undefined;
      const row = rowOf(
        sample,
        flags,
        value,
        Math.sqrt(noiseVar + (TECU_PER_ROTI * (roti ?? 0)) ** 2),
        1,
        this.modelShare,
      );
      row.roti = roti;
      this.out.row(row);
    }
  }

  private isPlausible(tecu: number): boolean {
    const calibrated = this.settings.offsetM !== undefined && this.state.displacedTecu === 0;
    return !calibrated || Math.abs(tecu) <= MOST_CONTENT_TECU;
  }

  reject(point: DualPoint): void {
    this.out.row(rowOf(point.sample, ContentFlag.outlier));
  }

  breakAt(first: DualPoint, size: number | undefined): void {
    const byRanges = this.state.source === 'ranges';
    // Ranges alone carry no count that a gap could lose.
    if (byRanges && size === undefined) return;
    this.out.endArc();
    this.state.smoother = newSmoother();
    this.state.lane = newWideLane();
    this.state.fit = newArcFit();
    this.state.unsteered = false;
    this.state.roti.last = undefined;
    if (size !== undefined) first.sample.flags |= ContentFlag.slip;
    if (byRanges) this.displace(size!);
  }

  private displace(stepTecu: number): void {
    if (Math.abs(stepTecu) < IMPOSSIBLE_STEP_TECU) return;
    const totalTecu = this.state.displacedTecu + stepTecu;
    this.state.displacedTecu = Math.abs(totalTecu) < IMPOSSIBLE_STEP_TECU / 2 ? 0 : totalTecu;
  }

  finish(out: Output): void {
    this.out = out;
    while (this.state.watch.waiting.length > 0) settleSlips(this.state.watch, this);
    out.endArc();
    this.state = DualRangeEstimator.fresh(this.state.source);
  }

  unsettled(): Row[] {
    const { source, watch: state } = this.state;
    const noiseTecu = GUESSED_RANGE_NOISE_M / Math.abs(this.mPerTecu);
    return unsettledRows(state, noiseTecu, ({ value, rangesTecu }) => {
      if (source === 'phases') return value;
      return rangesTecu !== undefined && this.isPlausible(rangesTecu) ? rangesTecu : undefined;
    });
  }

  ownLevel(growing: boolean): OwnLevel | undefined {
    const { source, smoother, displacedTecu, alignmentSigmaM } = this.state;
    if (source !== 'ranges' && smoother.count === 0)
      return fittedLevel(this.state.fit, { site: this.settings.site }, growing);
    const { offsetM, offsetKey, offsetSigmaM, signals } = this.settings;
    const equipmentTecu =
      Math.hypot(offsetM === undefined ? 0 : offsetSigmaM, alignmentSigmaM) / Math.abs(this.mPerTecu);
    const offset = source === 'phases' ? smoother.mean : 0;
    const sigma = Math.hypot(equipmentTecu, source === 'phases' ? smootherSigma(smoother) : 0);
    const relative = (reason: string): OwnLevel => ({ offset, sigma, absolute: false, reason });
    if (displacedTecu !== 0) return relative('the range difference stepped, so the equipment offset no longer holds');

    if (offsetM === undefined)
      return {
        ...relative(
          `the equipment offset${offsetKey ? ` of ${offsetKey}` : ''} is not set${signals ? ', nor yet found from the sky' : ''}`,
        ),
        uncalibrated: true,
      };
    const latestTecu = source === 'phases' ? offset + (this.state.watch.trend?.value ?? -offset) : 0;
    if (!this.isPlausible(latestTecu)) return relative('the ranges differ by more than any ionosphere could cause');
    const noiseTecu = source === 'ranges' ? Math.sqrt(this.state.watch.trend?.noiseVar ?? 0) : 0;
    if (Math.hypot(sigma, noiseTecu) > LOOSEST_ABSOLUTE_TECU)
      return relative('the errors of the ranges are worth more than any likely content');
    return { offset, sigma, absolute: true, reason: 'two ranges, less the equipment offset' };
  }
}

function difference(a: number | undefined, b: number | undefined): number | undefined {
  return a === undefined || b === undefined ? undefined : a - b;
}
