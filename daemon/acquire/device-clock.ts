// A device's own clock against the computer's.
import { clockErrorText } from '../../drivers/time/clock-error.js';
import { median } from '../physics/numbers.js';

const DEFAULT_TOLERANCE_S = 10;
/** Their median is not moved by a damaged stamp, nor by a sample that had waited in the device. */
const KEPT = 5;
const LEAST = 3;

export class DeviceClock {
  private readonly offsetsMs: number[] = [];
  private lastMs: number | undefined;
  private count = 0;

  /** A `toleranceS` of zero raises no alarm. A polled sample may be as old as `pollS`. */
  constructor(
    private readonly toleranceS = DEFAULT_TOLERANCE_S,
    private readonly pollS = 0,
  ) {}

  add(timeMs: number, receivedMs: number): void {
    // A receiver's satellites share one stamp.
    if (timeMs !== this.lastMs) this.offsetsMs[this.count++ % KEPT] = timeMs - receivedMs;
    this.lastMs = timeMs;
  }

  /** Positive when the device is ahead. */
  get offsetMs(): number | undefined {
    return this.count > 0 ? median(this.offsetsMs) : undefined;
  }

  fault(nowMs: number): string | undefined {
    const { offsetMs = 0, toleranceS } = this;
    const wrong = toleranceS > 0 && this.count >= LEAST && Math.abs(offsetMs) > 1000 * (toleranceS + this.pollS);
    return wrong ? clockErrorText(offsetMs, nowMs) : undefined;
  }
}
