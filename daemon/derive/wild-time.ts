// Tells one damaged time stamp from a gap or a step of the clock, by the reading that follows it.
import { ReadingFlag } from '../../drivers/reading.js';
import { ContentFlag, type Sample } from '../physics/estimator.js';

export interface TimeWatch {
  lastMs: number;
  stepMs?: number;
  /** Waits for the next sample. */
  suspect?: Sample | undefined;
}

const LEAST_LEAP_MS = 30_000;
const LEAP_STEPS = 20;

/** Whether the sample's time is so unlike the last that it must wait for the next. */
export function isLeap({ lastMs, stepMs }: TimeWatch, { timeMs, flags }: Sample): boolean {
  if (stepMs === undefined || flags & ReadingFlag.clock_step) return false;
  return timeMs < lastMs || timeMs - lastMs > Math.max(LEAST_LEAP_MS, LEAP_STEPS * stepMs);
}

/** The waiting sample, flagged if `next` has come back to the time before it. */
export function judgeSuspect(watch: TimeWatch, next?: Sample): Sample | undefined {
  const { suspect, lastMs } = watch;
  watch.suspect = undefined;
  if (suspect && next && next.timeMs >= lastMs && next.timeMs - lastMs < Math.abs(next.timeMs - suspect.timeMs))
    suspect.flags |= ContentFlag.wild_time;
  return suspect;
}
