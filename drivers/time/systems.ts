/** The months that began with a leap second, from 1972, when TAI led UTC by 10 s. Add any that the IERS announces. */
const LEAP_MONTHS = `1972-07 1973-01 1974-01 1975-01 1976-01 1977-01 1978-01 1979-01 1980-01 1981-07 1982-07 1983-07 1985-07 1988-01
  1990-01 1991-01 1992-07 1993-07 1994-07 1996-01 1997-07 1999-01 2006-01 2009-01 2012-07 2015-07 2017-01`;
const LEAPS_MS = LEAP_MONTHS.split(/\s+/).map((month) => Date.parse(`${month}-01T00:00:00Z`));

const fromTai = (taiMs: number): number =>
  taiMs - 1000 * (11 + LEAPS_MS.findLastIndex((utcMs, i) => taiMs >= utcMs + 1000 * (11 + i)));

/** From a clock's reading, parsed as if it were UTC, to UTC. */
export const TO_UTC: Record<string, (clockMs: number) => number> = {
  UTC: (clockMs) => clockMs,
  TAI: fromTai,
  GPS: (clockMs) => fromTai(clockMs + 19_000),
  BDT: (clockMs) => fromTai(clockMs + 33_000),
  TT: (clockMs) => fromTai(clockMs - 32_184),
};

/** How far GPS time leads UTC, at a reading of a GPS clock. */
export const gpsLeadMs = (clockMs: number): number => clockMs - TO_UTC.GPS!(clockMs);

export const GPS_EPOCH_MS = Date.UTC(1980, 0, 6);
export const WEEK_MS = 604_800_000;

/** The time that lies `intoMs` into its week or day, and nearest to `nearMs`. Weeks start on Sunday. */
export function nearestInto(intoMs: number, periodMs: number, nearMs: number): number {
  const firstMs = GPS_EPOCH_MS + intoMs;
  return firstMs + periodMs * Math.round((nearMs - firstMs) / periodMs);
}

/** From the clock of the navigation system with this letter. */
export const systemToUtc = (system: string, clockMs: number): number =>
  TO_UTC[system === 'C' ? 'BDT' : system === 'R' ? 'UTC' : 'GPS']!(clockMs);
