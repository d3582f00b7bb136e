// An arc's offset from its geometry alone: slant content must follow the mapping function as the elevation changes.

import { usualVtecTecu } from './climate/ntcm-g.js';
import { layerSigmaKm, regionOf, structureShare, usualPeakKm } from './climate/region.js';
import { sinLayerElevation } from './equations.js';
import { inner, mean, whitener } from './numbers.js';
import { distanceKm, type Look, localDirection, piercePoint, RAD_PER_DEG, type Site } from './ray/geometry.js';
import { equivalentLayerKm, slantFactor } from './ray/profile.js';

export interface FitSample {
  timeS: number;
  value: number;
  /** Value per TECU of slant content, and its change per km of layer height. */
  perTecu: number;
  perTecuPerKm: number;
  noiseVar: number;
  /** Variance of a random walk in the value, gathered up to this sample. */
  driftVar: number;
}

const MEANS = ['timeS', 'value', 'perTecu', 'perTecuPerKm', 'noiseVar', 'driftVar', 'east', 'north', 'up'] as const;

/** Means over a run of samples, with the ray's direction. */
type Bin = Record<(typeof MEANS)[number] | 'count', number>;

export interface ArcFitState {
  bins: Bin[];
  perBin: number;
  targetKm?: number | undefined;
  /** The target's height when a bin was last filled. */
  filledKm?: number | undefined;
}

export interface FitSetup {
  site: Site;
  /** The height of a thin layer, where it is known. */
  layerKm?: number | undefined;
  /** An unknown steady drift of the value. */
  driftSigmaPerS?: number;
}

export interface ArcFit {
  offset: number;
  sigma: number;
  vtecTecu: number;
  /** What the offset's error is worth in vertical content. */
  vtecSigmaTecu: number;
  /** Mean of value + offset over the arc. */
  meanValue: number;
}

const MOST_BINS = 40;
const KNOWN_LAYER_SIGMA_KM = 25;
/** How vertical content varies about its mean, as shares of it: by the hour, in waves, and by the region. */
const VARIATIONS = [
  { share: 0.3, lengthKm: Infinity, timeS: 12_000 },
  { share: 0.006, lengthKm: 200, timeS: 900 },
];
const STRUCTURE = { lengthKm: 1000, timeS: 5400 };
const GRADIENT = { lengthKm: 4000, timeS: 5400 };
const gradientShare = (structure: number): number => 0.2 + 2 * structure;
/** A fit is never trusted as if content were less than this share of the usual. */
const LEAST_OF_USUAL = 0.25;
const CLIMATE_SHARE = 0.25;

export const newArcFit = (): ArcFitState => ({ bins: [], perBin: 1 });

function absorb(into: Bin, other: Bin): Bin {
  into.count += other.count;
  for (const key of MEANS) into[key] += (other.count / into.count) * (other[key] - into[key]);
  return into;
}

export function addToFit(state: ArcFitState, sample: FitSample, look: Look): void {
  const [east, north, up] = localDirection(look);
  const { timeS, value, perTecu, perTecuPerKm, noiseVar, driftVar } = sample;
  const bin = { count: 1, timeS, value, perTecu, perTecuPerKm, noiseVar, driftVar, east, north, up };
  state.targetKm = look.heightKm;
  const last = state.bins.at(-1);
  if (last && last.count < state.perBin) {
    if (absorb(last, bin).count === state.perBin) state.filledKm = look.heightKm;
    return;
  }
  if (state.bins.length === MOST_BINS) {
    state.bins = state.bins.flatMap((even, i) => (i % 2 ? [] : [absorb(even, state.bins[i + 1]!)]));
    state.perBin *= 2;
  }
  state.bins.push(bin);
}

/** A bin with the sky that its ray passed through. */
function placed(bin: Bin, { site, layerKm: knownKm }: FitSetup, targetKm: number | undefined) {
  const timeMs = 1000 * bin.timeS;
  const look = {
    azimuthDeg: Math.atan2(bin.east, bin.north) / RAD_PER_DEG,
    elevationDeg: Math.atan2(bin.up, Math.hypot(bin.east, bin.north)) / RAD_PER_DEG,
  };
  const pierce = piercePoint(site, look, knownKm ?? equivalentLayerKm(targetKm));
  const region = regionOf(pierce);
  const slantAt = (liftKm: number): number =>
    knownKm === undefined
      ? slantFactor(look.elevationDeg, targetKm, usualPeakKm(region, timeMs) + liftKm)
      : 1 / sinLayerElevation(look.elevationDeg, knownKm + liftKm);
  const slant = slantAt(0);
  const slantPerKm = slantAt(1) - slant;
  const heightSigmaKm = knownKm === undefined ? layerSigmaKm(region, targetKm) : KNOWN_LAYER_SIGMA_KM;
  return {
    ...bin,
    pierce,
    usualTecu: usualVtecTecu(pierce, timeMs),
    structure: structureShare(region, timeMs),
    scale: slant * bin.perTecu,
    heightError: heightSigmaKm * (slantPerKm * bin.perTecu + slant * bin.perTecuPerKm),
  };
}

type Placed = ReturnType<typeof placed>;

/** The covariance of two bins' model errors, per TECU of vertical content. */
function modelCovariance(a: Placed, b: Placed, usualTecu: number): number {
  const km = distanceKm(a.pierce, b.pierce);
  const apart2 = ({ lengthKm, timeS }: typeof STRUCTURE): number =>
    (km / lengthKm) ** 2 + ((a.timeS - b.timeS) / timeS) ** 2;
  const apart = Math.sqrt(5 * apart2(STRUCTURE));
  const near = (1 + apart + (apart * apart) / 3) * Math.exp(-apart);
  // The climate's own gradients may be there, or may not.
  let shared = a.structure * b.structure * near + (a.usualTecu / usualTecu - 1) * (b.usualTecu / usualTecu - 1);
  shared += gradientShare(a.structure) * gradientShare(b.structure) * Math.exp(-apart2(GRADIENT) / 2);
  for (const variation of VARIATIONS) shared += variation.share ** 2 * Math.exp(-apart2(variation) / 2);
  return a.scale * b.scale * shared + a.heightError * b.heightError * (0.85 + 0.15 * near);
}

/**
 * Generalised least squares for value = vtec * scale - offset. What vertical content and the layer's
 * height may do along the arc is treated as correlated error, so it is both allowed for and counted in sigma.
 */
function solved(state: ArcFitState, setup: FitSetup): ArcFit | undefined {
  const [first] = state.bins;
  if (!first || state.bins.length < 5) return undefined;
  const bins = state.bins.map((bin) => placed(bin, setup, state.targetKm));
  const usualTecu = mean(bins.map((bin) => bin.usualTecu));
  const model = bins.map((a, i) => bins.slice(0, i + 1).map((b) => modelCovariance(a, b, usualTecu)));
  const equipment = (a: Bin, b: Bin): number =>
    (a === b ? a.noiseVar / a.count + 1e-8 : 0) +
    Math.max(0, b.driftVar - first.driftVar) +
    (setup.driftSigmaPerS ?? 0) ** 2 * (a.timeS - first.timeS) * (b.timeS - first.timeS);
  const meanValue = mean(bins.map((bin) => bin.value));
  let fit: ArcFit | undefined;
  // The model errors are shares of the content, which is not known until a first fit has been made.
  for (let round = 0, sizeTecu = usualTecu; round < 3; round++) {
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
    const sigma = Math.sqrt((excess * ss) / determinant);
    const vtecSigmaTecu = sigma / mean(bins.map(({ scale }) => Math.abs(scale)));
    fit = { offset: level - meanValue, sigma, vtecTecu, vtecSigmaTecu, meanValue: level };
    // A fit that came out low must not be judged by its own small errors: the looser it is, the more the climate counts.
    const fittedTecu = Math.max(Math.abs(vtecTecu) + vtecSigmaTecu / 2, LEAST_OF_USUAL * usualTecu);
    const looseness = 1 / (1 + ((CLIMATE_SHARE * fittedTecu) / vtecSigmaTecu) ** 2);
    sizeTecu = Math.min(300, fittedTecu * Math.max(1, usualTecu / fittedTecu) ** looseness);
  }
  return fit;
}

const SLOW_BIN_SAMPLES = 16;
const latest = new WeakMap<ArcFitState, { key: string; fit: ArcFit | undefined }>();

/** A `growing` arc is asked at every commit. Once its bins fill slowly, it is fitted to the full ones, and only once. */
export function solveFit(state: ArcFitState, setup: FitSetup, growing = false): ArcFit | undefined {
  if (!growing || state.perBin < SLOW_BIN_SAMPLES) return solved(state, setup);
  const bins = state.bins.filter(({ count }) => count === state.perBin);
  const key = `${bins.length} of ${state.perBin}`;
  if (latest.get(state)?.key !== key)
    latest.set(state, { key, fit: solved({ ...state, bins, targetKm: state.filledKm }, setup) });
  return latest.get(state)!.fit;
}
