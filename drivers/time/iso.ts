import { DAY_MS } from '../units.js';

const ISO =
  /^(\d{4})[-/.]?(?:(\d{3})|(\d{1,2})[-/.](\d{1,2})|(\d\d)(\d\d))(?:[T_ ]+(\d{1,2}):?(\d\d)(?::?(\d\d(?:[.,]\d+)?))?\s*([AP]M)?)?\s*(?:Z|UTC?|GMT)?\s*(?:([+\-−])(\d\d):?(\d\d)?)?$/i;
const DAY_FIRST_OR_NOT = /^(\d{1,2})([-/.])(\d{1,2})\2(\d{4})\b,?(.*)$/;

export type DateOrder = 'dmy' | 'mdy';

/**
 * Milliseconds since 1970, with any finer fraction kept, from ISO 8601 by calendar date or day of year.
 * A time without a zone is UTC. A date that ends with its year is read only if `order` is given or dots mark it
 * as day first.
 */
export function parseTime(text: string, order?: DateOrder): number | undefined {
  const trimmed = text.trim();
  const match = ISO.exec(trimmed);
  if (!match) {
    const [, a, mark, b, year, rest] = DAY_FIRST_OR_NOT.exec(trimmed) ?? [];
    const known = order ?? (mark === '.' ? 'dmy' : undefined);
    return year && known ? parseTime(`${year}-${known === 'dmy' ? `${b}-${a}` : `${a}-${b}`}${rest}`) : undefined;
  }
  const [
    ,
    year,
    dayOfYear,
    ,
    ,
    ,
    ,
    hourText = '0',
    minute = '0',
    secondText = '0',
    half,
    sign,
    zoneHours,
    zoneMinutes = '0',
  ] = match;
  const month = Number(match[3] ?? match[5] ?? 1);
  const date = new Date(Date.UTC(Number(year), month - 1, Number(dayOfYear ?? match[4] ?? match[6])));
  if (date.getUTCFullYear() !== Number(year) || (!dayOfYear && date.getUTCMonth() !== month - 1)) return undefined;
  const hour = half ? (Number(hourText) % 12) + (half.toUpperCase() === 'PM' ? 12 : 0) : Number(hourText);
  const second = Number(secondText.replace(',', '.'));
  const ofDayMs = (hour * 60 + Number(minute)) * 60_000 + Math.round(second * 1e6) / 1000;
  if (Number(minute) > 59 || second >= 61 || ofDayMs >= DAY_MS + 1000) return undefined;
  const zoneMs = sign ? (sign === '+' ? 1 : -1) * (Number(zoneHours) * 60 + Number(zoneMinutes)) * 60_000 : 0;
  return date.getTime() + ofDayMs - zoneMs;
}

export const isAmbiguousDate = (text: string): boolean => DAY_FIRST_OR_NOT.test(text.trim());

/** To the millisecond, or to the microsecond where there is one. */
export function formatTime(timeMs: number): string {
  const microseconds = Math.round(timeMs * 1000);
  const wholeMs = Math.floor(microseconds / 1000);
  const text = new Date(wholeMs).toISOString();
  const rest = microseconds - wholeMs * 1000;
  return rest === 0 ? text : `${text.slice(0, -1)}${String(rest).padStart(3, '0')}Z`;
}
