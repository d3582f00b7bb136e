// The settings that would read a sample of an instrument's lines.
import { CHECKSUMS, type ChecksumName } from '../checksums.js';
import { lineEndingOf, separatorOf } from './advice.js';
import { checksumReader, numberIn } from './format.js';
import { withoutStrays } from './stray-bytes.js';

/** As in the configuration. Only those that differ from their defaults are given. */
export interface LineSettings {
  line_ending?: string;
  checksum?: ChecksumName;
  checksum_mark?: string;
  checksum_covers_mark?: boolean;
  prefix?: string;
  separator?: string;
  key_separator?: string;
  pattern?: string;
  columns?: number;
}

export interface Column {
  place: { column: number } | { key: string };
  /** From each line, oldest first. `numbers` is empty unless all are. */
  texts: string[];
  numbers: number[];
}

export interface Lines {
  ending: string;
  settings: LineSettings;
  /** Without their checksums, by the word that starts them; the commonest kind first. */
  kinds: Map<string, string[]>;
}

const LEAST_LINES = 2;
const NUMBERS = /[-+]?\d+(?:\.\d+)?/g;
const STX = '\x02';

function commonest<T>(items: T[]): T {
  const count = (item: T): number => items.filter((each) => each === item).length;
  return items.reduce((best, item) => (count(item) > count(best) ? item : best));
}

function checksumOf(lines: string[]): { settings: LineSettings; bare: string[] } {
  let best: ReturnType<typeof checksumOf> | undefined;
  for (const checksum_mark of ['*', '\x03', '#', ',', ';', ' ', '']) {
    for (const checksum of Object.keys(CHECKSUMS) as ChecksumName[]) {
      for (const checksum_covers_mark of [false, true]) {
        const read = checksumReader({ checksum, checksum_mark, checksum_covers_mark });
        const bare = lines.flatMap((line) => read(line) ?? []);
        // With no plain mark, one line that repeats could pass by chance.
        const sure = ['*', '\x03'].includes(checksum_mark) || new Set(bare).size > 2;
        if (!sure || bare.length <= (best?.bare.length ?? lines.length / 2)) continue;
        const unusual = {
          ...(checksum_mark !== '*' && { checksum_mark }),
          ...(checksum_covers_mark && { checksum_covers_mark }),
        };
        best = { settings: { checksum, ...unusual }, bare };
      }
    }
  }
  return best ?? { settings: {}, bare: lines };
}

/** Undefined until there are enough whole lines. */
export function linesIn(text: string): Lines | undefined {
  const ending = lineEndingOf(text);
  if (!ending) return undefined;
  const usual = /^(crlf|lf|cr)$/.test(ending);
  const lines = text
    .split(usual ? /[\r\n]/ : ending)
    .slice(1, -1)
    .map((line) => withoutStrays(line).trim())
    .filter((line) => /\d/.test(line))
    .slice(-50);
  if (lines.length < LEAST_LINES) return undefined;
  const { settings, bare } = checksumOf(lines);
  const kinds = new Map<string, string[]>();
  for (const line of bare.map((each) => each.replace(STX, '').replace('\x03', ''))) {
    const tag = /^[$!#@]?[A-Za-z]\w*[,;|\t]|^[$!#@][A-Za-z]\w*/.exec(line)?.[0] ?? '';
    kinds.set(tag, [...(kinds.get(tag) ?? []), line]);
  }
  return {
    ending,
    settings: { ...(!usual && { line_ending: ending }), ...settings },
    kinds: new Map([...kinds].sort(([, a], [, b]) => b.length - a.length)),
  };
}

function columnOf(place: Column['place'], texts: string[]): Column {
  const numbers = texts.flatMap((text) => numberIn(text) ?? []);
  return { place, texts, numbers: numbers.length === texts.length ? numbers : [] };
}

/** For numbers that touch words, as in `angle 123.4deg`. */
function byPattern(lines: string[]): { settings: LineSettings; columns: Column[] } {
  const patternOf = (line: string): string =>
    line
      .split(NUMBERS)
      .map((words) => words.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&').replace(/\s+/g, '\\s*'))
      .join('([-+]?[\\d.]+)');
  const pattern = `^${commonest(lines.map(patternOf))}$`;
  const rows = lines.flatMap((line) => new RegExp(pattern).exec(line)?.slice(1) ?? []);
  const width = pattern.split('([-+]').length - 1;
  const columns = Array.from({ length: width }, (_, i) =>
    columnOf(
      { column: i + 1 },
      rows.filter((_, k) => k % width === i),
    ),
  );
  return { settings: { pattern }, columns };
}

/** `lines` are of one kind. */
export function columnsIn(lines: string[]): { settings: LineSettings; columns: Column[] } {
  const separator = commonest(lines.map(separatorOf));
  const all = lines.map((line) =>
    (separator === ' ' ? line.split(/\s+/) : line.split(separator)).map((cell) => cell.trim()),
  );
  const width = commonest(all.map((cells) => cells.length));
  const rows = all.filter((cells) => cells.length === width);
  const settings: LineSettings = { separator, ...(rows.length > 0.7 * all.length && { columns: width }) };
  const columns = Array.from({ length: width }, (_, i) => {
    const texts = rows.map((cells) => cells[i]!);
    const [start, key, mark] = /^([A-Za-z]\w*) *([=:])/.exec(texts[0]!) ?? [];
    const keyed = start && texts.every((text) => text.startsWith(start)) && mark === (settings.key_separator ?? mark);
    if (!keyed) return columnOf({ column: i + 1 }, texts);
    settings.key_separator = mark!;
    return columnOf(
      { key: key! },
      texts.map((text) => text.slice(start.length).trim()),
    );
  });
  const joined = columns.some(({ texts, numbers }) => numbers.length === 0 && /^\D*\d+\.\d+\D*$/.test(texts[0]!));
  return joined || !columns.some(({ numbers }) => numbers.length > 0) ? byPattern(lines) : { settings, columns };
}
