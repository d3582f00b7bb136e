import { existsSync, renameSync, statSync } from 'node:fs';
import type { Reading } from '../../drivers/reading.js';
import { ReadingFlag } from '../../drivers/reading.js';
import type { Models } from '../derive/models.js';
import { named } from '../derive/station-setup.js';
import type { Log } from '../log.js';
import { dropCheckpoints } from '../store/checkpoints.js';
import { isCorruption, openStore, Refusal, type Store, sqliteCode } from '../store/database.js';
import type { Alarm } from '../store/events.js';
import { addEvent, setAlarms } from '../store/events.js';
import { LIVE_BATCH, lastSeq } from '../store/readings.js';
import { DatabaseFiles, stampedName } from './database-files.js';
import { LossLedger } from './loss-ledger.js';
import { forEachEntry, type Packed } from './queue-entries.js';
import { type Append, ReadingCommitter } from './reading-committer.js';
import { ValueAlarms } from './value-alarms.js';
import { flagSomeWrongClock, noteWrongClock } from './wrong-clock.js';

/** SQLite's own waiting backs off too fast to find the pauses of another writer, so it is retried in short spells. */
const BUSY_SPELL_MS = 8;
const BUSY_PATIENCE_MS = 700;
/** A full check of anything larger would delay the first reading. */
const CHECKED_AT_START_BYTES = 64 * 2 ** 20;

/** The daemon's writer: it turns batches of entries into commits, and survives what happens to its file. */
export class DatabaseWriter {
  /** How often the file has been replaced, so that other connections know to reopen. */
  replacements = 0;
  private store: Store | undefined;
  private committer: ReadingCommitter | undefined;
  private ledger: LossLedger | undefined;
  private valueAlarms: ValueAlarms | undefined;
  private files: DatabaseFiles | undefined;
  private rescuing = false;
  private announced = false;
  /** The last reading from before this run, or before this file. */
  private startSeq = 0;
  private flagging = true;
  /** For the next file that is opened. */
  private news: (Alarm & { kind: string })[] = [];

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
    if (this.rescuing || this.files?.intact === false) {
      if (!this.rescuing) void this.rescue();
      throw new Refusal('the database was deleted or replaced, and what it held is being rescued');
    }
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
    if (this.rescuing || this.files?.intact === false) return;
    const subject = stampedName(this.file, 'corrupt');
    for (const suffix of ['', '-wal', '-shm']) {
      if (existsSync(this.file + suffix)) renameSync(this.file + suffix, subject + suffix);
    }
    const message = `the database was corrupt, and was set aside as ${subject}. Recover it or restore a backup, then move it away`;
    this.startAfresh({ kind: 'database_corrupt', subject, message });
  }

  close(): void {
    this.store?.close();
    this.files?.close();
    this.store = this.files = this.committer = this.ledger = undefined;
  }

  private async rescue(): Promise<void> {
    this.rescuing = true;
    const alarm = await this.files!.rescue().catch((error: Error) => ({
      subject: 'database',
      message: `the database was deleted or replaced while in use, and could not be rescued (${error.message})`,
    }));
    this.startAfresh({ kind: 'database_replaced', ...alarm });
    this.rescuing = false;
  }

  private startAfresh(alarm: Alarm & { kind: string }): void {
    this.close();
    this.replacements++;
    this.news.push(alarm);
    this.log('error', alarm.message);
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
    this.startSeq = lastSeq(this.store);
    this.files = new DatabaseFiles(this.store);
    return this.store;
  }

  private commit(entries: Packed, derive: boolean): void {
    const store = this.store ?? this.open();
    if (entries.numbers.length === 0 && this.announced && this.ledger && !this.flagging) return;
    this.committer ??= new ReadingCommitter(store, this.models, LIVE_BATCH);
    const work = (append: Append): void => {
      const devices = Object.keys(this.models.setup.devices);
      const ledger = this.ledger ?? new LossLedger(store);
      if (!this.ledger) {
        ledger.keepOnly(devices, Date.now());
        this.valueAlarms = new ValueAlarms(store, devices);
      }
      this.ledger = ledger;
      if (!this.announced) ledger.daemonStarted();
      for (const { kind, ...alarm } of this.news)
        addEvent(store, { startMs: Date.now(), severity: 'warning', kind, ...alarm });
      let seq = lastSeq(store);
      forEachEntry(entries, (entry) => {
        if (entry.type === 'reading') {
          const { device, reading } = entry;
          const fault = append(device, reading);
          seq++;
          if (!fault || this.shouldMeasure(device, reading)) this.valueAlarms!.reading(device, fault);
          ledger.reading(entry);
        } else if (entry.type === 'outage') ledger.outage(entry);
        else if (entry.type === 'event') addEvent(store, entry.event);
        else if (entry.type === 'wrong clock') noteWrongClock(store, this.startSeq, seq, entry.errorMs);
        else setAlarms(store, entry.kind, entry.alarms, entry.timeMs);
      });
      ledger.save();
      for (const { subject, message } of this.valueAlarms!.save(Date.now())) this.log('warn', `${subject}: ${message}`);
    };
    const after = (): void => {
      this.flagging = flagSomeWrongClock(store);
    };
    this.committer.transaction(work, { derive, after });
    this.announced = true;
    this.news = [];
  }

  /** An instrument rightly has no data while it says so itself, or while its target has set. */
  private shouldMeasure(device: string, { timeMs, flags, target, values }: Reading): boolean {
    const { setup } = this.models;
    const look = this.models.pointing(target || (named(setup.devices, device)?.target ?? '')).computed(timeMs);
    const elevationDeg = look?.elevationDeg ?? values.elevation_deg ?? 90;
    return !(flags & ReadingFlag.invalid) && !(elevationDeg < setup.elevation_mask_deg && elevationDeg >= -90);
  }
}
