import { createRequire } from 'node:module';
import { basename } from 'node:path';
import { type Coefficients, coefficientIndex, type FieldEpoch, type FieldModel } from '../physics/ray/field.js';
import { InputError, quote } from './input-error.js';
import { linesOf, readText } from './text.js';

const CURE = 'Give an IGRF file (.shc, or the coefficient table) or a WMM .COF file as it was published';
/** Higher degrees describe the crust, which is not felt in the ionosphere. */
const HIGHEST_DEGREE = 13;
const MODEL_LIFE_YEARS = 5;

interface Row {
  line: number;
  cells: string[];
}

interface Term {
  key: 'g' | 'h';
  n: number;
  m: number;
  values: number[];
}

interface PackagedWmm {
  epoch: number;
  main_field_coeff_g: number[];
  main_field_coeff_h: number[];
  secular_var_coeff_g: number[];
  secular_var_coeff_h: number[];
}

function builtInModel(): FieldModel {
  const epochs = ['2015v2', '2020', '2025'].map((edition): FieldEpoch => {
    const data: PackagedWmm = createRequire(import.meta.url)(`geomagnetism/data/wmm-${edition}.json`);
    return {
      year: data.epoch,
      main: { g: data.main_field_coeff_g, h: data.main_field_coeff_h },
      perYear: { g: data.secular_var_coeff_g, h: data.secular_var_coeff_h },
    };
  });
  return { name: 'WMM 2015-2025', epochs, lastYear: epochs.at(-1)!.year + MODEL_LIFE_YEARS };
}

function numbersOf(file: string, { line, cells }: Row, count: number): number[] {
  const values = cells.map(Number);
  if (values.length === count && values.every(Number.isFinite)) return values;
  throw new InputError(file, line, `expected ${count} numbers and found ${quote(cells.join(' '))}`, CURE);
}

function columnsOf(file: string, all: Term[]): Coefficients[] {
  const terms = all.filter(({ n, m }) => n >= 1 && n <= HIGHEST_DEGREE && m <= n);
  const degree = Math.max(0, ...terms.map(({ n }) => n));
  const given = new Set(terms.filter(({ key, m }) => key === 'g' || m > 0).map(({ key, n, m }) => `${key}${n},${m}`));
  if (degree < 8 || given.size !== degree * (degree + 2)) {
    throw new InputError(file, undefined, 'coefficients are missing, so the file may be cut short', CURE);
  }
  return terms[0]!.values.map((_, column) => {
    const zeros = (): number[] => new Array(coefficientIndex(degree + 1, 0)).fill(0);
    const set: Coefficients = { g: zeros(), h: zeros() };
    for (const { key, n, m, values } of terms) set[key][coefficientIndex(n, m)] = values[column]!;
    return set;
  });
}

function interpolating(years: number[], columns: Coefficients[]): FieldEpoch[] {
  return years.slice(0, -1).map((year, i) => {
    const slope = (key: 'g' | 'h'): number[] =>
      columns[i]![key].map((value, k) => (columns[i + 1]![key][k]! - value) / (years[i + 1]! - year));
    return { year, main: columns[i]!, perYear: { g: slope('g'), h: slope('h') } };
  });
}

/** The IGRF table (`g 1 0 -31543 ...`, the last column being the drift), and WMM rows recast in that form. */
function withDrift(file: string, years: number[], terms: Term[]): Omit<FieldModel, 'name'> {
  const columns = columnsOf(file, terms);
  const last = { year: years.at(-1)!, main: columns.at(-2)!, perYear: columns.at(-1)! };
  return { epochs: [...interpolating(years, columns), last], lastYear: last.year + MODEL_LIFE_YEARS };
}

function parse(file: string, rows: Row[]): Omit<FieldModel, 'name'> {
  const heading = rows.find(({ cells }) => cells[0]!.toLowerCase() === 'g/h');
  if (heading) {
    const years = heading.cells.slice(3, -1).map(Number);
    const terms = rows
      .filter(({ cells }) => /^[gh]$/i.test(cells[0]!))
      .map(({ line, cells }): Term => {
        const [n, m, ...values] = numbersOf(file, { line, cells: cells.slice(1) }, years.length + 3);
        return { key: cells[0]!.toLowerCase() as 'g' | 'h', n: n!, m: m!, values };
      });
    return withDrift(file, years, terms);
  }
  const [first, second] = rows;
  if (!first || !second) throw new InputError(file, undefined, 'holds no field model', CURE);
  if (Number(first.cells[0]) > 1800) {
    const terms = rows.slice(1).flatMap((row): Term[] => {
      if (row.cells[0]!.startsWith('9999')) return [];
      const [n, m, g, h, gDot, hDot] = numbersOf(file, row, 6) as [number, number, number, number, number, number];
      return [
        { key: 'g', n, m, values: [g, gDot] },
        { key: 'h', n, m, values: [h, hDot] },
      ];
    });
    return withDrift(file, [Number(first.cells[0])], terms);
  }
  if (!(Number(first.cells[2]) >= 2)) throw new InputError(file, first.line, 'this is not a field model', CURE);
  const years = numbersOf(file, second, Number(first.cells[2]));
  const terms = rows.slice(2).map((row): Term => {
    const [n, m, ...values] = numbersOf(file, row, years.length + 2);
    return { key: m! < 0 ? 'h' : 'g', n: n!, m: Math.abs(m!), values };
  });
  return { epochs: interpolating(years, columnsOf(file, terms)), lastYear: years.at(-1)! };
}

/** The model in `file`, or the built-in one. */
export function readFieldModel(file?: string): FieldModel {
  if (file === undefined) return builtInModel();
  const rows = linesOf(readText(file))
    .filter(({ text }) => /^\s*[^#\s]/.test(text))
    .map(({ number, text }) => ({ line: number, cells: text.trim().split(/\s+/) }));
  return { name: basename(file), ...parse(file, rows) };
}
