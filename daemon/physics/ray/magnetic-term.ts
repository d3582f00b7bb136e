// The field that turns rotation into content, with the layer at its usual height for the place and hour.
import { peakSigmaKm, type Region, regionOf, usualPeakKm } from '../climate/region.js';
import { type Look, piercePoint, type Site } from './geometry.js';
import { PEAK_KM } from './profile.js';
import type { RayField } from './ray-field.js';

export interface MagneticTerm {
  fieldNt: number;
  ntPerKm: number;
  sigmaNt: number;
}

const PIERCE_KM = 380;
/** Storms, and the field model's own error. */
const MODEL_SIGMA_NT = 100;
/** The layer's tilt and gradients along the ray, and the terms of higher order. */
const RAY_SHARE = 0.008;

let last: { site: Site; look: Look; region: Region } | undefined;

/** A fixed ray asks the same thing for every row. */
export function regionAlong(site: Site, look: Look): Region {
  if (last?.look !== look || last.site !== site)
    last = { site, look, region: regionOf(piercePoint(site, look, PIERCE_KM)) };
  return last.region;
}

export function magneticTerm(field: RayField, look: Look, timeMs: number): MagneticTerm {
  const region = regionAlong(field.site, look);
  const { fieldNt: usualNt, ntPerKm, topsideNt } = field.at(look, timeMs);
  const liftKm = usualPeakKm(region, timeMs) - PEAK_KM;
  const fieldNt = usualNt + ntPerKm * liftKm;
  const heightNt = ntPerKm * peakSigmaKm(region, false);
  const varianceNt2 = heightNt ** 2 + topsideNt ** 2 + MODEL_SIGMA_NT ** 2 + (RAY_SHARE * fieldNt) ** 2;
  return { fieldNt, ntPerKm, sigmaNt: Math.sqrt(varianceNt2) };
}
