// Two-line elements, and CCSDS OMM as KVN, XML, JSON or CSV.

import { alpha5ToNumber, json2satrec, type OMMJsonObject, type SatRec, twoline2satrec } from 'satellite.js';
import { parseTime } from '../../drivers/time/iso.js';
import { epochMsOf, Orbit } from '../physics/ray/orbit.js';
import { InputError, quote } from './input-error.js';
import { meaningOf } from './tables/columns.js';
import { Table } from './tables/table.js';
import { linesOf, readText } from './text.js';
import { xmlReader } from './xml.js';

export interface ElementSet {
  name: string;
  number: number;
  elements: SatRec;
  /** The same as an OMM. */
  keywords: Record<string, string>;
}

type Named = Pick<ElementSet, 'name' | 'number'>;
type Fault = Named & { error: unknown };
type Keywords = { line: number | undefined; values: Record<string, string> };

const CURE = 'Fetch the elements again, as TLE or OMM';
const NUMBERS = ['MEAN_MOTION', 'ECCENTRICITY', 'INCLINATION', 'RA_OF_ASC_NODE', 'ARG_OF_PERICENTER', 'MEAN_ANOMALY'];

function fromOmm(file: string, { line, values }: Keywords): ElementSet {
  const refuse = (cause: string): never => {
    throw new InputError(file, line, cause, CURE);
  };
  const theory = values.MEAN_ELEMENT_THEORY ?? 'SGP4';
  if (!/SGP4$|^TLE$/i.test(theory)) refuse(`MEAN_ELEMENT_THEORY is ${quote(theory)}, and only SGP4 is handled`);
  if ((values.TIME_SYSTEM ?? 'UTC').toUpperCase() !== 'UTC')
    refuse(`TIME_SYSTEM is ${quote(values.TIME_SYSTEM!)}, not UTC`);
  const epochMs = parseTime(values.EPOCH ?? '') ?? refuse('EPOCH is missing or is not a time');
  const all: Record<string, string> = {
    NORAD_CAT_ID: '0',
    BSTAR: '0',
    MEAN_MOTION_DOT: '0',
    MEAN_MOTION_DDOT: '0',
    ...values,
  };
  for (const key of [...NUMBERS, 'BSTAR']) {
    if (!all[key] || !Number.isFinite(Number(all[key]))) refuse(`${key} is missing or is not a number`);
  }
  const keywords = { ...all, EPOCH: new Date(epochMs).toISOString() };
  const elements = json2satrec(keywords as unknown as OMMJsonObject);
  return { name: values.OBJECT_NAME ?? '', number: Number(values.NORAD_CAT_ID), elements, keywords };
}

function jsonMessages(file: string, text: string): Keywords[] {
  try {
    return [JSON.parse(text)].flat().map((item) => ({
      line: undefined,
      values: Object.fromEntries(
        Object.entries(item ?? {}).map(([key, value]) => [key.toUpperCase(), String(value ?? '').trim()]),
      ),
    }));
  } catch (error) {
    throw new InputError(file, undefined, `the JSON cannot be read (${(error as Error).message})`, CURE);
  }
}

function xmlMessages(file: string, text: string): Keywords[] {
  const messages: Keywords[] = [];
  const reader = xmlReader(file, {
    open: (name, line) => void (name === 'omm' && messages.push({ line, values: {} })),
    close: (name, value) =>
      void (value && messages.length > 0 && Object.assign(messages.at(-1)!.values, { [name]: value })),
  });
  reader.write(text);
  reader.end();
  return messages;
}

function kvnMessages(text: string): Keywords[] {
  const messages: Keywords[] = [];
  for (const line of linesOf(text)) {
    const [, key, value] = /^\s*(\w+)\s*=([^[]*)/.exec(line.text) ?? [];
    if (key?.toUpperCase() === 'CCSDS_OMM_VERS') messages.push({ line: line.number, values: {} });
    if (key && value!.trim() && messages.length > 0) messages.at(-1)!.values[key.toUpperCase()] = value!.trim();
  }
  return messages;
}

function csvMessages(file: string, text: string): Keywords[] {
  const keys = [
    ...NUMBERS,
    'EPOCH',
    'OBJECT_NAME',
    'NORAD_CAT_ID',
    'BSTAR',
    'MEAN_MOTION_DOT',
    'MEAN_MOTION_DDOT',
    'MEAN_ELEMENT_THEORY',
    'TIME_SYSTEM',
  ];
  const columns = keys.map((key) => meaningOf(key).field);
  const table = new Table(file, { required: [['mean_motion']], optional: columns });
  return linesOf(text).flatMap((line) => {
    const cells = table.cells(line);
    const pairs = keys.map((key, i) => [
      key,
      cells ? table.text(cells, columns[i]!).replace(/^(-?\d*),(?=\d+(e|$))/i, '$1.') : '',
    ]);
    return cells ? { line: line.number, values: Object.fromEntries(pairs.filter(([, value]) => value)) } : [];
  });
}

function keywordsOfLines(first: string, second: string, { jdsatepoch, bstar }: SatRec): Record<string, string> {
  const at = (from: number, to: number): string => second.slice(from, to).trim();
  return {
    NORAD_CAT_ID: String(Number(alpha5ToNumber(first.slice(2, 7).trim()))),
    EPOCH: new Date(Math.round(epochMsOf({ jdsatepoch }))).toISOString(),
    MEAN_MOTION: at(52, 63),
    ECCENTRICITY: `0.${second.slice(26, 33).replaceAll(' ', '0')}`,
    INCLINATION: at(8, 16),
    RA_OF_ASC_NODE: at(17, 25),
    ARG_OF_PERICENTER: at(34, 42),
    MEAN_ANOMALY: at(43, 51),
    BSTAR: String(bstar),
  };
}

function twoLineSets(file: string, text: string): ElementSet[] {
  const lines = linesOf(text)
    .map(({ number, text }) => ({ number, text: text.replaceAll('\u00a0', ' ').trim() }))
    .filter(({ text }) => text);
  return lines.flatMap((first, i) => {
    if (!/^1 [ \dA-Z]{5}/.test(first.text)) return [];
    const second = lines[i + 1];
    if (!second?.text.startsWith(`2 ${first.text.slice(2, 7)}`)) {
      throw new InputError(file, first.number, 'line 1 of an element set is not followed by its line 2', CURE);
    }
    for (const { number, text: line } of [first, second]) {
      const total = [...line.slice(0, 68)].reduce((sum, mark) => sum + (mark === '-' ? 1 : Number(mark) || 0), 0);
      if (line.length !== 69)
        throw new InputError(
          file,
          number,
          `an element line has ${line.length} characters, not 69`,
          `${CURE}, keeping every space`,
        );
      if (total % 10 !== Number(line[68]))
        throw new InputError(file, number, 'the checksum of an element line is wrong', CURE);
    }
    const title = lines[i - 1]?.text ?? '';
    const name = /^2 .{67}$/.test(title) ? '' : title.replace(/^0 /, '');
    const elements = twoline2satrec(first.text, second.text);
    if (!Number.isFinite(elements.jdsatepoch)) throw new InputError(file, first.number, 'the epoch is no time', CURE);
    const keywords = keywordsOfLines(first.text, second.text, elements);
    return [{ name, number: Number(keywords.NORAD_CAT_ID), elements, keywords: { OBJECT_NAME: name, ...keywords } }];
  });
}

function elementSets(file: string): { sets: ElementSet[]; faults: Fault[] } {
  const text = readText(file);
  const start = text.trimStart()[0];
  const messages =
    start === '<'
      ? xmlMessages(file, text)
      : start === '[' || start === '{'
        ? jsonMessages(file, text)
        : /^[^=\n]*\bMEAN_MOTION"?[,;\t]/im.test(text)
          ? csvMessages(file, text)
          : kvnMessages(text);
  if (messages.length === 0) return { sets: twoLineSets(file, text), faults: [] };
  // Catalogues have an empty entry now and then, which must not spoil the others.
  const faults: Fault[] = [];
  const sets = messages.flatMap((message) => {
    try {
      return fromOmm(file, message);
    } catch (error) {
      faults.push({ name: message.values.OBJECT_NAME ?? '', number: Number(message.values.NORAD_CAT_ID), error });
      return [];
    }
  });
  return { sets, faults };
}

type Satellite = string | number | undefined;

function chosen(file: string, all: ElementSet[], faults: Fault[], satellite: Satellite): ElementSet[] {
  const wanted = String(satellite).toUpperCase();
  const number = /^[A-Z]\d{4}$/.test(wanted) ? Number(alpha5ToNumber(wanted)) : Number(wanted);
  const isWanted = (set: Named): boolean =>
    satellite === undefined || set.number === number || set.name.toUpperCase() === wanted;
  const sets = all.filter(isWanted);
  const fault = faults.find(isWanted);
  if (sets.length === 0 && fault) throw fault.error;
  if (all.length === 0) throw new InputError(file, undefined, 'holds no orbital elements', CURE);
  if (sets.length === 0 || new Set(sets.map((set) => set.number || set.name)).size > 1) {
    const names = [...new Set(all.map((set) => `${set.number} ${quote(set.name)}`))];
    const cause = sets.length === 0 ? `has no satellite ${quote(String(satellite))}` : 'holds several satellites';
    const list = `${names.slice(0, 8).join(', ')}${names.length > 8 ? ` and ${names.length - 8} more` : ''}`;
    throw new InputError(file, undefined, cause, `Choose one with \`satellite\` or --satellite: ${list}`);
  }
  if (sets.some(({ elements }) => elements.error || !(elements.no > 0))) {
    throw new InputError(file, undefined, 'the elements describe no possible orbit', CURE);
  }
  return sets;
}

export function setsIn(file: string): { all: ElementSet[]; of(satellite: Satellite): ElementSet[] } {
  const { sets, faults } = elementSets(file);
  return { all: sets, of: (satellite) => chosen(file, sets, faults, satellite) };
}

/** `satellite` is a name or catalogue number, needed where the file holds more than one. */
export function readOrbit(file: string, satellite?: Satellite): Orbit {
  const sets = setsIn(file).of(satellite);
  return new Orbit(sets.map(({ elements }) => elements));
}
