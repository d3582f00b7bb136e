// The shape assumed for the ionosphere, where a method needs one: a Chapman layer whose scale height grows upward,
// under a thin plasmasphere. A peak at another height is the same shape, lifted.

import { clamp } from '../numbers.js';
import { EARTH_RADIUS_KM, RAD_PER_DEG } from './geometry.js';

/** Faraday rotation counts nothing above this: the field is too weak there. */
const FARADAY_CEILING_KM = 2000;
const LAYER_EDGES_KM = [150, 200, 250, 300, 350, 400, 450, 500, 600, 700, 850, 1000, 1400, FARADAY_CEILING_KM];
/** Vertical content above the Faraday ceiling. */
export const PLASMASPHERE_TECU = 2;
export const PLASMASPHERE_SIGMA_TECU = 1.5;

/** The thin layer at which slant content is made vertical with the least bias. */
export const BEST_SHELL_KM = 420;

export const PEAK_KM = 310;
const SCALE_KM = 55;
/** How fast the scale height grows, and the plasmasphere's density as a share of the peak's. */
const USUAL_TOPSIDE = { growth: 0.07, tail: 0.004 };
/** One sigma thicker. */
export const THICK_TOPSIDE = { growth: 0.12, tail: 0.0065 };
const FOLLOWING_KM = 500;
const TAIL_SCALE_KM = 3000;
const PLASMASPHERE_SCALE_KM = 5000;

export function relativeDensity(heightKm: number, { growth, tail } = USUAL_TOPSIDE): number {
  const scales = (heightKm - PEAK_KM) / SCALE_KM;
  const z = scales > 0 ? Math.log1p(growth * scales) / growth : scales;
  return Math.exp(0.5 * (1 - z - Math.exp(-z))) + (z > 0 ? tail * Math.exp(-heightKm / TAIL_SCALE_KM) : 0);
}

/** With the peak raised. The upper topside is fed from above, and follows it less and less. */
export const raisedDensity = (heightKm: number, byKm: number): number =>
  relativeDensity(heightKm - byKm * Math.exp(-Math.max(0, heightKm - PEAK_KM) / FOLLOWING_KM));

export interface Layer {
  heightKm: number;
  thicknessKm: number;
}

export const LAYERS: Layer[] = LAYER_EDGES_KM.slice(1).map((topKm, i) => ({
  heightKm: (topKm + LAYER_EDGES_KM[i]!) / 2,
  thicknessKm: topKm - LAYER_EDGES_KM[i]!,
}));

/** Where a height falls among the layers' tops, as a fractional index into `LAYERS`. */
export function layerPosition(heightKm = FARADAY_CEILING_KM): number {
  const km = clamp(heightKm, LAYER_EDGES_KM[1]!, FARADAY_CEILING_KM);
  let i = 0;
  while (LAYER_EDGES_KM[i + 2]! < km) i++;
  return i + (km - LAYER_EDGES_KM[i + 1]!) / LAYERS[i + 1]!.thicknessKm;
}

/** The content-weighted sum of `quantity` from the bottom up to any height. */
function summedUpTo(quantity: (heightKm: number) => number): (heightKm?: number) => number {
  let total = 0;
  const totals = LAYERS.map(({ heightKm, thicknessKm }) => {
    total += relativeDensity(heightKm) * thicknessKm * quantity(heightKm);
    return total;
  });
  return (heightKm) => {
    const position = layerPosition(heightKm);
    const i = Math.min(Math.floor(position), totals.length - 2);
    return totals[i]! + (position - i) * (totals[i + 1]! - totals[i]!);
  };
}

const contentUpTo = summedUpTo(() => 1);
// A ray's slant factor falls with height: in a line at high elevation, more slowly at low. The root lies between.
const rootHeightUpTo = summedUpTo(Math.sqrt);

/** The share of the Faraday content that lies below a target. */
export const shareBelow = (heightKm = Infinity, peakKm = PEAK_KM): number =>
  contentUpTo(heightKm - peakKm + PEAK_KM) / contentUpTo();

/** The thin layer that best stands in for the profile below a target: near 420 km for a high one. */
export function equivalentLayerKm(heightKm = Infinity, peakKm = PEAK_KM): number {
  const liftKm = peakKm - PEAK_KM;
  return liftKm + (rootHeightUpTo(heightKm - liftKm) / contentUpTo(heightKm - liftKm)) ** 2;
}

const LAYER_CONTENTS = LAYERS.map(({ heightKm, thicknessKm }) => relativeDensity(heightKm) * thicknessKm);

/** Slant over vertical content below a target. No one thin layer gives this at every elevation. */
export function slantFactor(elevationDeg: number, targetKm = Infinity, peakKm = PEAK_KM): number {
  const liftKm = peakKm - PEAK_KM;
  const groundKm = EARTH_RADIUS_KM * Math.cos(elevationDeg * RAD_PER_DEG);
  let [slant, vertical] = [0, 0];
  for (let i = 0; i < LAYERS.length; i++) {
    const [bottomKm, thicknessKm] = [LAYER_EDGES_KM[i]! + liftKm, LAYERS[i]!.thicknessKm];
    const share = clamp((targetKm - bottomKm) / thicknessKm, i === 0 ? 1 : 0, 1);
    const cosine = groundKm / (EARTH_RADIUS_KM + bottomKm + (share * thicknessKm) / 2);
    vertical += share * LAYER_CONTENTS[i]!;
    slant += (share * LAYER_CONTENTS[i]!) / Math.sqrt(1 - cosine * cosine);
  }
  return slant / vertical;
}

/** The share of the plasmasphere below a target. One of unknown height is taken to be above it. */
export const plasmasphereShare = (heightKm = Infinity): number =>
  1 - Math.exp(-Math.max(0, heightKm - FARADAY_CEILING_KM) / PLASMASPHERE_SCALE_KM);
