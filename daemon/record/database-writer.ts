import { existsSync, renameSync, statSync } from 'node:fs';
import type { Models } from '../derive/models.js';
import type { Log } from '../log.js';
import { dropCheckpoints } from '../store/checkpoints.js';
import { isCorruption, openStore, type Store, sqliteCode } from '../store/database.js';
import { addEvent, setAlarms } from '../store/events.js';
import { LIVE_BATCH } from '../store/readings.js';
import { LossLedger } from './loss-ledger.js';
import { forEachEntry, type Packed } from './queue-entries.js';
import { type Append, ReadingCommitter } from './reading-committer.js';

/** SQLite's own waiting backs off too fast to find the pauses of another writer, so it is retried in short spells. */
const BUSY_SPELL_MS = 8;
const BUSY_PATIENCE_MS = 700;
/** A full check of anything larger would delay the first reading. */
const CHECKED_AT_START_BYTES = 64 * 2 ** 20;

/** The daemon's writer: it turns batches of entries into commits, and survives what happens to its file. */
export class DatabaseWriter {
  /** How often a corrupt database has been replaced, so that other connections know to reopen. */
  replacements = 0;
  private store: Store | undefined;
  private committer: ReadingCommitter | undefined;
  private ledger: LossLedger | undefined;
  private announced = false;
  private setAsideAs: string | undefined;

  constructor(
    private readonly file: string,
    private models: Models,
    private readonly log: Log,
  ) {}

  useModels(models: Models): void {
    this.models = models;
    this.committer = this.ledger = undefined;
  }

  /** Commits all of `entries`, or throws having committed none. */
  record(entries: Packed): void {
    for (const startMs = performance.now(); ; ) {
      try {
        this.commit(entries, true);
        return;
      } catch (error) {
        this.ledger = undefined;
        if (sqliteCode(error).startsWith('SQLITE_BUSY') && performance.now() - startMs < BUSY_PATIENCE_MS) continue;
        if (isCorruption(error)) this.setAside();
        else if (this.store && !sqliteCode(error)) this.abandonArcs(error as Error);
        else throw error;
        this.commit(entries, isCorruption(error));
        return;
      }
    }
  }

  /** The files are moved before the connection is closed, since closing would write to them. */
  setAside(): void {
    this.setAsideAs = `${this.file}.corrupt-${new Date().toISOString().replace(/[-:]|\.\d+/g, '')}`;
    for (const suffix of ['', '-wal', '-shm']) {
      if (existsSync(this.file + suffix)) renameSync(this.file + suffix, this.setAsideAs + suffix);
    }
    this.close();
    this.replacements++;
    this.log('error', `the database is corrupt. It was set aside as ${this.setAsideAs}, and a new one was started`);
  }

  close(): void {
    this.store?.close();
    this.store = this.committer = this.ledger = undefined;
  }

  /** A fault in an estimator must cost content, which can be derived again, and never readings. */
  private abandonArcs(error: Error): void {
    const message = `content could not be derived (${error.message}). The readings are stored; please report this`;
    this.log('error', `${message}: ${error.stack}`, 'derive');
    this.store!.write(() => {
      dropCheckpoints(this.store!, this.store!.generation);
      addEvent(this.store!, {
        startMs: Date.now(),
        endMs: Date.now(),
        severity: 'error',
        kind: 'derivation_failed',
        subject: 'ionod',
        message,
      });
    });
  }

  private open(): Store {
    this.store = openStore(this.file, { create: true, busyMs: BUSY_SPELL_MS });
    if (statSync(this.file).size <= CHECKED_AT_START_BYTES && !this.store.passesQuickCheck()) {
      throw Object.assign(new Error('the database fails its check'), { code: 'SQLITE_CORRUPT' });
    }
    return this.store;
  }

  private commit(entries: Packed, derive: boolean): void {
    const store = this.store ?? this.open();
    if (entries.numbers.length === 0 && this.announced && this.ledger) return;
    this.committer ??= new ReadingCommitter(store, this.models, LIVE_BATCH);
    const work = (append: Append): void => {
      const ledger = this.ledger ?? new LossLedger(store);
      if (!this.ledger) ledger.keepOnly(Object.keys(this.models.setup.devices), Date.now());
      this.ledger = ledger;
      if (!this.announced) ledger.daemonStarted();
      if (this.setAsideAs) {
        const message = `the database was corrupt, and was set aside as ${this.setAsideAs}. Recover it or restore a backup, then move it away`;
        setAlarms(store, 'database_corrupt', [{ subject: this.setAsideAs, message }], Date.now());
      }
      forEachEntry(entries, (entry) => {
        if (entry.type === 'reading') {
          append(entry.device, entry.reading);
          ledger.reading(entry);
        } else if (entry.type === 'outage') ledger.outage(entry);
        else if (entry.type === 'event') addEvent(store, entry.event);
        else setAlarms(store, entry.kind, entry.alarms, entry.timeMs);
      });
      ledger.save();
    };
    this.committer.transaction(work, { derive });
    this.announced = true;
    this.setAsideAs = undefined;
  }
}
