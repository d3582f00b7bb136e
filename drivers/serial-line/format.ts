// A line of text, such as `$POL,2026-03-07T08:00:00Z,123.4,21.5*4F`, to numbers, as a technician described it.
import { z } from 'zod';
import { CHECKSUMS, type ChecksumName } from '../checksums.js';
import { fieldsOption, scaleOptions } from '../conversions.js';
import type { OptionsOf, Problem } from '../driver.js';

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

type Format = OptionsOf<typeof lineFormatOptions>;

/** Numbers in the order of `fields`, why the line is bad, or undefined for a line of another kind. */
export type Parsed = number[] | string | undefined;

const NUMBER = /^[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?$/i;
const ISO_TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(\.\d+)?(Z|[-+]\d\d:\d\d)?$/;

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

function withoutChecksum(
  line: string,
  { checksum, checksum_mark: mark, checksum_covers_mark }: Format,
): string | undefined {
  const { digits, of } = CHECKSUMS[checksum!];
  const end = line.length - digits - mark.length;
  const given = line.slice(-digits);
  if (end < 1 || !line.startsWith(mark, end) || !/^[\da-f]+$/i.test(given)) return undefined;
  const covered = line.slice(/^[$!]/.test(line) ? 1 : 0, checksum_covers_mark ? -digits : end);
  return of(Buffer.from(covered, 'latin1')) === Number.parseInt(given, 16) ? line.slice(0, end) : undefined;
}

function isoTimeMs(text: string): number | undefined {
  const [, date, clock, fraction = '', zone = 'Z'] = ISO_TIME.exec(text) ?? [];
  const wholeMs = Date.parse(`${date}T${clock}${zone}`);
  return Number.isNaN(wholeMs) ? undefined : wholeMs + Math.round(Number(`0${fraction}`) * 1e6) / 1000;
}

export function lineParser(format: Format): (line: string) => Parsed {
  const { prefix, separator, key_separator: keySeparator, columns } = format;
  const pattern = format.pattern === undefined ? undefined : new RegExp(format.pattern);
  const places = Object.entries(format.fields).map(([input, each]) => ({ input, ...each }));
  const keyed = (cells: string[], key: string): string | undefined => {
    const pairs = cells.map((cell) => cell.split(keySeparator)).filter(([name]) => name!.trim() === key);
    // A key given twice means that two lines ran together.
    return pairs.length === 1 ? pairs[0]!.slice(1).join(keySeparator) : undefined;
  };

  return (raw) => {
    const whole = raw.trim();
    if (!whole || (prefix && !whole.startsWith(prefix))) return undefined;
    const line = format.checksum ? withoutChecksum(whole, format) : separator === '\t' ? raw : whole;
    if (line === undefined) return 'the checksum is wrong or missing';
    const match = pattern?.exec(line);
    if (match === null) return 'the line does not match the pattern';
    const cells = match ? match.slice(1) : separator === ' ' ? line.split(/\s+/) : line.split(separator);
    if (columns !== undefined && cells.length !== columns)
      return `the line has ${cells.length} columns, not ${columns}`;
    const numbers: number[] = [];
    for (const { input, column, key, group, equals, scale, offset } of places) {
      const text = (column ? cells[column - 1] : key ? keyed(cells, key) : match?.groups?.[group!])?.trim();
      if (text === undefined) return `${input} is missing`;
      if (equals !== undefined) {
        numbers.push(Number(text === equals));
      } else if (NUMBER.test(text) || NUMBER.test(text.replace(',', '.'))) {
        const value = (+text || Number(text.replace(',', '.'))) * scale + offset;
        numbers.push(input === 'time' ? Math.round(value * 1e6) / 1000 : value);
      } else if (input === 'time') {
        const timeMs = isoTimeMs(text);
        if (timeMs === undefined) return 'time is neither ISO 8601 nor seconds since 1970';
        numbers.push(timeMs + offset * 1000);
      } else if (/^(nan)?$/i.test(text)) {
        numbers.push(Number.NaN);
      } else {
        return `${input} is not a number`;
      }
    }
    return numbers;
  };
}
