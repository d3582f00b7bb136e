import { delayMPerTecu, type Link, rotationDegPerTecu } from '../physics/equations.js';
import type { Background } from '../physics/prediction/kriging.js';
import { fieldCoverage, yearOf } from '../physics/ray/field.js';
import { distanceKm, type Look, type Site } from '../physics/ray/geometry.js';
import { magneticTerm } from '../physics/ray/magnetic-term.js';
import type { RayField } from '../physics/ray/ray-field.js';
import type { Store } from '../store/database.js';
import type { Source } from './sky-estimate.js';
import { SkyEstimate } from './sky-estimate.js';

/** The keys are the columns of `ionod predict` and the fields of /api/predict. All are null when nothing is known. */
export const PREDICTED = [
  'stec_tecu',
  'sigma_tecu',
  'range_bias_m',
  'range_bias_sigma_m',
  'range_rate_bias_mps',
  'range_rate_bias_sigma_mps',
  'rotation_deg',
  'rotation_sigma_deg',
] as const;

export type Prediction = Record<(typeof PREDICTED)[number], number | null> & {
  source: Source | 'below_horizon' | 'no_direction' | 'implausible';
};

export interface Sight {
  timeMs: number;
  look: Look | undefined;
}

/** What a smooth estimate misses of the rate: a gradient of 1 % per 100 km, and changes of 15 % an hour. */
const GRADIENT_SHARE_PER_KM = 1e-4;
const CHANGE_SHARE_PER_S = 0.15 / 3600;

export const nothing = (source: Prediction['source']): Prediction =>
  ({ ...Object.fromEntries(PREDICTED.map((key) => [key, null])), source }) as Prediction;

/** The biases that content along a ray brings. */
export class Predictor {
  private readonly sky: SkyEstimate;

  constructor(
    store: Store,
    site: Site,
    private readonly field: RayField,
    given?: Background,
  ) {
    this.sky = new SkyEstimate(store, site, given);
  }

  /** `before` and `after` are the target's directions around this moment, from which the rate comes. */
  predict({ timeMs, look }: Sight, link: Link, before: Sight, after: Sight): Prediction {
    if (!look || look.elevationDeg < 0) return nothing(look ? 'below_horizon' : 'no_direction');
    const along = this.sky.near(timeMs).find((each) => each(look, timeMs))!;
    const { belowTecu, belowShare: share, source, stecTecu, sigmaTecu } = along(look, timeMs)!;
    const mPerTecu = delayMPerTecu(link);
    const prediction: Prediction = {
      stec_tecu: stecTecu,
      sigma_tecu: sigmaTecu,
      range_bias_m: stecTecu * mPerTecu,
      range_bias_sigma_m: sigmaTecu * mPerTecu,
      range_rate_bias_mps: null,
      range_rate_bias_sigma_mps: null,
      rotation_deg: null,
      rotation_sigma_deg: null,
      source,
    };

    const [early, late] = [before, after].map((sight) => sight.look && along(sight.look, sight.timeMs));
    const spanS = (after.timeMs - before.timeMs) / 1000;
    if (early && late && spanS > 0) {
      const tecuPerS = (late.stecTecu - early.stecTecu) / spanS;
      const crossingKmS = distanceKm(early.ray.pierce, late.ray.pierce) / spanS;
      // The carrier is advanced, so rising content makes the range rate read low.
      prediction.range_rate_bias_mps = -mPerTecu * tecuPerS;
      prediction.range_rate_bias_sigma_mps =
        mPerTecu *
        Math.hypot(share * tecuPerS, belowTecu * crossingKmS * GRADIENT_SHARE_PER_KM, belowTecu * CHANGE_SHARE_PER_S);
    }
    if (fieldCoverage(this.field.model, yearOf(timeMs)) !== 'outside') {
      const { fieldNt, sigmaNt } = magneticTerm(this.field, look, timeMs);
      prediction.rotation_deg = belowTecu * rotationDegPerTecu(fieldNt, link.frequencyMhz);
      prediction.rotation_sigma_deg =
        belowTecu * rotationDegPerTecu(Math.hypot(share * fieldNt, sigmaNt), link.frequencyMhz);
    }
    return prediction;
  }

  /** For a target whose direction is known at any time. */
  predictAlong(lookAt: (timeMs: number) => Look | undefined, timeMs: number, link: Link): Prediction {
    const sight = (offsetMs: number): Sight => ({ timeMs: timeMs + offsetMs, look: lookAt(timeMs + offsetMs) });
    return this.predict(sight(0), link, sight(-1000), sight(1000));
  }
}
