// A line of text, such as `$POL,2026-03-07T08:00:00Z,123.4,21.5*4F`, to numbers, as a technician described it.

import { z } from 'zod';
import { CHECKSUMS, type ChecksumName } from '../checksums.js';
import { fieldsOption, scaleOptions, scaler } from '../conversions.js';
import type { OptionsOf, Problem } from '../driver.js';
import { type clockOptions, countReader, isCount, timeReader } from '../time/reader.js';

const place = z.strictObject({
  column: z.int().min(1).max(500).optional(),
  key: z.string().min(1).optional(),
  group: z.string().min(1).optional(),
  equals: z.coerce.string().optional(),
  ...scaleOptions,
});

export const lineFormatOptions = {
  prefix: z.string().optional(),
  separator: z.string().min(1).default(','),
  key_separator: z.string().min(1).default('='),
  pattern: z.string().optional(),
  columns: z.int().min(1).max(500).optional(),
  checksum: z.enum(Object.keys(CHECKSUMS) as ChecksumName[]).optional(),
  checksum_mark: z.string().default('*'),
  checksum_covers_mark: z.boolean().default(false),
  fields: fieldsOption(place),
};

type Format = OptionsOf<typeof lineFormatOptions & typeof clockOptions>;
type Place = z.output<typeof place>;

/** Numbers in the order of `fields`, why the line is bad, or undefined for a line of another kind. */
export type Parsed = number[] | string | undefined;

const NUMBER = /^[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?$/i;
const [STX, ETX] = ['\x02', '\x03'];

/** Also with a decimal comma, in quotes, or with its sign apart from its digits or after them. */
export function numberIn(text: string): number | undefined {
  if (NUMBER.test(text)) return +text;
  const plain = unquoted(text)
    .replace(',', '.')
    .replace(/^([-+]) +/, '$1')
    .replace(/^([\d.]+) *([-+])$/, '$2$1');
  return NUMBER.test(plain) ? +plain : undefined;
}

const unquoted = (text: string): string => text.replace(/^"(.*)"$/, '$1').trim();

export function lineFormatProblems({ fields, pattern }: Format): Problem[] {
  let groups: string[] = [];
  try {
    groups = Object.keys(new RegExp(`${new RegExp(pattern ?? '').source}|`).exec('')!.groups ?? {});
  } catch (error) {
    return [{ path: ['pattern'], message: `is not a regular expression (${(error as Error).message})` }];
  }
  return Object.entries(fields).flatMap(([input, { column, key, group }]) => {
    const path = ['fields', input];
    if ([column, key, group].filter((each) => each !== undefined).length !== 1) {
      return [{ path, message: 'needs exactly one of column (counted from 1), key and group' }];
    }
    return group === undefined || groups.includes(group)
      ? []
      : [{ path, message: `needs a group (?<${group}>...) in \`pattern\`` }];
  });
}

/** Gives a line without its checksum, or undefined if that is wrong. */
export function checksumReader({
  checksum,
  checksum_mark: mark,
  checksum_covers_mark,
}: Pick<Format, 'checksum' | 'checksum_mark' | 'checksum_covers_mark'>): (line: string) => string | undefined {
  const { digits, of } = CHECKSUMS[checksum!];
  // Makers differ on whether STX is summed. The first line that passes settles it.
  let stxSkips = [1, 0];
  return (line) => {
    const end = line.length - digits - mark.length;
    const given = line.slice(-digits);
    if (end < 1 || !line.startsWith(mark, end) || !/^[\da-f]+$/i.test(given)) return undefined;
    const passes = (skip: number): boolean =>
      of(Buffer.from(line.slice(skip, checksum_covers_mark ? -digits : end), 'latin1')) === Number.parseInt(given, 16);
    if (line[0] !== STX) return passes(/^[$!]/.test(line) ? 1 : 0) ? line.slice(0, end) : undefined;
    const skip = stxSkips.find(passes);
    if (skip !== undefined) stxSkips = [skip];
    return skip === undefined ? undefined : line.slice(0, end);
  };
}

/** `nowMs` gives the date to a time of day. */
export function lineParser(format: Format): (line: string, nowMs: number) => Parsed {
  const { prefix, separator, key_separator: keySeparator, columns } = format;
  const pattern = format.pattern === undefined ? undefined : new RegExp(format.pattern);
  const places = Object.entries(format.fields).map(([input, each]) => ({
    input,
    ...each,
    scaled: scaler(input, each),
  }));
  const withoutChecksum = format.checksum && checksumReader(format);
  const readTime = timeReader({ timeFormat: format.time_format, timeZone: format.time_zone });
  const counts = !format.fields.date && (format.time_format === undefined || isCount(format.time_format));
  const readCount = countReader(format);
  const keyed = (cells: string[], key: string): string | undefined => {
    const pairs = cells.map((cell) => cell.split(keySeparator)).filter(([name]) => name!.trim() === key);
    // A key given twice means that two lines ran together.
    return pairs.length === 1 ? pairs[0]!.slice(1).join(keySeparator) : undefined;
  };

  const textAt = ({ column, key, group }: Place, cells: string[], match?: RegExpExecArray): string | undefined =>
    (column ? cells[column - 1] : key ? keyed(cells, key) : match?.groups?.[group!])?.trim();

  function numbersOf(line: string, nowMs: number): Parsed {
    const match = pattern?.exec(line);
    if (match === null) return 'the line does not match the pattern';
    const cells = match ? match.slice(1) : separator === ' ' ? line.split(/\s+/) : line.split(separator);
    if (columns !== undefined && cells.length !== columns)
      return `the line has ${cells.length} columns, not ${columns}`;
    const numbers: number[] = [];
    for (const place of places) {
      const { input, equals, scaled } = place;
      const text = textAt(place, cells, match);
      if (text === undefined) return `${input} is missing`;
      const value = equals === undefined ? numberIn(text) : undefined;
      if (equals !== undefined) {
        numbers.push(Number(text === equals));
      } else if (input === 'time' && counts && value !== undefined) {
        numbers.push(readCount(scaled(value), nowMs));
      } else if (input === 'time') {
        const date = format.fields.date ? `${unquoted(textAt(format.fields.date, cells, match) ?? '')} ` : '';
        const timeMs = readTime(date + unquoted(text), nowMs);
        if (timeMs === undefined) return 'time is in no form that is known. Describe it with time_format';
        numbers.push(timeMs + place.offset * 1000);
      } else if (value !== undefined) {
        numbers.push(scaled(value));
      } else if (input === 'date' || /^(nan|-{2,}[-.]*)?$/i.test(text)) {
        numbers.push(Number.NaN);
      } else {
        return `${input} is not a number`;
      }
    }
    return numbers;
  }

  return (raw, nowMs) => {
    const whole = raw.trim();
    if (!whole || (prefix && !whole.startsWith(prefix) && !whole.startsWith(STX + prefix))) return undefined;
    const framed = whole.endsWith(ETX) && !pattern;
    const bare = framed ? whole.slice(0, -1) : separator === '\t' && !withoutChecksum ? raw : whole;
    const checked = withoutChecksum ? withoutChecksum(bare) : bare;
    if (checked === undefined) return 'the checksum is wrong or missing';
    const parsed = numbersOf(checked, nowMs);
    if (typeof parsed !== 'string') return parsed;
    // Tried second, so that a description which counts on these marks keeps its meaning.
    const tidied = checked
      .replace(STX, '')
      .replace(/(?<=^|\s)([-+]) +(?=[\d.])/g, '$1')
      .trim();
    const again = tidied === checked ? undefined : numbersOf(tidied, nowMs);
    return Array.isArray(again) ? again : parsed;
  };
}
