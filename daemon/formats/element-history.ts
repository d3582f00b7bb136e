// New orbital elements do not displace the old, since `reprocess` needs those of each reading's own time.
import { DAY_MS } from '../../drivers/units.js';
import { groupBy } from '../physics/numbers.js';
import { InputError } from './input-error.js';
import { type ElementSet, setsIn } from './orbit-file.js';

/** No reading is then over a few days from a set. */
const APART_MS = 3 * DAY_MS;

type Satellite = string | undefined;
const timeMsOf = ({ keywords }: ElementSet): number => Date.parse(keywords.EPOCH!);

function unlessFaulty<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof InputError) return undefined;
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
  // Several sources may feed one file, so a satellite that this one lacks keeps what it had. With none, `of` says why.
  if (!satellites.some((satellite) => unlessFaulty(() => of(satellite)))) of(satellites[0]);
  const old = unlessFaulty(() => setsIn(file));
  const earlier = satellites.flatMap((satellite) => unlessFaulty(() => old?.of(satellite)) ?? []);
  const sets = [...groupBy([...earlier, ...all], ({ number, name }) => number || name).values()].flatMap(thinned);
  return `[\n${sets.map(({ keywords }) => JSON.stringify(keywords)).join(',\n')}\n]\n`;
}
