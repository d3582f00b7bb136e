// From what a clock in some zone showed, to UTC.
import { DAY_MS, MINUTE_MS } from '../units.js';
import { TO_UTC } from './systems.js';

/** `nearMs` settles the hour that comes twice when summer time ends. */
export type ToUtc = (clockMs: number, nearMs?: number) => number;

const OFFSET = /^(?:UTC|GMT)?([-+−])(\d\d?)(?::?(\d\d))?(?::\d\d)?$/i;
const QUARTER_MS = 15 * MINUTE_MS;

function offsetMsIn(text: string): number | undefined {
  const [, sign, hours, minutes = 0] = OFFSET.exec(text) ?? [];
  return sign && Number(hours) <= 14
    ? (sign === '+' ? 1 : -1) * (60 * Number(hours) + Number(minutes)) * MINUTE_MS
    : undefined;
}

function namedZone(timeZone: string): ToUtc {
  const format = new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' });
  const offsetAt = (utcMs: number): number => offsetMsIn(format.format(utcMs).split(' ').at(-1)!) ?? 0;
  let held = { quarter: Number.NaN, offsetsMs: [0] };
  return (clockMs, nearMs = -Infinity) => {
    const quarter = Math.floor(clockMs / QUARTER_MS);
    if (quarter !== held.quarter) {
      const around = [offsetAt(clockMs - DAY_MS), offsetAt(clockMs + DAY_MS)];
      const possible = around.filter((offsetMs) => offsetAt(clockMs - offsetMs) === offsetMs);
      held = { quarter, offsetsMs: possible.length > 0 ? possible : [around[0]!] };
    }
    const [early, late] = [clockMs - held.offsetsMs[0]!, clockMs - held.offsetsMs.at(-1)!];
    return Math.abs(late - nearMs) < Math.abs(early - nearMs) ? late : early;
  };
}

export const ZONE_EXAMPLES = 'a zone such as America/New_York, +09:00, UTC or GPS';

/** Undefined for a zone that is not known. */
export function zoneOf(zone: string): ToUtc | undefined {
  if (Object.hasOwn(TO_UTC, zone.toUpperCase())) return TO_UTC[zone.toUpperCase()];
  const offsetMs = offsetMsIn(zone);
  if (offsetMs !== undefined) return (clockMs) => clockMs - offsetMs;
  try {
    return namedZone(zone);
  } catch {
    return undefined;
  }
}
