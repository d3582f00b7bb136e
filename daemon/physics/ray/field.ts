import { DAY_MS } from '../../../drivers/units.js';
import { norm, type Vector } from './geometry.js';

/** Schmidt semi-normalised Gauss coefficients in nT, at index n(n+1)/2 + m. */
export interface Coefficients {
  g: number[];
  h: number[];
}

export interface FieldEpoch {
  year: number;
  main: Coefficients;
  perYear: Coefficients;
}

export interface FieldModel {
  name: string;
  /** In rising order. Each holds until the next. */
  epochs: FieldEpoch[];
  lastYear: number;
}

const REFERENCE_RADIUS_M = 6_371_200;
/** The drift is close to linear for this long: the error stays under half a percent. */
const EXTRAPOLATION_YEARS = 5;

export const coefficientIndex = (n: number, m: number): number => (n * (n + 1)) / 2 + m;
export const yearOf = (timeMs: number): number => 1970 + timeMs / (365.2425 * DAY_MS);

export function fieldCoverage(model: FieldModel, year: number): 'valid' | 'expired' | 'outside' {
  if (year < (model.epochs[0]?.year ?? Infinity) - 0.01 || year > model.lastYear + EXTRAPOLATION_YEARS)
    return 'outside';
  return year > model.lastYear ? 'expired' : 'valid';
}

export function coefficientsAt(model: FieldModel, year: number): Coefficients {
  const epoch = model.epochs.findLast((candidate) => candidate.year <= year) ?? model.epochs[0]!;
  const advance = (key: 'g' | 'h'): number[] =>
    epoch.main[key].map((value, i) => value + (epoch.perYear[key][i] ?? 0) * (year - epoch.year));
  return { g: advance('g'), h: advance('h') };
}

/** The main field at an Earth-fixed position, as an Earth-fixed vector in nT. */
export function fieldNt({ g, h }: Coefficients, positionM: Vector): Vector {
  const radiusM = norm(positionM);
  const fromAxisM = Math.max(Math.sqrt(positionM[0] ** 2 + positionM[1] ** 2), 1e-3);
  const cosT = positionM[2] / radiusM;
  const sinT = fromAxisM / radiusM;
  const longitudeRad = Math.atan2(positionM[1], positionM[0]);
  const ratio = REFERENCE_RADIUS_M / radiusM;
  let radial = 0;
  let south = 0;
  let east = 0;
  let diagonal = 1;
  let diagonalSlope = 0;
  for (let m = 0; coefficientIndex(m, m) < g.length; m++) {
    if (m > 0) {
      const scale = m === 1 ? 1 : Math.sqrt(1 - 1 / (2 * m));
      diagonalSlope = scale * (sinT * diagonalSlope + cosT * diagonal);
      diagonal *= scale * sinT;
    }
    const cosM = Math.cos(m * longitudeRad);
    const sinM = Math.sin(m * longitudeRad);
    let legendre = diagonal;
    let slope = diagonalSlope;
    let before = 0;
    let slopeBefore = 0;
    let falloff = ratio ** (m + 2);
    for (let n = m, i = coefficientIndex(m, m); i < g.length; n++, i += n) {
      const inPhase = falloff * (g[i]! * cosM + h[i]! * sinM);
      radial += (n + 1) * inPhase * legendre;
      south -= inPhase * slope;
      east += (falloff * m * (g[i]! * sinM - h[i]! * cosM) * legendre) / sinT;
      const back = Math.sqrt(n * n - m * m);
      const ahead = Math.sqrt((n + 1) ** 2 - m * m);
      const next = ((2 * n + 1) * cosT * legendre - back * before) / ahead;
      const nextSlope = ((2 * n + 1) * (cosT * slope - sinT * legendre) - back * slopeBefore) / ahead;
      before = legendre;
      slopeBefore = slope;
      legendre = next;
      slope = nextSlope;
      falloff *= ratio;
    }
  }
  const outward = radial * sinT + south * cosT;
  const cosL = Math.cos(longitudeRad);
  const sinL = Math.sin(longitudeRad);
  return [outward * cosL - east * sinL, outward * sinL + east * cosL, radial * cosT - south * sinT];
}
