/** No reading taken live can be older than this program. */
export const EARLIEST_SET_CLOCK_MS = Date.UTC(2025, 0, 1);
/** NTP slews by at most 0.5 ms a second, and steps by more than this. */
const STEP_MS = 100;

/** Notices steps of the computer's clock by comparing it with the monotonic one. */
export class ClockWatch {
  steps = 0;
  private offsetMs = Date.now() - performance.now();

  constructor(private readonly onStep: (sizeMs: number) => void) {}

  get isSet(): boolean {
    return Date.now() >= EARLIEST_SET_CLOCK_MS;
  }

  /** Returns the count of steps so far. */
  check(): number {
    const beforeMs = performance.now();
    const offsetMs = Date.now() - beforeMs;
    const sizeMs = offsetMs - this.offsetMs;
    // A pause of the process between the two looks would pass for a step.
    if (Math.abs(sizeMs) > 1 && performance.now() - beforeMs > 1) return this.steps;
    this.offsetMs = offsetMs;
    if (Math.abs(sizeMs) > STEP_MS) {
      this.steps++;
      this.onStep(sizeMs);
    }
    return this.steps;
  }
}
