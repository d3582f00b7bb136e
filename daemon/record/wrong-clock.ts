// Flags the readings that the computer stamped before its clock was put right. They are done a share at a time.
import { ReadingFlag } from '../../drivers/reading.js';
import type { Store } from '../store/database.js';
import { flagHostStamped } from '../store/readings.js';
import { markStale } from '../store/stale.js';

const KEY = 'wrong_clock';
const SEQS_PER_COMMIT = 50_000;

interface Stretch {
  afterSeq: number;
  upToSeq: number;
  flag: number;
}

/** Off by more than this, look angles and evidence would be those of another time, so there is no content. */
const USABLE_ERROR_MS = 60_000;

export function noteWrongClock(store: Store, afterSeq: number, upToSeq: number, errorMs: number): void {
  const flag = Math.abs(errorMs) > USABLE_ERROR_MS ? ReadingFlag.clock_unset : ReadingFlag.clock_unsynced;
  store.setMeta(KEY, JSON.stringify({ afterSeq, upToSeq, flag } satisfies Stretch));
}

/** True while there are more. */
export function flagSomeWrongClock(store: Store): boolean {
  const stretch: Stretch | null = JSON.parse(store.meta<string>(KEY) ?? 'null');
  if (!stretch) return false;
  const { afterSeq, upToSeq, flag } = stretch;
  const doneSeq = Math.min(upToSeq, afterSeq + SEQS_PER_COMMIT);
  for (const source of flagHostStamped(store, afterSeq, doneSeq, flag)) markStale(store, source, afterSeq + 1);
  store.setMeta(KEY, JSON.stringify(doneSeq < upToSeq ? { ...stretch, afterSeq: doneSeq } : null));
  return doneSeq < upToSeq;
}
