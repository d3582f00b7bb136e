import { ReadingFlag } from '../../drivers/reading.js';
import { type ArcSettings, linkOf } from '../physics/arc-settings.js';
import { delayMPerTecu } from '../physics/equations.js';
import type { Sample } from '../physics/estimator.js';
import { ContentFlag, type Estimator, type Output, type Row, rowOf } from '../physics/estimator.js';
import { FaradayEstimator } from '../physics/faraday/faraday.js';
import { unanchoredLevel } from '../physics/levelling/levelling.js';
import type { CarrierCheck } from '../physics/ranging/carrier-check.js';
import { carrierMistake, checkCarrier } from '../physics/ranging/carrier-check.js';
import { DualRangeEstimator } from '../physics/ranging/dual-range.js';
import { GroupPhaseEstimator } from '../physics/ranging/group-phase.js';
import { followSweep, type Pointing, type Sweep } from '../physics/ray/pointing.js';
import type { ScintillationState } from '../physics/scintillation.js';
import { followS4, newScintillation } from '../physics/scintillation.js';
import { ArcWriter, type ArcWriterState, type OwnLeveller, settingsIdOf } from '../store/arc-writer.js';
import { dropCheckpoint, loadCheckpoint, saveCheckpoint, seriesCheckpoint } from '../store/checkpoints.js';
import type { Store } from '../store/database.js';
import { addEvent } from '../store/events.js';
import type { Source, StoredReading } from '../store/readings.js';
import { type RecentOf, sampleOf, UNUSABLE } from './estimator-input.js';
import type { Models } from './models.js';
import type { TimeWatch } from './wild-time.js';
import { isLeap, judgeSuspect } from './wild-time.js';

interface Progress extends TimeWatch {
  masked: boolean;
  sweep: Sweep;
  carrier: CarrierCheck;
  scintillation: ScintillationState;
}

/** On a pass the level also changes with the range and the antennas' patterns. */
const S4_MEMORY_S = { fixed: 30, moving: 10 };
const NO_LEVEL = (UNUSABLE & ~ReadingFlag.not_linear) | ReadingFlag.keyed;

interface Saved {
  /** The id of its settings. Saved checkpoints hold this key. */
  recipeId: number;
  progress: Progress;
  estimator: unknown;
  writer: ArcWriterState;
}

function estimatorFor(settings: ArcSettings, models: Models, state?: unknown): Estimator {
  if (settings.method === 'faraday') return new FaradayEstimator(settings, models.field, state as never);
  if (settings.method === 'dual-range') return new DualRangeEstimator(settings, state as never);
  return new GroupPhaseEstimator(settings, state as never);
}

/** One technique on one device and target: readings in, stored content out. */
export class ArcTracker implements Output {
  private readonly name: string;
  private readonly settingsId: number;
  private readonly pointing: Pointing;
  private readonly progress: Progress;
  private estimator: Estimator;
  private readonly writer: ArcWriter;
  private inTransaction = false;

  constructor(
    private readonly store: Store,
    private readonly generation: number,
    private readonly source: Source,
    readonly settings: ArcSettings,
    private readonly models: Models,
  ) {
    this.name = seriesCheckpoint(source.id, settings.method);
    this.settingsId = settingsIdOf(store, settings, delayMPerTecu(linkOf(settings)));
    this.pointing = models.pointing(source.target);
    const found = loadCheckpoint<Saved>(store, generation, this.name);
    const saved = found?.recipeId === this.settingsId ? found : undefined;
    this.progress = saved?.progress ?? {
      lastMs: -Infinity,
      masked: false,
      sweep: { timeMs: 0, rateRadS: 0 },
      carrier: { run: 0 },
      scintillation: newScintillation(),
    };
    this.estimator = estimatorFor(settings, models, saved?.estimator);
    this.writer = new ArcWriter(
      store,
      { generation, source, settingsId: this.settingsId, method: settings.method },
      saved?.writer,
    );
  }

  push(reading: StoredReading, recentOf: RecentOf): void {
    this.begin();
    const sample = sampleOf(reading, this.settings, this.pointing, recentOf);
    const { signal_db: signalDb, signal_scatter: scatter } = reading.values;
    // A navigation receiver's level is a long average, and says nothing of S4.
    if (signalDb !== undefined && reading.values.signal_codes === undefined && !(reading.flags & NO_LEVEL)) {
      const memoryS = S4_MEMORY_S[this.settings.moving ? 'moving' : 'fixed'];
      sample.s4 = followS4(this.progress.scintillation, reading.timeMs / 1000, signalDb, scatter, memoryS);
    }
    const suspect = judgeSuspect(this.progress, sample);
    if (suspect) this.take(suspect);
    if (isLeap(this.progress, sample)) this.progress.suspect = sample;
    else this.take(sample);
  }

  private take(sample: Sample): void {
    const { progress } = this;
    if (sample.flags & ContentFlag.wild_time) return this.row(rowOf(sample, 0));
    const masked = (sample.flags & ContentFlag.below_mask) !== 0;
    if (sample.timeMs < progress.lastMs) sample.flags |= ContentFlag.time_step;
    // A lost carrier lock does not touch the polarization angle.
    const lockLost = this.settings.method === 'faraday' ? 0 : ReadingFlag.lock_lost;
    if (sample.flags & (ContentFlag.time_step | ReadingFlag.clock_step | lockLost) || masked !== progress.masked) {
      this.estimate();
      progress.sweep.look = undefined;
    }
    progress.masked = masked;
    if (sample.timeMs > progress.lastMs && progress.lastMs > -Infinity)
      progress.stepMs = sample.timeMs - progress.lastMs;
    progress.lastMs = sample.timeMs;
    if (masked || sample.flags & (UNUSABLE | ContentFlag.fade)) {
      this.row(rowOf(sample, 0));
      return;
    }
    if (this.settings.moving) sample.sweepRadS = followSweep(progress.sweep, sample.look, sample.timeMs);
    if (sample.first) checkCarrier(progress.carrier, sample.timeMs / 1000, sample.first);
    this.estimate(sample);
  }

  /** With no sample, finishes the arc. A fault in an estimator must cost no reading, and no more than its arc. */
  private estimate(sample?: Sample): void {
    try {
      if (sample) this.estimator.push(sample, this);
      else this.estimator.finish(this);
    } catch (error) {
      if (String((error as { code?: string }).code).startsWith('SQLITE')) throw error;
      this.estimator = estimatorFor(this.settings, this.models);
      this.endArc();
      const message = `the ${this.settings.method} estimator failed, and a new arc starts. Please report this: ${error}`;
      const nowMs = Date.now();
      const about = { severity: 'warning', kind: 'estimator_failed', subject: this.source.device } as const;
      addEvent(this.store, { startMs: nowMs, endMs: nowMs, ...about, message });
    }
  }

  row(row: Row): void {
    // Absurd input can overflow the arithmetic, and must not reach the database as a number.
    if (row.value !== undefined && !(Math.abs(row.value) < 1e14 && row.noiseTecu < 1e14)) {
      this.writer.row(rowOf(row, ContentFlag.implausible));
    } else {
      this.writer.row(row);
    }
  }

  endArc(): void {
    this.writer.endArc(this.level);
  }

  joinArcs(shift: number): void {
    this.writer.joinArcs(shift);
  }

  commit(): void {
    if (!this.inTransaction) return;
    this.inTransaction = false;
    this.writer.commit(this.estimator.unsettled(), this.level);
    const saved: Saved = {
      recipeId: this.settingsId,
      progress: this.progress,
      estimator: this.estimator.state,
      writer: this.writer.state,
    };
    saveCheckpoint(this.store, this.generation, this.name, saved);
  }

  /** For when no more readings will follow. */
  finish(): void {
    this.begin();
    const suspect = judgeSuspect(this.progress);
    if (suspect) this.take(suspect);
    this.estimate();
    this.inTransaction = false;
    dropCheckpoint(this.store, this.generation, this.name);
  }

  private begin(): void {
    if (!this.inTransaction) this.writer.resume();
    this.inTransaction = true;
  }

  private readonly level: OwnLeveller = (firstValue, firstGain, growing) => {
    const own = this.estimator.ownLevel(growing);
    const level = unanchoredLevel(
      own && Number.isFinite(own.offset + own.sigma) ? own : undefined,
      firstValue,
      firstGain,
    );
    const reason = carrierMistake(this.progress.carrier) ?? (own?.mistaken ? own.reason : undefined);
    return reason ? { offset: level.offset, sigma: level.sigma, absolute: false, mistaken: true, reason } : level;
  };
}
