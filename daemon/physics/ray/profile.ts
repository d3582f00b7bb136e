// The shape assumed for the ionosphere, where a method needs one: a Chapman layer under a thin plasmasphere.
import { clamp } from '../numbers.js';

/** Faraday rotation counts nothing above this: the field is too weak there. */
const FARADAY_CEILING_KM = 2000;
const LAYER_EDGES_KM = [150, 200, 250, 300, 350, 400, 450, 500, 600, 700, 850, 1000, 1400, FARADAY_CEILING_KM];
/** The peak moves from about 290 km by day to 380 km by night. */
export const HEIGHT_SIGMA_KM = 45;
/** Vertical content above the Faraday ceiling. */
export const PLASMASPHERE_TECU = 2;
export const PLASMASPHERE_SIGMA_TECU = 1.5;

const PEAK_KM = 335;
const SCALE_KM = 65;
const TAIL_SHARE = 0.004;
const TAIL_SCALE_KM = 3000;
const PLASMASPHERE_SCALE_KM = 5000;

export function relativeDensity(heightKm: number): number {
  const z = (heightKm - PEAK_KM) / SCALE_KM;
  const tail = z > 0 ? TAIL_SHARE * Math.exp(-heightKm / TAIL_SCALE_KM) : 0;
  return Math.exp(0.5 * (1 - z - Math.exp(-z))) + tail;
}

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
export const shareBelow = (heightKm?: number): number => contentUpTo(heightKm) / contentUpTo();

/** The thin layer that best stands in for the profile below a target: near 420 km for a high one. */
export const equivalentLayerKm = (heightKm?: number): number => (rootHeightUpTo(heightKm) / contentUpTo(heightKm)) ** 2;

/** The share of the plasmasphere below a target. One of unknown height is taken to be above it. */
export const plasmasphereShare = (heightKm = Infinity): number =>
  1 - Math.exp(-Math.max(0, heightKm - FARADAY_CEILING_KM) / PLASMASPHERE_SCALE_KM);
