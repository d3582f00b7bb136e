import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Worker } from 'node:worker_threads';
import type { Config } from '../../config/schema.js';
import type { StoreHealth } from '../health/health.js';
import type { Log } from '../log.js';
import { type Note, pack, type QueueEntry, type ReadingEntry } from '../record/queue-entries.js';
import type { FromWriter, ToWriter } from '../record/thread.js';
import { startThread } from './threads.js';

const COMMIT_EVERY_MS = 500;
const BATCH_ENTRIES = 10_000;
/** A lock held for less than this is no outage. */
const GRACE_MS = 2000;
/** Notes may pass the limit by this many, so that a full queue can still say why. */
const NOTE_ROOM = 2000;

export interface QueueEvents {
  /** The database now exists, or is a new one. */
  opened(): void;
  fatal(error: Error): void;
}

/** The bounded queue in front of the recording thread. An entry leaves it only once it is committed. */
export class WriteQueue {
  /** When the writer last answered, by the monotonic clock. */
  answeredMs = performance.now();
  private readonly worker: Worker;
  private readonly timer: NodeJS.Timeout;
  private readonly entries: QueueEntry[] = [];
  private readonly overflow = new Map<string, { startMs: number; lost: number }>();
  private inFlight: number | undefined;
  private failure: { startMs: number; cause: string; lostBefore: number } | undefined;
  private replacements = -1;
  private lost = 0;
  private committed = 0;
  private limit: number;

  constructor(
    config: Config,
    private readonly log: Log,
    private readonly events: QueueEvents,
  ) {
    this.limit = config.queue_readings;
    this.worker = startThread('daemon/record/thread', config);
    this.worker.on('message', (message: FromWriter) => this.receive(message));
    this.worker.on('error', events.fatal);
    this.timer = setInterval(() => this.send(), COMMIT_EVERY_MS);
    this.send();
  }

  get health(): StoreHealth {
    const failing = this.failure && Date.now() - this.failure.startMs > GRACE_MS;
    const stalled =
      performance.now() - this.answeredMs > 5 * GRACE_MS ? 'a write to the disk does not return' : undefined;
    const cause = (failing ? this.failure!.cause : stalled) ?? null;
    return { ok: !cause, cause, queued: this.entries.length, committed: this.committed, lost: this.lost };
  }

  reading(entry: ReadingEntry): void {
    const { device } = entry;
    const gap = this.overflow.get(device);
    if (this.entries.length >= this.limit) {
      this.overflow.set(device, { startMs: gap?.startMs ?? Date.now(), lost: (gap?.lost ?? 0) + 1 + entry.rejected });
      if (this.lost++ % 1000 === 0)
        this.log('error', `the queue of ${this.limit} readings is full, and new ones are being lost`);
      return;
    }
    if (gap)
      this.entries.push({
        type: 'outage',
        device,
        kind: 'queue_full',
        message: 'readings were dropped while the database could not be written',
        ...gap,
      });
    this.overflow.delete(device);
    if (this.entries.push(entry) >= BATCH_ENTRIES && !this.failure) this.send();
  }

  note(note: Note): void {
    if (this.entries.length < this.limit + NOTE_ROOM) this.entries.push(note);
  }

  configure(config: Config): void {
    this.limit = config.queue_readings;
    this.post({ type: 'config', config });
  }

  reportCorruption(): void {
    this.post({ type: 'corrupt' });
  }

  /** Commits what it can in the time given. Returns how many readings are left unstored. */
  async drain(withinMs: number): Promise<number> {
    clearInterval(this.timer);
    for (
      const endMs = performance.now() + withinMs;
      this.entries.length > 0 && performance.now() < endMs;
      await sleep(10)
    )
      this.send();
    return this.entries.filter(({ type }) => type === 'reading').length;
  }

  async close(): Promise<void> {
    clearInterval(this.timer);
    this.post({ type: 'close' });
    await once(this.worker, 'exit');
  }

  private post(message: ToWriter): void {
    this.worker.postMessage(message, message.type === 'batch' ? [message.packed.numbers.buffer] : []);
  }

  /** An empty batch is sent too: its answer shows that the writer is alive. */
  private send(): void {
    if (this.inFlight !== undefined) return;
    this.inFlight = Math.min(this.entries.length, BATCH_ENTRIES);
    this.post({ type: 'batch', packed: pack(this.entries.slice(0, this.inFlight)) });
  }

  private receive(message: FromWriter): void {
    if (message.type === 'log') return this.log(message.level, message.message, message.key);
    const sent = this.inFlight!;
    this.inFlight = undefined;
    this.answeredMs = performance.now();
    if (message.type === 'failed') {
      if (message.hopeless && this.replacements < 0) return this.events.fatal(new Error(message.cause));
      this.failure = { startMs: Date.now(), lostBefore: this.lost, ...this.failure, cause: message.cause };
      if (!this.health.ok) this.log('error', `${message.cause}. Readings wait in memory`);
      return;
    }
    for (const entry of this.entries.splice(0, sent)) if (entry.type === 'reading') this.committed++;
    if (sent > 0 || this.entries.length === 0) this.recovered();
    if (message.replacements !== this.replacements) this.events.opened();
    this.replacements = message.replacements;
    if (sent === BATCH_ENTRIES || this.entries.length >= BATCH_ENTRIES) this.send();
  }

  private recovered(): void {
    const { failure } = this;
    this.failure = undefined;
    if (!failure || Date.now() - failure.startMs <= GRACE_MS) return;
    const lost = this.lost - failure.lostBefore;
    this.log('info', `the database can be written again; ${lost} readings were lost`);
    // Each device's own event carries its losses, so that the column sums to the true total.
    const message =
      lost > 0 ? `${failure.cause}. ${lost} readings were lost, counted under each device` : failure.cause;
    this.note({
      type: 'event',
      event: {
        startMs: failure.startMs,
        endMs: Date.now(),
        severity: 'error',
        kind: 'store_failed',
        subject: 'database',
        message,
        lost: 0,
      },
    });
  }
}
