// What no instrument can have measured, whatever it was pointed at.
import type { Field, Values } from './reading.js';

/** Counted angles may run on through hundreds of half-turns, but no ionosphere gives this many. */
const MOST_ANGLE_DEG = 50_000;
const MOST_RANGE_M = 1e14;
const MOST_RATE_MPS = 3e5;

/** -999, -9999.9 and the like; SCPI's 9.9E37; all ones in 32 bits. */
export function isNoDataMark(value: number): boolean {
  if (value > -999 && value < 4_294_967_295) return false;
  if (Math.abs(value) >= 1e30 || value === 4_294_967_295) return true;
  return value < 0 && Math.floor(-value) % 1000 === 999 && /^-9{3,}(\.9+|\.25)?$/.test(String(value));
}

export function isAbsurdAngle(angleDeg: number): boolean {
  const size = Math.abs(angleDeg);
  return size >= 999 && (size > MOST_ANGLE_DEG || /^(9{3,}(\.9+)?|3276[78])$/.test(String(size)));
}

const MARK = "the usual mark for no data. Check the instrument's lock and signal";
const ABSURD = 'which cannot be. Check its type, byte order and scale';

function faultOf(field: Field, value: number, wraps: boolean): string | undefined {
  if (isNoDataMark(value)) return MARK;
  switch (field) {
    case 'angle_deg':
      return isAbsurdAngle(value) ? ABSURD : undefined;
    case 'azimuth_deg':
      return Math.abs(value) > 720 ? ABSURD : undefined;
    case 'elevation_deg':
      return Math.abs(value) > 180 ? ABSURD : undefined;
    case 'range_m':
    case 'range2_m':
      if (value === 0) return 'as from a unit that is starting up or has no lock';
      return (value < 0 && !wraps) || Math.abs(value) > MOST_RANGE_M ? ABSURD : undefined;
    case 'range_rate_mps':
    case 'range_rate2_mps':
      return Math.abs(value) > MOST_RATE_MPS ? ABSURD : undefined;
    default:
      return undefined;
  }
}

/** Why these values cannot be a measurement, if they cannot. `wraps` for ranges that repeat after an interval. */
export function valueFault(values: Values, wraps: boolean): string | undefined {
  for (const name in values) {
    const value = values[name as Field];
    // Content does not rest on the signal level.
    const fault = value === undefined || name === 'signal_db' ? undefined : faultOf(name as Field, value, wraps);
    if (fault) return `${name} is ${Number(value!.toPrecision(8))}, ${fault}`;
  }
  return values.angle_deg === 0 && values.signal_db === 0 && Object.values(values).every((value) => !value)
    ? 'every value is zero, as from a unit that is starting up'
    : undefined;
}
