// Range rate summed into a carrier range. On a low orbit the trapezium rule errs by metres, so a quartic is used.
import { type Point, polynomialAt, polynomialIntegral } from '../numbers.js';

/** A rate that is the mean over `intervalS`, and where in that interval its time stamp lies. */
export interface Count {
  intervalS: number;
  stamp: 'start' | 'middle' | 'end';
}

export interface IntegralState {
  /** The latest rates, each at the middle of its count. */
  rates: Point[];
  timeS: number;
  totalM: number;
  /** Of the random walk that rate noise leaves in the total. */
  varianceM2: number;
  surpriseVar: number;
  surprises: number;
  repaired: boolean;
}

export type Step = 'ok' | 'repaired' | 'broken';

const ORDER = 4;
/** White noise misses a cubic through the last four samples by this many variances. */
const SURPRISE_GAIN = 70;
const LEAST_WILD_MPS = 0.05;

export const middleOffsetS = (count?: Count): number =>
  count ? { start: 0.5, middle: 0, end: -0.5 }[count.stamp] * count.intervalS : 0;

export function newIntegral(): IntegralState {
  return { rates: [], timeS: 0, totalM: 0, varianceM2: 0, surpriseVar: 0, surprises: 0, repaired: false };
}

/** Replaces a lone wild rate, as a Doppler slip makes, with what its neighbours predict. */
function screened(state: IntegralState, point: Point): boolean {
  const expected = polynomialAt(state.rates, point.timeS);
  const surprise = (point.value - expected) ** 2;
  const wild = state.surprises >= 8 && surprise > 64 * state.surpriseVar + LEAST_WILD_MPS ** 2;
  if (wild && !state.repaired) {
    point.value = expected;
    return true;
  }
  state.surprises = Math.min(state.surprises + 1, 16);
  state.surpriseVar += (surprise - state.surpriseVar) / state.surprises;
  return false;
}

function slopeAt(rates: Point[], timeS: number, stepS: number): number {
  return (polynomialAt(rates, timeS + stepS / 2) - polynomialAt(rates, timeS - stepS / 2)) / stepS;
}

/** Carries the total forward to `timeS`. It is `broken`, and starts afresh, if a gap costs more than `toleranceM`. */
export function integrate(
  state: IntegralState,
  timeS: number,
  rateMps: number,
  toleranceM: number,
  count?: Count,
): Step {
  const { rates } = state;
  const point = { timeS: timeS + middleOffsetS(count), value: rateMps };
  const [last, beforeLast] = [rates.at(-1), rates.at(-2)];
  const dt = timeS - state.timeS;
  if (last && dt <= 1e-4) return 'ok';
  state.timeS = timeS;
  if (!last) {
    rates.push(point);
    return 'ok';
  }
  const cadenceS = beforeLast ? last.timeS - beforeLast.timeS : dt;
  if (dt > 4.5 * cadenceS) {
    // A polynomial through bunched points is worthless across a gap; the trapezium rule's error is judged instead.
    const oldest = rates[0]!;
    const slopeBefore = (last.value - oldest.value) / (last.timeS - oldest.timeS);
    const errorM = (Math.abs((rateMps - last.value) / dt - slopeBefore) * dt * dt) / 6;
    state.rates = [point];
    state.totalM += dt * ((rateMps + last.value) / 2 - ((rateMps - last.value) / dt) * middleOffsetS(count));
    state.varianceM2 += errorM * errorM;
    return errorM > toleranceM ? 'broken' : 'ok';
  }
  state.repaired = rates.length === ORDER && Math.abs(dt - cadenceS) < 0.2 * dt && screened(state, point);
  rates.push(point);
  if (count && count.stamp !== 'middle' && Math.abs(dt - count.intervalS) < 0.01 * dt) {
    state.totalM += dt * (count.stamp === 'end' ? point.value : last.value);
  } else {
    state.totalM += polynomialIntegral(rates, timeS - dt, timeS);
    // A mean over an interval exceeds the rate at its middle by the curvature times T²/24.
    if (count)
      state.totalM -= (count.intervalS ** 2 / 24) * (slopeAt(rates, timeS, dt) - slopeAt(rates, timeS - dt, dt));
  }
  state.varianceM2 += (state.surpriseVar / (state.repaired ? 1 : SURPRISE_GAIN)) * dt * dt;
  if (rates.length > ORDER) rates.shift();
  return state.repaired ? 'repaired' : 'ok';
}
