import { delayMPerTecu, type Link, rotationDegPerTecu } from '../physics/equations.js';
import { rayOf, slantTecu } from '../physics/levelling/evidence.js';
import { type Background, type Estimate, type Moment, updated } from '../physics/prediction/kriging.js';
import { mapBackground } from '../physics/prediction/map-background.js';
import { fieldCoverage, yearOf } from '../physics/ray/field.js';
import { distanceKm, type Look, type Site } from '../physics/ray/geometry.js';
import { PLASMASPHERE_SIGMA_TECU } from '../physics/ray/profile.js';
import type { RayField } from '../physics/ray/ray-field.js';
import type { Store } from '../store/database.js';
import { MapReader } from '../store/evidence.js';
import { measurementsNear } from './measurements.js';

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
  source: Estimate['source'] | 'unknown' | 'below_horizon' | 'no_direction' | 'implausible';
};

export interface Sight {
  timeMs: number;
  look: Look | undefined;
}

const SOLVE_EVERY_MS = 60_000;
/** What a smooth estimate misses of the rate: a gradient of 1 % per 100 km, and changes of 15 % an hour. */
const GRADIENT_SHARE_PER_KM = 1e-4;
const CHANGE_SHARE_PER_S = 0.15 / 3600;

export const nothing = (source: Prediction['source']): Prediction =>
  ({ ...Object.fromEntries(PREDICTED.map((key) => [key, null])), source }) as Prediction;

/** Content along any ray, from the best background there is, updated by the station's measurements. */
export class Predictor {
  private readonly backgrounds: (Background | undefined)[];
  private solved: { key: number; estimators: ((at: Moment) => Estimate | undefined)[] } | undefined;

  constructor(
    private readonly store: Store,
    private readonly site: Site,
    private readonly field: RayField,
    given?: Background,
  ) {
    const maps = new MapReader(store);
    const stored = mapBackground(site, (timeMs) => maps.around(timeMs));
    this.backgrounds =
      given?.kind === 'map' ? [given, stored, undefined] : [stored, ...(given ? [given] : []), undefined];
  }

  /** `before` and `after` are the target's directions around this moment, from which the rate comes. */
  predict({ timeMs, look }: Sight, link: Link, before: Sight, after: Sight): Prediction {
    if (!look || look.elevationDeg < 0) return nothing(look ? 'below_horizon' : 'no_direction');
    const along = (sight: Sight, estimate: (at: Moment) => Estimate | undefined) => {
      const ray = sight.look && rayOf(this.site, sight.look, 'dual-range', sight.look.heightKm);
      const vertical = ray && estimate({ ...ray.pierce, look: sight.look!, timeMs: sight.timeMs });
      return vertical && { ...vertical, ray, stecTecu: slantTecu(ray, vertical.layerTecu) };
    };
    const estimate = this.estimatorsAt(timeMs).find((each) => along({ timeMs, look }, each));
    if (!estimate) return nothing('unknown');
    const { ray, layerTecu, sigmaShare, source, stecTecu } = along({ timeMs, look }, estimate)!;
    const belowTecu = ray.layerFactor * layerTecu;
    const share = Math.hypot(sigmaShare, ray.mappingShare);
    const sigmaTecu = Math.hypot(share * belowTecu, ray.plasmaFactor * PLASMASPHERE_SIGMA_TECU);
    const mPerTecu = delayMPerTecu(link);
    const prediction = {
      ...nothing(source),
      stec_tecu: stecTecu,
      sigma_tecu: sigmaTecu,
      range_bias_m: stecTecu * mPerTecu,
      range_bias_sigma_m: sigmaTecu * mPerTecu,
    };

    const [early, late] = [along(before, estimate), along(after, estimate)];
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
      const { fieldNt, sigmaNt } = this.field.at(look, timeMs);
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

  private estimatorsAt(timeMs: number): ((at: Moment) => Estimate | undefined)[] {
    const key = Math.round(timeMs / SOLVE_EVERY_MS);
    if (this.solved?.key !== key) {
      const measurements = this.store.read(() => measurementsNear(this.store, key * SOLVE_EVERY_MS));
      this.solved = { key, estimators: this.backgrounds.map((background) => updated(measurements, background)) };
    }
    return this.solved.estimators;
  }
}
