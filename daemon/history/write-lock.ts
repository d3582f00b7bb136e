import { setImmediate as breathe, setTimeout as sleep } from 'node:timers/promises';
import { readHealth } from '../health/health-file.js';
import type { Store } from '../store/database.js';
import { tryLock } from '../store/database.js';

/** Longer than the pauses between the writer's tries for the lock. */
const PAUSE_MS = 12;

/** SQLite's write lock has no queue, so a long job pauses between its transactions while a daemon is recording. */
export function yieldLock(store: Store): Promise<void> {
  return readHealth(store.db.name) ? sleep(PAUSE_MS) : breathe();
}

/** Held by whatever rewrites or removes stored content. */
export const tryRewriteLock = (store: Store): (() => void) | undefined => tryLock(`${store.db.name}.rewrite.lock`);
