// IONEX 1.0 and 1.1: two-dimensional maps of vertical content, with their RMS.
import type { Axis, Grid, TecMap } from '../physics/levelling/tec-map.js';
import { InputError, quote } from './input-error.js';

const MISSING = 9999;
const MOST_CELLS = 2e7;
const CURE = 'Download the file again, and do not edit it';
const LABEL =
  /(EXPONENT|MAP DIMENSION|HGT1 \/ HGT2 \/ DHGT|LAT1 \/ LAT2 \/ DLAT|LON1 \/ LON2 \/ DLON|END OF HEADER|(?:START|END) OF (?:TEC|RMS|HEIGHT) MAP|EPOCH OF CURRENT MAP|LAT\/LON1\/LON2\/DLON\/H|# OF MAPS IN FILE|END OF FILE|COMMENT)\s*$/;

export const isIonex = (text: string): boolean => text.slice(0, 2000).includes('IONEX VERSION');

/** Header numbers can touch, as in `87.5-180.0`. */
const numbersIn = (line: string): number[] => (line.slice(0, 60).match(/-?\d+\.?\d*/g) ?? []).map(Number);

function axisOf([firstDeg = 0, lastDeg = 0, stepDeg = 0]: number[]): Axis | undefined {
  const count = Math.round((lastDeg - firstDeg) / stepDeg) + 1;
  return count >= 2 && count <= 4000 ? { firstDeg, stepDeg, count } : undefined;
}

export function parseIonex(file: string, text: string): TecMap[] {
  if (!isIonex(text))
    throw new InputError(file, 1, 'this is not an IONEX file', 'Give a map such as IGS0OPSFIN_..._GIM.INX.gz');
  const lines = text.split('\n');
  let at = 0;
  const refuse = (cause: string, cure = CURE): never => {
    throw new InputError(file, Math.min(at + 1, lines.length), cause, cure);
  };
  const labelOf = (): string | undefined => LABEL.exec(lines[at] ?? refuse('the file ends early'))?.[1];

  const header = new Map<string | undefined, number[]>();
  for (; labelOf() !== 'END OF HEADER'; at++) header.set(labelOf(), numbersIn(lines[at]!));
  if (header.get('MAP DIMENSION')?.[0] === 3)
    refuse('three-dimensional maps are not handled', 'Use a two-dimensional map');
  const latitude =
    axisOf(header.get('LAT1 / LAT2 / DLAT') ?? []) ?? refuse('the header has no usable LAT1 / LAT2 / DLAT');
  const longitude =
    axisOf(header.get('LON1 / LON2 / DLON') ?? []) ?? refuse('the header has no usable LON1 / LON2 / DLON');
  const mapping = /^ *(\w+) +MAPPING FUNCTION/m.exec(lines.slice(0, at).join('\n'))?.[1] ?? 'COSZ';
  if (!/^(COSZ|NONE|MSLM)$/i.test(mapping))
    refuse(`the MAPPING FUNCTION ${quote(mapping)} is not handled`, 'Use a map made with a single layer');
  // IONEX has no word for the modified single layer, so CODE writes NONE and names it in the description.
  const words = lines.slice(0, at).map((line) => line.slice(0, 60));
  const modified = !/COSZ/i.test(mapping) && /modified\s+single[- ]\s*layer|MSLM/i.test(words.join(' '));
  const grid: Grid = { latitude, longitude, heightKm: header.get('HGT1 / HGT2 / DHGT')?.[0] || 450, modified };
  const size = latitude.count * longitude.count;
  // An EXPONENT within a map holds until the next one.
  let exponent = header.get('EXPONENT')?.[0] ?? -1;

  const readRow = (cells: Float32Array): void => {
    const row = Math.round((numbersIn(lines[at]!)[0]! - latitude.firstDeg) / latitude.stepDeg);
    if (!(row >= 0 && row < latitude.count)) refuse('a row lies outside the grid of the header');
    for (let column = 0; column < longitude.count; column++) {
      if (column % 16 === 0)
        do at++;
        while (lines[at]?.trim() === '');
      const cell = (lines[at] ?? refuse('the file ends early')).slice(5 * (column % 16), 5 * (column % 16) + 5);
      if (!/^ *-?\d+$/.test(cell) || cell.length < 5) refuse(`expected a value and found ${quote(cell)}`);
      cells[row * longitude.count + column] = Number(cell) === MISSING ? Number.NaN : Number(cell) * 10 ** exponent;
    }
  };

  const maps = new Map<number, TecMap>();
  const contentTimes = new Set<number>();
  for (; at < lines.length; at++) {
    const kind = /^START OF (\w+)/.exec(labelOf() ?? '')?.[1];
    if (labelOf() === 'EXPONENT') exponent = numbersIn(lines[at]!)[0] ?? exponent;
    if (!kind) continue;
    if ((maps.size + 1) * size > MOST_CELLS)
      refuse(`the maps pass the limit of ${MOST_CELLS} cells`, 'Split the file by day');
    const cells = new Float32Array(size).fill(Number.NaN);
    let timeMs = Number.NaN;
    for (at++; !labelOf()?.startsWith('END OF'); at++) {
      const label = labelOf();
      const [year = 0, month = 1, ...rest] = numbersIn(lines[at]!);
      if (label === 'EPOCH OF CURRENT MAP') timeMs = Date.UTC(year, month - 1, ...rest);
      else if (label === 'EXPONENT') exponent = year;
      else if (label === 'LAT/LON1/LON2/DLON/H') readRow(cells);
      else if (label !== 'COMMENT' && lines[at]!.trim())
        refuse(`expected a row of the map and found ${quote(lines[at]!.trim())}`);
    }
    if (Number.isNaN(timeMs)) refuse('a map has no EPOCH OF CURRENT MAP');
    const map = maps.get(timeMs) ?? { timeMs, grid, vtecTecu: cells, rmsTecu: new Float32Array(size) };
    if (kind !== 'HEIGHT') maps.set(timeMs, { ...map, [kind === 'TEC' ? 'vtecTecu' : 'rmsTecu']: cells });
    if (kind === 'TEC') contentTimes.add(timeMs);
  }
  const promised = header.get('# OF MAPS IN FILE')?.[0] ?? 1;
  if (contentTimes.size === 0 || (contentTimes.size < promised && !text.slice(-500).includes('END OF FILE'))) {
    refuse(`the file ends after ${contentTimes.size} of its ${promised} maps`);
  }
  return [...contentTimes].sort((a, b) => a - b).map((timeMs) => maps.get(timeMs)!);
}
