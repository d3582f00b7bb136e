// Published code biases: Bias-SINEX, and the block in an IONEX header.
import { DAY_MS } from '../../../drivers/units.js';
import type { CodeBias } from '../../physics/gnss/published.js';
import { InputError } from '../input-error.js';
import { linesOf } from '../text.js';
import { labelOf } from './rinex-header.js';

export const isBiasSinex = (text: string): boolean => text.startsWith('%=BIA');

/** Only a station that bears its whole code, such as BOR1 or BOR100POL, is taken for that receiver. */
const isStation = (listed: string, name = ''): boolean =>
  /^\w{4}(\d\d[a-z]{3})?$/i.test(name) && listed.slice(0, 4).toUpperCase() === name.slice(0, 4).toUpperCase();

function timeMsOf(text: string): number {
  const [year = 0, day = 0, second = 0] = text.split(':').map(Number);
  return Date.UTC(year < 80 ? 2000 + year : year, 0, day) + 1000 * second;
}

/** The satellites' code biases, and those of the named station. */
export function parseBiasSinex(file: string, text: string, stationName?: string): CodeBias[] {
  const biases = linesOf(text).flatMap(({ number, text: line }): CodeBias[] => {
    const station = line.slice(15, 24).trim();
    if (!/^ [DO]SB /.test(line) || line[25] !== 'C' || (station && !isStation(station, stationName))) return [];
    const [ns, sigmaNs = 0] = line.slice(70).trim().split(/ +/).map(Number);
    const [fromMs, toMs] = [
      timeMsOf(line.slice(35, 49)),
      /^0+:/.test(line.slice(50)) ? 8e15 : timeMsOf(line.slice(50, 64)),
    ];
    if (!Number.isFinite(ns! + sigmaNs + fromMs + toMs) || line.slice(65, 69).trim() !== 'ns' || line.length < 91)
      throw new InputError(file, number, 'this is not a whole code bias in ns', 'Fetch the file again');
    const owner = line.slice(11, 14).trim() || line[6]!;
    // A station's bias toward one satellite is not used.
    if (station && owner.length > 1) return [];
    return [{ owner, first: line.slice(25, 28), second: line.slice(30, 33).trim(), fromMs, toMs, ns: ns!, sigmaNs }];
  });
  if (biases.length === 0)
    throw new InputError(file, undefined, 'holds no code bias', 'Give a Bias-SINEX file with DSB or OSB lines');
  return biases;
}

/** These are between the two P codes, for the day that starts at `fromMs`. */
export function ionexBiases(text: string, fromMs: number, stationName?: string): CodeBias[] {
  return text
    .slice(0, text.indexOf('END OF HEADER'))
    .split('\n')
    .flatMap((line) => {
      const [label, system] = [labelOf(line), line[3]?.trim() || 'G'];
      const ofStation = label === 'STATION / BIAS / RMS' && isStation(line.slice(6, 10), stationName);
      if ((label !== 'PRN / BIAS / RMS' && !ofStation) || !'GR'.includes(system)) return [];
      const [ns, sigmaNs] = [0, 10].map((at) => Number.parseFloat(line.slice((ofStation ? 26 : 6) + at).slice(0, 10)));
      const [first, second] = system === 'G' ? ['C1W', 'C2W'] : ['C1P', 'C2P'];
      const owner = ofStation ? system : system + line.slice(4, 6).replace(' ', '0');
      return Number.isFinite(ns! + sigmaNs!)
        ? { owner, first, second, fromMs, toMs: fromMs + DAY_MS, ns: ns!, sigmaNs: sigmaNs! }
        : [];
    });
}
