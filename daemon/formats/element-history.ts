// New orbital elements do not displace the old, since `reprocess` needs those of each reading's own time.
import { existsSync } from 'node:fs';
import { DAY_MS } from '../../drivers/units.js';
import { groupBy } from '../physics/numbers.js';
import { InputError } from './input-error.js';
import { type ElementSet, setsIn } from './orbit-file.js';

/** No reading is then over a few days from a set. */
const APART_MS = 3 * DAY_MS;

type Satellite = string | undefined;
const timeMsOf = ({ keywords }: ElementSet): number => Date.parse(keywords.EPOCH!);

function earlierSets(file: string, satellite: Satellite): ElementSet[] {
  try {
    return existsSync(file) ? setsIn(file).of(satellite) : [];
  } catch (error) {
    if (error instanceof InputError) return [];
    throw error;
  }
}

function thinned(sets: ElementSet[]): ElementSet[] {
  const kept: ElementSet[] = [];
  for (const set of sets.toSorted((a, b) => timeMsOf(a) - timeMsOf(b))) {
    const [before, last] = [kept.at(-2), kept.at(-1)];
    if (last && (timeMsOf(last) === timeMsOf(set) || (before && timeMsOf(last) - timeMsOf(before) < APART_MS)))
      kept.pop();
    kept.push(set);
  }
  return kept;
}

/** All of `fresh`, and the past of these satellites from `file`, as OMM in JSON. It must hold one of them. */
export function renewedElements(file: string, fresh: string, satellites: Satellite[]): string {
  const { all, of } = setsIn(fresh);
  const earlier = satellites.map((satellite) => earlierSets(file, satellite));
  // Several sources may feed one file, so a satellite that this one lacks keeps what it had.
  const faults = satellites.flatMap((satellite) => {
    try {
      of(satellite);
      return [];
    } catch (error) {
      return [error];
    }
  });
  if (faults.length === satellites.length) throw faults[0];
  const sets = [...groupBy([...earlier.flat(), ...all], ({ number, name }) => number || name).values()].flatMap(
    thinned,
  );
  return `[\n${sets.map(({ keywords }) => JSON.stringify(keywords)).join(',\n')}\n]\n`;
}
