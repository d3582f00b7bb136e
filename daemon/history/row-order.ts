// A table's rows, oldest first and each once.
import { InputError } from '../formats/input-error.js';

/** A file that runs backward must be held whole. */
const MOST_REVERSED_ROWS = 2_000_000;
const REMEMBERED_ROWS = 2 ** 21;
/** The order is judged from this many rows. */
const JUDGED_ROWS = 200;

interface Timed {
  timeMs: number;
  target?: string | undefined;
}

/** Finds a line that has been seen before. Only one that is no later than the latest is looked for. */
export class RepeatFinder {
  private timesMs: number[] = [];
  private hashes: number[] = [];

  isRepeat(timeMs: number, text: string): boolean {
    let hash = 0;
    for (let i = 0; i < text.length; i++) hash = (Math.imul(hash, 16_777_619) ^ text.charCodeAt(i)) | 0;
    const { timesMs, hashes } = this;
    let [low, high] = [timeMs > timesMs.at(-1)! ? timesMs.length : 0, timesMs.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (timesMs[middle]! <= timeMs) low = middle + 1;
      else high = middle;
    }
    for (let i = low - 1; timesMs[i] === timeMs; i--) if (hashes[i] === hash) return true;
    // A row that is far out of order is not remembered, as making room for it would be slow.
    if (timesMs.length - low > JUDGED_ROWS) return false;
    timesMs.splice(low, 0, timeMs);
    hashes.splice(low, 0, hash);
    if (timesMs.length === REMEMBERED_ROWS)
      [this.timesMs, this.hashes] = [timesMs.slice(REMEMBERED_ROWS / 2), hashes.slice(REMEMBERED_ROWS / 2)];
    return false;
  }
}

/** For each row, whether its time is before (-1) or after (1) that of its target's last. */
export function stepper(): (row: Timed) => number {
  const lastMs = new Map<string | undefined, number>();
  return ({ target, timeMs }) => {
    const step = Math.sign(timeMs - (lastMs.get(target) ?? timeMs));
    lastMs.set(target, timeMs);
    return step;
  };
}

/** Turns the rows round if the file begins newest first. */
export async function* oldestFirst<T extends Timed>(file: string, batches: AsyncIterable<T[]>): AsyncGenerator<T[]> {
  let held: T[][] | undefined = [];
  let [count, backward] = [0, undefined as boolean | undefined];
  const runsBackward = (): boolean => {
    const steps = held!.flat().map(stepper());
    return steps.filter((step) => step < 0).length > 4 * steps.filter((step) => step > 0).length;
  };
  for await (const batch of batches) {
    count += batch.length;
    if (!held) yield batch;
    else if (held.push(batch) && count >= JUDGED_ROWS) backward ??= runsBackward();
    if (held && backward === false) {
      yield* held;
      held = undefined;
    }
    if (backward && count > MOST_REVERSED_ROWS)
      throw new InputError(
        file,
        undefined,
        `runs newest first, for more than the limit of ${MOST_REVERSED_ROWS} rows`,
        'Sort it, oldest first',
      );
  }
  if (held) yield* (backward ?? runsBackward()) ? held.reverse().map((batch) => batch.reverse()) : held;
}
