// What levelled arcs have taught. A lesson belongs to its arc, and goes with it through a reprocess or retention.
import { type Lesson, MEMORY_MS } from '../../physics/levelling/habits.js';
import type { Arc } from '../arcs.js';
import type { Store } from '../database.js';

export interface StoredLesson extends Lesson {
  habit: string;
}

const COLUMNS = 'habit, time_ms AS timeMs, miss, level_sigma AS levelSigma';
const OF_SERIES = 'device = @device AND target = @target AND method = @method';

/** Those of the same device and target, from before a time. Only the past teaches, so no circle can form. */
export function lessonsBefore(
  store: Store,
  { generation, device, target, method }: Arc,
  timeMs: number,
): StoredLesson[] {
  return store.all(
    `SELECT ${COLUMNS} FROM lessons WHERE time_ms >= @fromMs AND time_ms < @timeMs AND arc IN (
       SELECT id FROM arc_rows WHERE generation IN (0, @generation) AND end_ms >= @fromMs AND start_ms < @timeMs AND ${OF_SERIES})
     ORDER BY time_ms`,
    { generation, device, target, method, timeMs, fromMs: timeMs - MEMORY_MS },
  );
}

const keyOf = ({ habit, timeMs, miss }: StoredLesson): string => `${habit} ${timeMs} ${miss.toFixed(4)}`;

/** The time of the earliest lesson that would change, if any would. */
export function firstChangeMs(store: Store, arc: Arc, lessons: StoredLesson[]): number | undefined {
  const old = store.all<StoredLesson>(`SELECT ${COLUMNS} FROM lessons WHERE arc = ?`, arc.id);
  const [before, after] = [new Set(old.map(keyOf)), new Set(lessons.map(keyOf))];
  const changed = [...old, ...lessons].filter((each) => before.has(keyOf(each)) !== after.has(keyOf(each)));
  return changed.length > 0 ? Math.min(...changed.map(({ timeMs }) => timeMs)) : undefined;
}

/** Replaces an arc's lessons, and has the arcs that drew on them levelled again. */
export function saveLessons(store: Store, arc: Arc, lessons: StoredLesson[], changedMs: number): void {
  const { id, generation, device, target, method, endMs } = arc;
  store.run('DELETE FROM lessons WHERE arc = ?', id);
  for (const { habit, timeMs, miss, levelSigma } of lessons)
    store.run('INSERT OR REPLACE INTO lessons VALUES (?, ?, ?, ?, ?)', id, habit, timeMs, miss, levelSigma);
  store.run(
    `UPDATE arc_rows SET revision = revision + 1 WHERE generation = @generation AND end_ms > @changedMs
       AND start_ms > @changedMs AND start_ms <= @untilMs AND id != @id AND count > 0 AND ${OF_SERIES}`,
    { id, generation, device, target, method, changedMs, untilMs: endMs + MEMORY_MS },
  );
}
