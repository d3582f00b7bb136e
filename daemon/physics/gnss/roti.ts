// ROTI: the scatter of the rate of TEC, over 30 s steps in the last five minutes, in TECU a minute.
import { mean, type Point, rms } from '../numbers.js';

export interface RotiState {
  last?: Point | undefined;
  rates: Point[];
  roti?: number | undefined;
}

const STEP_S = 30;
const WINDOW_S = 300;
const LEAST_RATES = 5;

export function followRoti(state: RotiState, { timeS, value }: Point): number | undefined {
  const { last } = state;
  const stepS = timeS - (last?.timeS ?? -Infinity);
  if (stepS < STEP_S - 0.5) return state.roti;
  if (stepS <= 2 * STEP_S) state.rates.push({ timeS, value: (60 * (value - last!.value)) / stepS });
  state.last = { timeS, value };
  state.rates = state.rates.filter((rate) => timeS - rate.timeS < WINDOW_S);
  const usual = mean(state.rates.map((rate) => rate.value));
  state.roti = state.rates.length >= LEAST_RATES ? rms(state.rates.map((rate) => rate.value - usual)) : undefined;
  return state.roti;
}
