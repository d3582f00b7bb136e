// Another spacecraft's tracking data, with the ionosphere's bias beside each measurement.

import { type Field, RANGING_FIELDS, ReadingFlag } from '../../drivers/reading.js';
import { readingFault } from '../derive/gate.js';
import type { FileReading } from '../history/reading-files.js';
import type { Link } from '../physics/equations.js';
import { type Count, middleOffsetS } from '../physics/ranging/rate-integral.js';
import type { Pointing } from '../physics/ray/pointing.js';
import type { Prediction, Predictor, Sight } from './predictor.js';
import { nothing } from './predictor.js';

export interface Correction {
  timeMs: number;
  field: Field;
  value: number;
  /** Null where nothing is known. */
  bias: number | null;
  sigma: number | null;
  prediction: Prediction;
}

export interface CorrectionSetup {
  predictor: Predictor;
  pointing: Pointing;
  links: Link[];
  count: Count | undefined;
  /** Whether the range gives the target's height. */
  unambiguous: boolean;
}

/** Rows further apart than this give no rate of the look angles. */
const WIDEST_STEP_MS = 120_000;
/** A target nearer than this is not in orbit, so the range must be the remainder of an ambiguous one. */
const LEAST_RANGE_M = 150_000;

/** Why a row gets no correction, if it is no measurement. */
export const rowFault = (row: FileReading, { pointing, unambiguous }: CorrectionSetup): string | undefined =>
  row.flags & ReadingFlag.invalid ? 'it is flagged invalid' : readingFault(row, pointing, !unambiguous);

function sightOf({ timeMs, values }: FileReading, { pointing, unambiguous }: CorrectionSetup): Sight {
  if (pointing.isComputed) return { timeMs, look: pointing.computed(timeMs) };
  const { azimuth_deg: azimuthDeg, elevation_deg: elevationDeg, range_m: rangeM } = values;
  if (azimuthDeg === undefined || elevationDeg === undefined) return { timeMs, look: undefined };
  return {
    timeMs,
    look: pointing.measured(azimuthDeg, elevationDeg, unambiguous && rangeM! > LEAST_RANGE_M ? rangeM : undefined),
  };
}

/** `previous` and `next` are the rows on either side, from which measured look angles get their rate. */
export function correctionsOf(
  setup: CorrectionSetup,
  row: FileReading,
  previous?: FileReading,
  next?: FileReading,
): Correction[] {
  const { predictor, pointing, links, count } = setup;
  const here = sightOf(row, setup);
  const beside = (other: FileReading | undefined, side: 1 | -1): Sight => {
    if (pointing.isComputed) {
      const timeMs = row.timeMs + 1000 * (middleOffsetS(count) + (side * (count?.intervalS ?? 2)) / 2);
      return { timeMs, look: pointing.computed(timeMs) };
    }
    const sight =
      other &&
      !rowFault(other, setup) &&
      side * (other.timeMs - row.timeMs) > 0 &&
      side * (other.timeMs - row.timeMs) <= WIDEST_STEP_MS
        ? sightOf(other, setup)
        : here;
    // A neighbour without a range must not pass for a target at another height.
    return sight.look ? { ...sight, look: { ...sight.look, heightKm: here.look?.heightKm } } : here;
  };
  const [before, after] = [beside(previous, -1), beside(next, 1)];
  const refused = rowFault(row, setup);
  const predictions = links.map((link) =>
    refused ? nothing('implausible') : predictor.predict(here, link, before, after),
  );
  return RANGING_FIELDS.flatMap((field) => {
    const value = row.values[field];
    const prediction = predictions[field.includes('2_') ? 1 : 0];
    if (value === undefined || !prediction) return [];
    const { range_bias_m: delayM, range_bias_sigma_m, range_rate_bias_mps, range_rate_bias_sigma_mps } = prediction;
    const [bias, sigma] = field.includes('rate')
      ? [range_rate_bias_mps, range_rate_bias_sigma_mps]
      : [delayM && (field.startsWith('phase') ? -delayM : delayM), range_bias_sigma_m];
    return { timeMs: row.timeMs, field, value, bias, sigma, prediction };
  });
}
