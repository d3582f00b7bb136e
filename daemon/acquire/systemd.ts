// Speaks to systemd through systemd-notify, since Node has no datagram Unix sockets.
import { execFile } from 'node:child_process';
import type { Log } from '../log.js';

/** Half of WatchdogSec would leave no room for one slow answer. */
const PINGS_PER_WATCHDOG = 4;
const STATUS_EVERY_MS = 30_000;

export class Notifier {
  /** Zero when systemd keeps no watchdog. */
  readonly watchdogMs = Number(process.env.WATCHDOG_USEC ?? 0) / 1000;
  private sent: Promise<void> = Promise.resolve();
  private sentMs = -Infinity;
  private status = '';

  constructor(private readonly log: Log) {}

  send(...assignments: string[]): Promise<void> {
    if (!process.env.NOTIFY_SOCKET) return this.sent;
    const deliver = (done: () => void): void => {
      execFile('systemd-notify', assignments, { timeout: 1000 }, (error) => {
        // It waits for systemd to acknowledge, and the message is out even when that wait is cut short.
        if (error && !error.killed) this.log('warn', `systemd could not be notified (${error.message})`, 'notify');
        done();
      });
    };
    this.sent = this.sent.then(() => new Promise(deliver));
    return this.sent;
  }

  /** Call often. The watchdog is fed only while `progressing`. */
  report(status: string, progressing: boolean): void {
    const everyMs = this.watchdogMs > 0 ? this.watchdogMs / PINGS_PER_WATCHDOG : STATUS_EVERY_MS;
    if (status === this.status && performance.now() - this.sentMs < everyMs) return;
    this.status = status;
    this.sentMs = performance.now();
    void this.send(
      `STATUS=${status.replace(/\p{Cc}/gu, ' ')}`,
      ...(progressing && this.watchdogMs > 0 ? ['WATCHDOG=1'] : []),
    );
  }
}
