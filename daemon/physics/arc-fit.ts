// An arc's offset from its geometry alone: slant content must follow the mapping function as the elevation changes.

import { inner, mean, whitener } from './numbers.js';
import { EARTH_RADIUS_KM, type Look, RAD_PER_DEG } from './ray/geometry.js';

/** Means over a run of samples. */
interface Bin {
  count: number;
  timeS: number;
  value: number;
  /** Value per TECU of vertical content. */
  scale: number;
  /** The change of `scale` per km of layer height. */
  scalePerKm: number;
  eastKm: number;
  northKm: number;
  noiseVar: number;
  driftVar: number;
}

export interface ArcFitState {
  bins: Bin[];
  perBin: number;
}

export interface FitSample {
  timeS: number;
  value: number;
  gain: number;
  noiseVar: number;
  /** Variance of a random walk in the value, gathered up to this sample. */
  driftVar: number;
  look: Look;
  layerKm: number;
}

export interface FitErrors {
  layerSigmaKm: number;
  /** An unknown steady drift of the value. */
  driftSigmaPerS: number;
}

export interface ArcFit {
  offset: number;
  sigma: number;
  vtecTecu: number;
  /** Mean of value + offset over the arc. */
  meanValue: number;
}

const MOST_BINS = 40;
/** How vertical content varies about its mean: gradients near 1 % per degree, the daily cycle, and waves. */
const VARIATIONS = [
  { share: 0.25, lengthKm: 3000, timeS: Infinity },
  { share: 0.45, lengthKm: Infinity, timeS: 14_400 },
  { share: 0.008, lengthKm: 200, timeS: 900 },
];
const LEAST_VTEC_TECU = 3;

export const newArcFit = (): ArcFitState => ({ bins: [], perBin: 1 });

function absorb(into: Bin, other: Bin): Bin {
  into.count += other.count;
  const share = other.count / into.count;
  into.timeS += share * (other.timeS - into.timeS);
  into.value += share * (other.value - into.value);
  into.scale += share * (other.scale - into.scale);
  into.scalePerKm += share * (other.scalePerKm - into.scalePerKm);
  into.eastKm += share * (other.eastKm - into.eastKm);
  into.northKm += share * (other.northKm - into.northKm);
  into.noiseVar += share * (other.noiseVar - into.noiseVar);
  into.driftVar += share * (other.driftVar - into.driftVar);
  return into;
}

export function addToFit(state: ArcFitState, sample: FitSample): void {
  const { look, layerKm } = sample;
  const radiusKm = EARTH_RADIUS_KM + layerKm;
  const cosLook = Math.cos(look.elevationDeg * RAD_PER_DEG);
  const cosine = (EARTH_RADIUS_KM / radiusKm) * cosLook;
  const sine = Math.sqrt(1 - cosine * cosine);
  const scale = 1 / (sine * sample.gain);
  const outKm = radiusKm * (sine * cosLook - cosine * Math.sqrt(1 - cosLook * cosLook));
  const bin: Bin = {
    count: 1,
    timeS: sample.timeS,
    value: sample.value,
    scale,
    scalePerKm: (-scale * cosine * cosine) / (sine * sine * radiusKm),
    eastKm: outKm * Math.sin(look.azimuthDeg * RAD_PER_DEG),
    northKm: outKm * Math.cos(look.azimuthDeg * RAD_PER_DEG),
    noiseVar: sample.noiseVar,
    driftVar: sample.driftVar,
  };
  const last = state.bins.at(-1);
  if (last && last.count < state.perBin) {
    absorb(last, bin);
    return;
  }
  if (state.bins.length === MOST_BINS) {
    state.bins = state.bins.flatMap((even, i) => (i % 2 ? [] : [absorb(even, state.bins[i + 1]!)]));
    state.perBin *= 2;
  }
  state.bins.push(bin);
}

function sharedVariation(a: Bin, b: Bin): number {
  const distanceKm2 = (a.eastKm - b.eastKm) ** 2 + (a.northKm - b.northKm) ** 2;
  let total = 0;
  for (const { share, lengthKm, timeS } of VARIATIONS) {
    total += share * share * Math.exp(-(distanceKm2 / lengthKm ** 2 + ((a.timeS - b.timeS) / timeS) ** 2) / 2);
  }
  return total;
}

/**
 * Generalised least squares for value = vtec * scale - offset. What vertical content and the layer's height may do
 * along the arc is treated as correlated error, so it is both allowed for and counted in sigma.
 */
export function solveFit({ bins }: ArcFitState, errors: FitErrors): ArcFit | undefined {
  const first = bins[0];
  if (!first || bins.length < 5) return undefined;
  const model = bins.map((a, i) =>
    bins
      .slice(0, i + 1)
      .map((b) => a.scale * b.scale * sharedVariation(a, b) + a.scalePerKm * b.scalePerKm * errors.layerSigmaKm ** 2),
  );
  const equipment = (a: Bin, b: Bin): number =>
    (a === b ? a.noiseVar / a.count + 1e-8 : 0) +
    Math.max(0, b.driftVar - first.driftVar) +
    errors.driftSigmaPerS ** 2 * (a.timeS - first.timeS) * (b.timeS - first.timeS);
  const meanValue = mean(bins.map((bin) => bin.value));
  let fit: ArcFit | undefined;
  // The model errors are shares of the content, which is not known until a first fit has been made.
  for (let round = 0, sizeTecu = 20; round < 3; round++) {
    const whiten = whitener(bins.length, (i, j) => sizeTecu ** 2 * model[i]![j]! + equipment(bins[i]!, bins[j]!));
    const values = whiten(bins.map((bin) => bin.value - meanValue));
    const scales = whiten(bins.map((bin) => bin.scale));
    const ones = whiten(bins.map(() => 1));
    const [ss, so, oo] = [inner(scales, scales), inner(scales, ones), inner(ones, ones)];
    const determinant = ss * oo - so * so;
    if (!(determinant > 1e-10 * ss * oo)) return undefined;
    const vtecTecu = (oo * inner(scales, values) - so * inner(ones, values)) / determinant;
    const level = (so * inner(scales, values) - ss * inner(ones, values)) / determinant;
    const misses = values.map((value, i) => value - vtecTecu * scales[i]! + level * ones[i]!);
    const excess = Math.max(1, inner(misses, misses) / (bins.length - 2));
    fit = { offset: level - meanValue, sigma: Math.sqrt((excess * ss) / determinant), vtecTecu, meanValue: level };
    sizeTecu = Math.max(LEAST_VTEC_TECU, Math.min(Math.abs(vtecTecu), 300));
  }
  return fit;
}
