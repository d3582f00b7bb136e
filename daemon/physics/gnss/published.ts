// From published code biases to the bias of the pair of signals that a receiver tracks.
import { DAY_MS } from '../../../drivers/units.js';

/** What the first code is delayed by, less the second. An observable's own bias (OSB) has '' for the second. */
export interface CodeBias {
  /** A satellite; or a system's letter, for the station's receiver. */
  owner: string;
  first: string;
  second: string;
  fromMs: number;
  toMs: number;
  ns: number;
  sigmaNs: number;
}

export const BIAS_REACH_MS = 30 * DAY_MS;
/** Files understate their errors, and receivers of different makes see a satellite's signals differently. */
const LEAST_SIGMA_NS = 0.2;
const DRIFT_NS_PER_ROOT_DAY = 0.1;
const OTHER_SIGNAL_SIGMA_NS = 1.3;

interface Sum {
  ns: number;
  variance: number;
}

/** By the surest chain of one owner's biases that leads from the first signal to the second. */
export function pairBias(
  biases: CodeBias[],
  pair: string,
  timeMs: number,
): { ns: number; sigmaNs: number } | undefined {
  const [from = '', to = ''] = pair.split(' ');
  const links = biases.flatMap(({ first, second, ns, sigmaNs, fromMs, toMs }) => {
    const awayDays = Math.max(0, fromMs - timeMs, timeMs - toMs) / DAY_MS;
    const variance = sigmaNs ** 2 + DRIFT_NS_PER_ROOT_DAY ** 2 * (awayDays + 0.01);
    return [
      { start: first, end: second, ns, variance },
      { start: second, end: first, ns: -ns, variance },
    ];
  });
  const penalty = (code: string, wanted: string): number =>
    code === wanted ? 0 : code[1] === wanted[1] ? OTHER_SIGNAL_SIGMA_NS ** 2 : Infinity;
  const reached = new Map<string, Sum>(links.map(({ start }) => [start, { ns: 0, variance: penalty(start, from) }]));
  for (let round = 0; round < 4; round++) {
    for (const { start, end, ns, variance } of links) {
      const here = reached.get(start)!;
      if (here.variance + variance < reached.get(end)!.variance)
        reached.set(end, { ns: here.ns + ns, variance: here.variance + variance });
    }
  }
  const [best] = [...reached]
    .map(([code, { ns, variance }]) => ({ ns, sigmaNs: Math.sqrt(variance + penalty(code, to) + LEAST_SIGMA_NS ** 2) }))
    .filter(({ sigmaNs }) => sigmaNs < Infinity)
    .sort((a, b) => a.sigmaNs - b.sigmaNs);
  return best;
}
