// The mean gap between content by ranges (noisy, but with a true zero) and by carriers (smooth, but with none).
import type { Point } from '../numbers.js';

export interface SmootherState {
  count: number;
  mean: number;
  /** The inverse variance of the mean, in units of the variance of a range of weight one. */
  weight: number;
  scatterVar: number;
  firstS: number;
  lastS: number;
  driftVar: number;
  misses: number;
}

export interface WeightedRange extends Point {
  weight: number;
  driftVar: number;
}

/** Multipath keeps its sign for about this long, so ranges closer together than this add little. */
const MULTIPATH_S = 300;
/** Bounds the lag that a small bias between two range rates can build. */
const LONGEST_DRIFTING_MEMORY = 100;
const MISSES_FOR_A_STEP = 6;

export function newSmoother(): SmootherState {
  return { count: 0, mean: 0, weight: 0, scatterVar: 0, firstS: 0, lastS: 0, driftVar: 0, misses: 0 };
}

/** `tecuPerM` scales the first guess of the scatter. `drifts` lets the gap wander, as it does for summed rates. */
export function addRange(
  state: SmootherState,
  range: WeightedRange,
  tecuPerM: number,
  drifts: boolean,
): 'used' | 'wild' | 'stepped' {
  const miss = range.value - state.mean;
  if (state.count === 0) {
    state.firstS = range.timeS;
    state.scatterVar = range.weight * (3 * tecuPerM) ** 2;
  } else {
    const missVar = (miss * miss) / (1 / range.weight + 1 / state.weight);
    // The scatter is only guessed at first, so the early gate is wide: it stops whole ambiguities and little else.
    const gateVar = (state.count < 10 ? 1000 : 30) * state.scatterVar + 0.01;
    if (missVar > gateVar) return ++state.misses >= MISSES_FOR_A_STEP ? 'stepped' : 'wild';
    state.scatterVar += (missVar - state.scatterVar) / Math.min(state.count + 1, 100);
  }
  if (drifts && state.count > 0) {
    const loosened = 1 / (1 / state.weight + (range.driftVar - state.driftVar) / (state.scatterVar + 1e-12));
    state.weight = Math.min(loosened, LONGEST_DRIFTING_MEMORY * range.weight);
  }
  state.misses = 0;
  state.count++;
  state.weight += range.weight;
  state.mean += (range.weight / state.weight) * miss;
  state.lastS = range.timeS;
  state.driftVar = range.driftVar;
  return 'used';
}

export function smootherSigma({ count, weight, scatterVar, firstS, lastS }: SmootherState): number {
  const perIndependent = Math.max(1, count / (2 + (lastS - firstS) / MULTIPATH_S));
  return Math.sqrt((scatterVar * Math.min(perIndependent, 20)) / weight);
}
