// How many samples a device's counter shows to be missing, when it may wrap or restart.

export interface CounterState {
  counter?: number | undefined;
  lowest?: number;
  highest?: number;
  /** Known once it has been seen to wrap. */
  modulus?: number;
}

const MODULI = [10, 16, 100, 128, 256, 1000, 1024, 4096, 10_000, 2 ** 15, 2 ** 16, 1e5, 1e6, 2 ** 24, 2 ** 31, 2 ** 32];

/** Undefined where the counter tells nothing. `byCadence` is the count that the time since the last sample suggests. */
export function skippedSamples(
  state: CounterState,
  counter: number | undefined,
  byCadence: number,
): number | undefined {
  const last = state.counter;
  state.counter = counter;
  if (counter === undefined || !Number.isInteger(counter)) return undefined;
  state.lowest = Math.min(state.lowest ?? 0, counter);
  state.highest = Math.max(state.highest ?? 0, counter, last ?? 0);
  if (last === undefined || !Number.isInteger(last)) return undefined;
  if (counter === last + 1 && byCadence < (state.modulus ?? Infinity) / 2) return 0;

  const span = state.highest - state.lowest;
  const modulus = MODULI.find((each) => each > span) ?? Infinity;
  const skipped = counter - last - 1 + (counter > last ? 0 : modulus);
  const agrees = (count: number): boolean => Math.abs(count - byCadence) <= 2 + byCadence / 10;
  // An outage may last for whole turns of a counter that is known to wrap.
  const turns = state.modulus === modulus ? Math.max(0, Math.round((byCadence - skipped) / modulus)) : 0;
  if (turns > 0 && agrees(skipped + turns * modulus)) return skipped + turns * modulus;
  if (counter > last) return skipped;
  // Some counters leave out zero.
  if (counter === 1 && byCadence === 0 && (skipped === 1 || MODULI.includes(last))) return 0;
  if (!agrees(skipped) && !(byCadence <= 0 && skipped < Math.min(32, modulus / 8))) return undefined;
  state.modulus = modulus;
  return skipped;
}
