// What the two ranging techniques share.
import type { Link } from '../equations.js';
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
