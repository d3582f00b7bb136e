// One port, on which one request at a time is outstanding.

import { setTimeout as sleep } from 'node:timers/promises';
import type { Host } from '../driver.js';
import type { Connection, Port } from '../ports/port.js';
import { retryDelayMs } from '../ports/session.js';
import { asciiMessages } from './ascii.js';
import {
  type Answer,
  type Framing,
  findSerialAnswer,
  hasReplyStart,
  type Request,
  readTcpAnswer,
  wireBytes,
} from './frames.js';

export interface Failure {
  cause: string;
  /** The port itself is out of service. */
  portDown?: boolean;
  /** No part of a reply was seen, so a whole one may yet come. */
  owed?: boolean;
}

export type Outcome = Answer | Failure;
export const isFailure = (outcome: Outcome): outcome is Failure =>
  typeof outcome === 'object' && !Buffer.isBuffer(outcome);

export interface Timing {
  timeoutMs: number;
  pauseMs: number;
}

interface Job extends Timing {
  request: Request;
  host: Host;
  done(outcome: Outcome): void;
}

const NOTHING = Buffer.alloc(0);
/** How the reply to a connection's first request begins. */
const FIRST_TCP_HEADER = Buffer.of(0, 1, 0, 0);
/** With start, parity and stop bits. */
const CHARACTER_BITS = 11;
const MOST_HEARD_BYTES = 2048;
/** USB adapters and serial servers deliver a frame in pieces up to this far apart. */
const SETTLE_MS = 25;

export class Bus {
  private readonly jobs: Job[] = [];
  private readonly lateWatches = new Map<Request, () => void>();
  private readonly frameGapMs: number;
  private connection: Connection | undefined;
  private current: Job | undefined;
  private busy = false;
  private closed = false;
  private heard: Buffer = NOTHING;
  private heardMs = 0;
  private quietMs = 0;
  private transaction = 0;
  private timer: NodeJS.Timeout | undefined;
  private timerMs = 0;
  private down: { cause: string; failures: number; untilMs: number } | undefined;

  constructor(
    private readonly port: Port,
    private readonly framing: Framing,
    onSerial: boolean,
  ) {
    // The standard's 3.5 characters, and its floor for fast lines.
    this.frameGapMs = framing === 'rtu' && onSerial ? Math.max(1.75, 38_500 / (port.baud ?? 9600)) : 0;
  }

  ask(request: Request, timing: Timing, host: Host): Promise<Outcome> {
    return new Promise((done) => {
      this.jobs.push({ request, host, done, timeoutMs: timing.timeoutMs, pauseMs: timing.pauseMs });
      this.next();
    });
  }

  /** Calls `seen` if an answer to a request that timed out passes by. Without `seen`, stops watching. */
  watchForLate(request: Request, seen?: () => void): void {
    if (seen) this.lateWatches.set(request, seen);
    else this.lateWatches.delete(request);
  }

  async close(): Promise<void> {
    this.closed = true;
    clearTimeout(this.timer);
    await this.connection?.close();
  }

  private next(): void {
    const job = this.busy || this.closed ? undefined : this.jobs.shift();
    if (!job) return;
    this.busy = true;
    if (this.connection && this.quietMs + job.pauseMs === 0) this.send(job);
    else void this.prepare(job);
  }

  private async prepare(job: Job): Promise<void> {
    if (!this.connection && performance.now() >= (this.down?.untilMs ?? 0)) await this.connect(job.host);
    const quietMs = Math.max(this.quietMs, job.pauseMs);
    // A line that never falls quiet is tried all the same, and fails on its CRC.
    for (const giveUpMs = performance.now() + quietMs + job.timeoutMs; performance.now() < giveUpMs; ) {
      const waitMs = this.heardMs + quietMs - performance.now();
      if (waitMs <= 0) break;
      await sleep(Math.ceil(waitMs));
    }
    if (this.closed) await this.connection?.close();
    else if (this.connection) this.send(job);
    else this.finish(job, { cause: this.down?.cause ?? 'the connection was lost', portDown: true });
  }

  private async connect(host: Host): Promise<void> {
    try {
      this.connection = await host.connect(this.port, {
        data: (bytes) => this.hear(bytes),
        lost: (cause) => this.lose(cause),
      });
      this.down = undefined;
      this.transaction = 0;
      // A serial server may first pour out what it has buffered.
      this.heardMs = performance.now();
      this.quietMs = this.framing !== 'tcp' ? SETTLE_MS : 0;
    } catch (error) {
      const failures = (this.down?.failures ?? -1) + 1;
      this.down = { cause: (error as Error).message, failures, untilMs: performance.now() + retryDelayMs(failures) };
    }
  }

  private send(job: Job): void {
    let { bytes } = job.request;
    if (this.heard.length > 0) job.host.discarded(this.heard.length);
    this.heard = NOTHING;
    if (this.framing === 'tcp') {
      this.transaction = (this.transaction % 0xffff) + 1;
      bytes = Buffer.from(bytes);
      bytes.writeUInt16BE(this.transaction);
    }
    this.current = job;
    const waitMs = job.timeoutMs + (1000 * CHARACTER_BITS * wireBytes(job.request)) / (this.port.baud ?? 9600);
    if (this.timer && this.timerMs === waitMs) {
      this.timer.refresh();
    } else {
      clearTimeout(this.timer);
      this.timerMs = waitMs;
      this.timer = setTimeout(() => this.timeOut(), waitMs);
    }
    this.connection!.write(bytes);
  }

  private hear(bytes: Buffer): void {
    this.heardMs = performance.now();
    this.heard = this.heard.length > 0 ? Buffer.concat([this.heard, bytes]).subarray(-MOST_HEARD_BYTES) : bytes;
    for (const [request, seen] of this.lateWatches) if (findSerialAnswer(this.heard, request)) seen();
    const job = this.current;
    if (!job) return;
    if (this.framing === 'tcp') {
      // Some servers greet each new connection.
      const greetingBytes = this.transaction > 1 ? 0 : this.heard.indexOf(FIRST_TCP_HEADER);
      if (greetingBytes < 0) return;
      const answer = readTcpAnswer(
        greetingBytes ? this.heard.subarray(greetingBytes) : this.heard,
        job.request,
        this.transaction,
      );
      if (typeof answer === 'string') this.fail(job, { cause: answer });
      else if (answer !== undefined) this.succeed(job, answer, greetingBytes);
      return;
    }
    const found = findSerialAnswer(this.heard, job.request);
    if (found) this.succeed(job, found.answer, this.heard.length - found.frameBytes);
  }

  private succeed(job: Job, answer: Answer, strayBytes: number): void {
    if (strayBytes > 0) job.host.discarded(strayBytes);
    this.heard = NOTHING;
    this.quietMs = this.frameGapMs;
    this.finish(job, answer);
  }

  private timeOut(): void {
    const job = this.current;
    if (!job) return;
    const { bytes } = job.request;
    const beyondEcho = this.heard.subarray(this.heard.includes(bytes) ? this.heard.indexOf(bytes) + bytes.length : 0);
    const cure =
      this.framing === 'tcp'
        ? 'If the server passes serial frames, set `framing` to rtu or ascii'
        : this.framing === 'rtu' && asciiMessages(beyondEcho).length > 0
          ? 'It speaks Modbus ASCII, so set `framing: ascii`'
          : 'Check the baud rate, parity, wiring and termination';
    const cause =
      beyondEcho.length > 0
        ? `no valid reply among ${beyondEcho.length} bytes. ${cure}`
        : `no reply within ${job.timeoutMs / 1000} s. Check its power, \`unit\` and the wiring`;
    this.fail(job, { cause, owed: this.framing !== 'tcp' && !hasReplyStart(beyondEcho, job.request) });
  }

  private fail(job: Job, failure: Failure): void {
    if (this.framing === 'tcp') {
      // Whatever is still on its way dies with the connection.
      void this.connection?.close();
      this.connection = undefined;
    } else {
      this.heardMs = performance.now();
      this.quietMs = Math.max(SETTLE_MS, this.frameGapMs);
    }
    this.finish(job, failure);
  }

  private lose(cause: string): void {
    this.connection = undefined;
    this.down = { cause, failures: 0, untilMs: 0 };
    if (this.current) this.finish(this.current, { cause, owed: this.framing !== 'tcp' });
  }

  private finish(job: Job, outcome: Outcome): void {
    this.current = undefined;
    this.busy = false;
    job.done(outcome);
    this.next();
  }
}
