import type { Log } from '../log.js';
import { clamp } from '../physics/numbers.js';
import { type Arc, arcsToLevel, markForLevelling, saveLevel } from '../store/arcs.js';
import type { Store } from '../store/database.js';
import { addEvent } from '../store/events.js';
import { firstChangeMs, saveLessons } from '../store/evidence/lessons.js';
import { learns, lessonsOf, levelOf } from './arc-level.js';
import { spanOf } from './arc-points.js';
import { EvidenceFinder } from './evidence-sources.js';
import { liftArc } from './heights.js';
import { SelfCalibration } from './self-calibration.js';

/** A growing arc rests this many times as long as it took to level, so that its share of a core stays small. */
const REST_RATIO = 4000;
const REST_MS = { least: 3000, most: 30_000 };
const ARCS_AT_ONCE = 500;
/** A pass's own level keeps improving for about this long. */
const REVISITED_MS = 1_800_000;

/** Spaces out the levelling of arcs that change with every commit. */
export class Pacer {
  readonly biases = new SelfCalibration(true);
  private readonly dueMs = new Map<number, number>();

  restingIds(): number[] {
    for (const [id, dueMs] of this.dueMs) if (dueMs <= performance.now()) this.dueMs.delete(id);
    return [...this.dueMs.keys()];
  }

  rest(arc: Arc, workedMs: number): void {
    // An arc that still waits for its level is looked at sooner.
    this.dueMs.set(
      arc.id,
      performance.now() + clamp(workedMs * (arc.absolute ? REST_RATIO : REST_RATIO / 20), REST_MS.least, REST_MS.most),
    );
  }
}

export interface LevellingOptions {
  generation?: number;
  withinMs?: number;
  pacer?: Pacer;
  log?: Log;
}

interface Outcome {
  save(): void;
  /** Later arcs must wait until it is saved. */
  teaches: boolean;
}

function levelOne(store: Store, arc: Arc, finder: EvidenceFinder, log: Log | undefined): Outcome {
  const level = levelOf(store, arc, finder);
  const lessons = learns(arc) ? lessonsOf(arc, level, finder) : undefined;
  const taughtMs = lessons && firstChangeMs(store, arc, lessons);
  const now = level ?? arc.own;
  const moved = Math.abs(now.offset - arc.offset) > Math.max(now.sigma, arc.offsetSigma);
  const changed = now.absolute !== arc.absolute || (now.absolute && moved);
  const save = (): void => {
    saveLevel(store, arc, level);
    if (taughtMs !== undefined) saveLessons(store, arc, lessons!, taughtMs);
    // A ranging arc's level is evidence for the Faraday arcs beside it.
    if (arc.method !== 'faraday' && (now.absolute || arc.absolute || (arc.own.uncalibrated && !arc.moving))) {
      // While it only grows, its past is no news: it may be months long, and lie beside hundreds of them.
      const fromMs = changed || arc.levelledToMs === null ? arc.startMs : arc.levelledToMs - REVISITED_MS;
      markForLevelling(store, { ...spanOf(arc), fromMs }, arc.generation, 'faraday');
    }
    // A receiver has hundreds of arcs a day, which would crowd out every other event.
    if (arc.settings.method === 'dual-range' && arc.settings.signals) return;
    if (!changed || !(level || arc.verdicts.length > 0) || arc.generation !== store.generation) return;
    const message = `${arc.method} arc ${arc.number} is now ${now.absolute ? 'absolute' : 'relative'}: ${now.reason}`;
    addEvent(store, {
      startMs: Date.now(),
      endMs: Date.now(),
      severity: 'info',
      kind: 'levelled',
      subject: arc.target,
      message,
    });
    log?.('info', `${arc.target}: ${message}`, 'levelled');
  };
  return { save, teaches: taughtMs !== undefined };
}

/** Levels the arcs that have new rows or new evidence. True if time ran out before the work did. */
export function levelPending(store: Store, options: LevellingOptions = {}): boolean {
  const { generation = store.generation, withinMs = Infinity, pacer, log } = options;
  const endMs = performance.now() + withinMs;
  const biases = pacer?.biases ?? new SelfCalibration();
  biases.catchUp(store);
  const finder = new EvidenceFinder(store, undefined, biases);
  // A live arc is marked again by every commit, so each is taken once.
  const done = new Set<number>();
  for (let most = ARCS_AT_ONCE; ; ) {
    const marked = arcsToLevel(store, generation, most, pacer?.restingIds() ?? []);
    const arcs = marked.filter((arc) => !done.has(arc.id));
    if (arcs.length === 0 && marked.length < most) return false;
    most = ARCS_AT_ONCE + marked.length - arcs.length;
    const ranging = arcs.filter(({ method }) => method !== 'faraday');
    const saves: (() => void)[] = [];
    for (const arc of ranging.length > 0 ? ranging : arcs) {
      if (performance.now() > endMs) break;
      biases.prepare(store, arc);
      const startMs = performance.now();
      if (arc.method === 'faraday' && !liftArc(store, arc, endMs)) break;
      const { save, teaches } = store.read(() => levelOne(store, arc, finder, log));
      saves.push(save);
      done.add(arc.id);
      pacer?.rest(arc, performance.now() - startMs);
      if (teaches) break;
    }
    store.write(() => {
      for (const save of saves) save();
    });
    if (performance.now() > endMs) return true;
  }
}
