import { execFile } from 'node:child_process';

/** No reading taken live can be older than this program. */
export const EARLIEST_SET_CLOCK_MS = Date.UTC(2025, 0, 1);
/** NTP slews by at most 0.5 ms a second, and steps by more than this. */
const STEP_MS = 100;

/** Whether the kernel holds its clock to be synchronised, by NTP or otherwise. Undefined where systemd cannot say. */
export function isClockSynchronised(): Promise<boolean | undefined> {
  return new Promise((resolve) => {
    execFile('timedatectl', ['show', '--property=NTPSynchronized', '--value'], { timeout: 3000 }, (_, stdout) =>
      resolve({ yes: true, no: false }[stdout.trim()]),
    );
  });
}

/** Notices steps of the computer's clock by comparing it with the monotonic one. */
export class ClockWatch {
  steps = 0;
  /** Undefined where the system cannot say. */
  synchronised: boolean | undefined;
  private offsetMs = Date.now() - performance.now();

  constructor(private readonly onStep: (sizeMs: number) => void) {}

  /** Asks the system, until it says yes. */
  async ask(): Promise<void> {
    if (!this.synchronised) this.synchronised = await isClockSynchronised();
  }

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
