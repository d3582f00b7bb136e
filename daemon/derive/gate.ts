// Decides whether a reading can be a measurement. Devices, `reduce`, `import`, `reprocess` and `correct` all ask here.
import { valueFault } from '../../drivers/plausibility.js';
import { type Reading, ReadingFlag } from '../../drivers/reading.js';
import type { Pointing } from '../physics/ray/pointing.js';

/** Wide enough for an inclined or eccentric orbit, a transponder's delay and a receiver's clock. */
const MOST_RATIO = 1.5;
const SLACK_M = 100_000;
const RANGES = ['range_m', 'range2_m'] as const;

const MARKED =
  "a value is a mark for no data, such as -9999 or all ones, or is outside its valid_range. Check the instrument's lock and signal";

function likelyCause(ratio: number): string {
  const near = (wanted: number, share: number): boolean => Math.abs(ratio / wanted - 1) < share;
  if (near(2, 0.2))
    return 'That is a round trip, and ranges must be one-way. Give them `scale: 0.5`, or in a file --round-trip';
  if (near(1e-3, 0.3)) return 'It may be in kilometres. Name it range_km';
  return ratio < 1
    ? 'Check its scale and the target; or if it repeats after an interval, give that as its ambiguity'
    : 'Check its type, byte order and scale, and the target';
}

/** Why the reading is no measurement, if it is not. `wraps` for ranges that repeat after an interval. */
export function readingFault(
  { timeMs, values, flags }: Reading,
  pointing: Pointing,
  wraps: boolean,
): string | undefined {
  const fault = flags & ReadingFlag.bad_value ? MARKED : valueFault(values, wraps);
  if (fault || wraps || (values.range_m ?? values.range2_m) === undefined) return fault;
  const expectedM = pointing.expectedRangeM(timeMs, values.elevation_deg);
  if (expectedM === undefined) return undefined;
  for (const field of RANGES) {
    const rangeM = values[field] ?? expectedM;
    if (rangeM > expectedM * MOST_RATIO + SLACK_M || rangeM < expectedM / MOST_RATIO - SLACK_M) {
      const km = (metres: number): string => `${Number((metres / 1000).toPrecision(4))} km`;
      return `${field} is ${km(rangeM)}, where the target is ${km(expectedM)} away. ${likelyCause(rangeM / expectedM)}`;
    }
  }
  return undefined;
}

/** How many readings of a file were refused, and why the first was. */
export interface Refusals {
  refused: number;
  fault?: string | undefined;
}

export function countRefusal(refusals: Refusals, fault: string | undefined): void {
  if (fault) refusals.refused++;
  refusals.fault ??= fault;
}
