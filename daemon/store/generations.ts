import type { Method } from '../physics/estimator.js';
import { METHODS } from '../physics/estimator.js';
import { seriesCheckpoint } from './checkpoints.js';
import type { Store } from './database.js';
import { dropSummaries } from './summaries.js';

/** Few enough that the write lock is held for some tens of milliseconds. */
export const ROWS_PER_DELETE = 20_000;

export function newGeneration(store: Store): number {
  const generation = (store.meta('last_generation') ?? store.generation) + 1;
  store.setMeta('last_generation', generation);
  return generation;
}

/** Carries into a new generation all that it did not derive again: the arcs before `starts`, and of other sources. */
export function adoptTheRest(store: Store, generation: number, starts: Map<number, Record<Method, number>>): void {
  store.run(
    `UPDATE arc_rows SET generation = ? WHERE generation = ?
       AND first_seq < coalesce(? ->> ('$."' || source || '"."' || method || '"'), 9e18)`,
    generation,
    store.generation,
    JSON.stringify(Object.fromEntries(starts)),
  );
  const redone = [...starts.keys()].flatMap((source) => METHODS.map((method) => seriesCheckpoint(source, method)));
  store.run(
    `INSERT OR IGNORE INTO checkpoints SELECT ?, name, state FROM checkpoints
     WHERE generation = ? AND name NOT IN (SELECT value FROM json_each(?))`,
    generation,
    store.generation,
    JSON.stringify(redone),
  );
}

/** Deletes up to `most` of an arc's oldest rows, and says how many. */
export function dropContent(store: Store, arc: number, beforeMs: number, most: number): number {
  const cutMs = store.scalar(
    'SELECT time_ms FROM content_rows WHERE arc = ? AND time_ms < ? LIMIT 1 OFFSET ?',
    arc,
    beforeMs,
    most - 1,
  );
  // One bound only: of two, SQLite may seek by the looser and scan the whole arc.
  return store.run(
    `DELETE FROM content_rows WHERE arc = ? AND time_ms ${cutMs === undefined ? '<' : '<='} ?`,
    arc,
    cutMs ?? beforeMs,
  ).changes;
}

/** Deletes a share of what belongs to generations other than the current one. True while there is more. */
export function dropSomeOldContent(store: Store): boolean {
  const { generation } = store;
  const OLD = '(generation > 0 AND generation < @generation OR generation > @generation)';
  for (let room = ROWS_PER_DELETE; room > 0; room -= 20) {
    const arc = store.scalar(`SELECT id FROM arc_rows WHERE ${OLD} LIMIT 1`, { generation });
    if (arc === undefined) {
      store.run(`DELETE FROM checkpoints WHERE ${OLD}`, { generation });
      return false;
    }
    room -= dropContent(store, arc, Infinity, room);
    if (room <= 0) break;
    dropSummaries(store, arc);
    store.run('DELETE FROM arc_rows WHERE id = ?', arc);
  }
  return true;
}
