// Working state, saved in the same transaction as the rows that it led to.
import { deserialize, serialize } from 'node:v8';
import type { Store } from './database.js';

/** For state that a reprocess has no part in. */
export const NO_GENERATION = 0;

export const seriesCheckpoint = (source: number, method: string): string => `series ${source} ${method}`;

export function saveCheckpoint(store: Store, generation: number, name: string, state: unknown): void {
  const upsert = 'INSERT INTO checkpoints VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET state = excluded.state';
  store.run(upsert, generation, name, serialize(state));
}

export function loadCheckpoint<T>(store: Store, generation: number, name: string): T | undefined {
  const bytes = store.scalar<Buffer>(
    'SELECT state FROM checkpoints WHERE generation = ? AND name = ?',
    generation,
    name,
  );
  try {
    return bytes && deserialize(bytes);
  } catch {
    // Written by a newer Node. Starting afresh costs only a new arc.
    return undefined;
  }
}

export function dropCheckpoint(store: Store, generation: number, name: string): void {
  store.run('DELETE FROM checkpoints WHERE generation = ? AND name = ?', generation, name);
}

export function dropCheckpoints(store: Store, generation: number): void {
  store.run('DELETE FROM checkpoints WHERE generation = ?', generation);
}
