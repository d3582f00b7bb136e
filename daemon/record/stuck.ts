import { valueFault } from '../../drivers/plausibility.js';
import { type Field, RANGING_FIELDS, type Reading, ReadingFlag, type Values } from '../../drivers/reading.js';

const DEFAULT_STUCK_S = 300;
const LEAST_REPEATS = 20;
/** A mount on a geostationary target rightly stands still, so look angles are not watched. */
const WATCHED: Field[] = ['angle_deg', ...RANGING_FIELDS];

/** Flags the readings of a receiver that only repeats its last value. */
export class StuckWatch {
  private last: Values = {};
  private sinceMs = 0;
  private repeats = 0;

  /** Zero turns the watch off. */
  constructor(private readonly stuckS = DEFAULT_STUCK_S) {}

  check(reading: Reading): void {
    const { values, timeMs } = reading;
    const { last } = this;
    const same = values.angle_deg === last.angle_deg && WATCHED.every((field) => values[field] === last[field]);
    this.last = values;
    if (
      !same ||
      reading.flags & (ReadingFlag.invalid | ReadingFlag.bad_value) ||
      !WATCHED.some((field) => values[field] !== undefined)
    ) {
      this.repeats = 0;
      this.sinceMs = timeMs;
      return;
    }
    // Waiting for a clock that is itself frozen would never end.
    const long =
      timeMs - this.sinceMs >= this.stuckS * 1000 || (timeMs === this.sinceMs && reading.receivedMs !== undefined);
    if (++this.repeats >= LEAST_REPEATS && long && this.stuckS > 0 && !valueFault(values, true))
      reading.flags |= ReadingFlag.stuck;
  }
}
