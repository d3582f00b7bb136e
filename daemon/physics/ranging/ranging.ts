// What the two ranging techniques share.

import type { ArcFitState, FitSetup } from '../arc-fit.js';
import { solveFit } from '../arc-fit.js';
import type { Link } from '../equations.js';
import type { OwnLevel } from '../estimator.js';
import { ContentFlag, paceOf, type Row, rowOf, type Sample, wanderTecu2S3 } from '../estimator.js';
import type { Count } from './rate-integral.js';
import type { SlipDetectorState, WatchedPoint } from './slip-detector.js';

export interface RangingLink extends Link {
  /** The range repeats after this distance. */
  ambiguityM?: number | undefined;
  /** What the spacecraft's spin adds to the range rate. */
  spinBiasMps: number;
  count?: Count | undefined;
}

export interface RangingPoint extends WatchedPoint {
  sample: Sample;
  /** Variance, in TECU², of the random walk that summed range rates carry. */
  driftVar: number;
}

/** The range noise assumed until there are enough samples to measure it. */
export const GUESSED_RANGE_NOISE_M = 10;
/** No ray through the Earth's ionosphere holds more. */
export const MOST_CONTENT_TECU = 1000;

export function rangingPoint(sample: Sample, value: number, driftVar: number): RangingPoint {
  return { timeS: sample.timeMs / 1000, value, wander: wanderTecu2S3(paceOf(sample.sweepRadS)), sample, driftVar };
}

/** A fit looser than this says little more than that there is an ionosphere. */
const LOOSEST_ABSOLUTE_SHARE = 0.33;

/** The level of an arc that has only its changes, by the change of its elevation. */
export function fittedLevel(state: ArcFitState, setup: FitSetup, growing: boolean): OwnLevel {
  const fit = solveFit(state, setup, growing);
  if (fit && fit.meanValue <= MOST_CONTENT_TECU && fit.sigma <= LOOSEST_ABSOLUTE_SHARE * fit.meanValue)
    return { offset: fit.offset, sigma: fit.sigma, absolute: true, reason: 'fitted to the change of elevation' };
  const reason = fit
    ? 'the sky may change as much as the elevation did, so the fit is too loose'
    : 'too little change of elevation for a fit';
  return { offset: 0, sigma: MOST_CONTENT_TECU, absolute: false, reason };
}

/** While the noise is still being measured a value is shown with a guessed one. A suspect value is not shown. */
export function unsettledRows<P extends RangingPoint>(
  { trend, waiting }: SlipDetectorState<P>,
  noiseTecu: number,
  shownValue: (point: P) => number | undefined,
): Row[] {
  return waiting.map((point) =>
    rowOf(point.sample, ContentFlag.unsettled, trend ? undefined : shownValue(point), noiseTecu),
  );
}
