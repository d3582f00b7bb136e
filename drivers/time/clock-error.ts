// Why a device's clock may differ from the computer's.
import { DAY_MS, HOUR_MS, MINUTE_MS } from '../units.js';
import { gpsLeadMs } from './systems.js';

const ROLLOVER_MS = 1024 * 7 * DAY_MS;
const QUARTER_MS = 15 * MINUTE_MS;
/** The years in which clocks start when they lose their power. */
const RESET_YEARS = [1970, 1980, 2000, 2001];

/** Such as `9.0 h ahead`. */
export function offsetText(offsetMs: number): string {
  const size = Math.abs(offsetMs);
  const units = [
    [365.25 * DAY_MS, 'years'],
    [DAY_MS, 'days'],
    [HOUR_MS, 'h'],
    [MINUTE_MS, 'min'],
  ] as const;
  const [unitMs, unit] = units.find(([each]) => size >= 2 * each) ?? [1000, 's'];
  return `${(size / unitMs).toFixed(1)} ${unit} ${offsetMs < 0 ? 'behind' : 'ahead'}`;
}

function likelyCause(offsetMs: number, nowMs: number): string {
  const deviceMs = nowMs + offsetMs;
  const isMultiple = (periodMs: number, withinMs: number): boolean =>
    Math.abs(offsetMs) > periodMs / 2 && Math.abs(offsetMs - periodMs * Math.round(offsetMs / periodMs)) < withinMs;
  if (deviceMs >= 0 && deviceMs < 240_000_000)
    return 'A time of day, or the time since it started, was taken for seconds since 1970. Set `time_format: hhmmss`, or take `time` out of its fields';
  if (isMultiple(ROLLOVER_MS, DAY_MS)) return 'That is a GPS week rollover. Update its firmware';
  const year = new Date(deviceMs).getUTCFullYear();
  if (RESET_YEARS.includes(year)) return `It was reset to ${year}. Set its clock, and check its battery`;
  if (Math.abs(offsetMs) <= 14.1 * HOUR_MS && isMultiple(QUARTER_MS, 2 * MINUTE_MS))
    return 'That looks like a time zone. Put its clock on UTC, or set its `time_zone`';
  if (Math.abs(offsetMs - gpsLeadMs(nowMs)) < 1500) return 'That looks like GPS time. Set `time_zone: GPS`';
  return "Set its clock, or check the computer's NTP";
}

export const clockErrorText = (offsetMs: number, nowMs: number): string =>
  `its clock is ${offsetText(offsetMs)}, against the computer's. ${likelyCause(offsetMs, nowMs)}`;
