// Times as instruments and loggers write them. Devices and files share these forms.

import { z } from 'zod';
import type { OptionsOf } from '../driver.js';
import { DAY_MS } from '../units.js';
import { type DateOrder, parseTime } from './iso.js';
import { hasDate, isPattern, MONTHS, PATTERN_PARTS, patternReader } from './patterns.js';
import { ZONE_EXAMPLES, zoneOf } from './zones.js';

/** Each count's unit in milliseconds, and its value at the start of 1970. */
const COUNTS: Record<string, [number, number]> = {
  unix: [1000, 0],
  'unix-ms': [1, 0],
  mjd: [DAY_MS, 40_587],
  jd: [DAY_MS, 2_440_587.5],
  excel: [DAY_MS, 25_569],
};
const NAMED_PATTERNS: Record<string, string> = { hhmmss: '%H%M%S' };

export const TIME_FORMAT_EXAMPLES = `${[...Object.keys(COUNTS), 'hhmmss'].join(', ')}, or a pattern of ${PATTERN_PARTS.join(' ')} such as "%d/%m/%y %H:%M:%S"`;
export const isCount = (format: string | undefined): boolean => format !== undefined && Object.hasOwn(COUNTS, format);
export const isTimeFormat = (format: string): boolean =>
  isCount(format) || Object.hasOwn(NAMED_PATTERNS, format) || isPattern(format);

export const clockOptions = {
  time_format: z.string().refine(isTimeFormat, `must be ${TIME_FORMAT_EXAMPLES}`).optional(),
  time_zone: z.string().refine(zoneOf, `must be ${ZONE_EXAMPLES}`).optional(),
};

export interface TimeChoices {
  timeFormat?: string | undefined;
  /** For times that name no zone of their own. */
  timeZone?: string | undefined;
  dateOrder?: DateOrder | undefined;
}

/** `nearMs` is about when it should be. A time of day needs it for its date. */
export type TimeReader = (text: string, nearMs?: number) => number | undefined;

const NUMBER = /^[-+]?\d+(?:[.,]\d*)?(?:e[-+]?\d+)?$/i;
const TIME_OF_DAY = /^\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]m)?(?: ?(?:Z|UTC?))?$/i;
const OWN_ZONE = /(?:\d\s*(?:Z|UTC?|GMT)|(?::\d\d|\d{6})(?:[.,]\d+)?\s*(?:UTC|GMT)?\s*[-+−]\d\d:?(?:\d\d)?)$/i;
const MONTH_NAME = new RegExp(`(?<![a-z])(${MONTHS.join('|')})[a-z]*\\.?`, 'i');
const CLOCK = /\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]m)?(?: ?(?:Z|UTC?|GMT))?(?: ?[-+]\d\d:?\d\d)?/i;
/** Ten digits that could as well be a year, month, day and hour. */
const DATE_LIKE = /^(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])([01]\d|2[0-3])$/;

const toMicrosecond = (timeMs: number): number =>
  Math.floor(timeMs) + Math.round((timeMs - Math.floor(timeMs)) * 1000) / 1000;

/** Rewrites the usual other forms as ISO 8601. */
function asIso(text: string): string {
  const month = MONTH_NAME.exec(text)?.[1]?.toLowerCase();
  const clock = month && CLOCK.exec(text.replace(/(?<=\d{4}):/, ' '))?.[0];
  if (clock) {
    const rest = text
      .replace(clock, ' ')
      .replace(MONTH_NAME, ' ')
      .replace(/^(mon|tue|wed|thu|fri|sat|sun)[a-z]*/i, '');
    const [a = '', b = '', ...more] = rest.split(/[\s,/:.T-]+/).filter(Boolean);
    const [year, day] = a.length === 4 ? [a, b] : [b, a];
    return more.length > 0 ? text : `${year}-${MONTHS.indexOf(month) + 1}-${day}T${clock}`;
  }
  return text
    .replace(/^(\d{4})[ :/,.-]+(\d{3})[ :/,-]+(?=\d\d?:)/, '$1-$2T')
    .replace(/^(\d{4}) +(\d\d?) +(\d\d?) +(\d\d?)[ :]+(\d\d?)[ :]+(\d[\d.]*)$/, (_, y, m, d, ...clock: string[]) =>
      [`${y}-${m}-${d}T${clock[0]}`, clock[1]!.padStart(2, '0'), clock[2]!.replace(/^\d(?!\d)/, '0$&')].join(':'),
    )
    .replace(/(?<=\d)[,;] ?(?=\d\d?:\d\d)/, ' ');
}

/** A number with no format is read only where its size leaves no doubt. */
function bareNumberMs(text: string): number | undefined {
  const digits = /^\d*/.exec(text)![0].length;
  if (digits === 14) return parseTime(`${text.slice(0, 8)}T${text.slice(8)}`);
  const unitMs = { 9: 1000, 10: 1000, 13: 1, 16: 1e-3, 19: 1e-6 }[digits];
  return unitMs === undefined || DATE_LIKE.test(text)
    ? undefined
    : toMicrosecond(Number(text.replace(',', '.')) * unitMs);
}

export function timeReader({ timeFormat, timeZone, dateOrder }: TimeChoices): TimeReader {
  const toUtc = timeZone === undefined ? undefined : zoneOf(timeZone)!;
  const zoned = (clockMs: number | undefined, nearMs?: number): number | undefined =>
    clockMs !== undefined && toUtc && Math.abs(clockMs) < 1e14 ? toUtc(clockMs, nearMs) : clockMs;
  const onNearestDay = (ofDayMs: number | undefined, nearMs?: number): number | undefined => {
    if (ofDayMs === undefined || nearMs === undefined) return undefined;
    const nearClockMs = 2 * nearMs - zoned(nearMs)!;
    return zoned(ofDayMs + DAY_MS * Math.round((nearClockMs - ofDayMs) / DAY_MS), nearMs);
  };

  if (timeFormat !== undefined && isCount(timeFormat)) {
    const [unitMs, at1970] = COUNTS[timeFormat]!;
    // A count of days holds no finer fraction than a millisecond.
    const rounded = unitMs === DAY_MS ? Math.round : toMicrosecond;
    return (text, nearMs) =>
      NUMBER.test(text) ? zoned(rounded((Number(text.replace(',', '.')) - at1970) * unitMs), nearMs) : undefined;
  }
  if (timeFormat !== undefined) {
    const pattern = NAMED_PATTERNS[timeFormat] ?? timeFormat;
    const read = patternReader(pattern);
    return (text, nearMs) => (hasDate(pattern) ? zoned : onNearestDay)(read(text), nearMs);
  }
  return (text, nearMs) => {
    if (NUMBER.test(text)) return zoned(bareNumberMs(text), nearMs);
    // A date alone would put a whole day's rows at midnight.
    const clockMs = text.length > 10 ? (parseTime(text, dateOrder) ?? parseTime(asIso(text), dateOrder)) : undefined;
    if (clockMs !== undefined) return toUtc && OWN_ZONE.test(asIso(text)) ? clockMs : zoned(clockMs, nearMs);
    return TIME_OF_DAY.test(text) ? onNearestDay(parseTime(`1970-01-01T${text}`), nearMs) : undefined;
  };
}

/** For a device whose time is a number. With no format it counts seconds since 1970, or milliseconds if too large. */
export function countReader(settings: OptionsOf<typeof clockOptions>): (count: number, nowMs: number) => number {
  const [unitMs, at1970] = COUNTS[settings.time_format ?? ''] ?? [];
  const toUtc = settings.time_zone === undefined ? undefined : zoneOf(settings.time_zone);
  return (count, nowMs) => {
    const clockMs = toMicrosecond(unitMs ? (count - at1970!) * unitMs : count > 1e11 ? count : count * 1000);
    return toUtc && Math.abs(clockMs) < 1e14 ? toUtc(clockMs, nowMs) : clockMs;
  };
}
