import { once } from 'node:events';
import { type antennaOptions, mountedAngleDeg } from '../conversions.js';
import type { Host, OptionsOf } from '../driver.js';
import { ReadingFlag } from '../reading.js';
import { startWorker } from '../threads.js';
import type { Integration, ReceiverSettings } from './receiver.js';
import type { FromThread, ToThread } from './thread.js';

export type ProcessorSettings = ReceiverSettings & OptionsOf<typeof antennaOptions> & { min_linear_share: number };

/** The acquiring side of the signal processing thread. */
export class Processor {
  /** Bytes sent to the thread and not yet worked through. */
  backlogBytes = 0;
  private readonly worker = startWorker('drivers/iq/thread');

  /** `stamped` when times come from a recording, not from the computer's clock. */
  constructor(
    private readonly settings: ProcessorSettings,
    private readonly host: Host,
    private readonly stamped: boolean,
  ) {
    this.worker.on('error', (error) =>
      host.down(`the signal processing failed (${error.message}). Please report this`),
    );
    this.worker.on('message', ({ byteCount, endMs, integrations }: FromThread) => {
      this.backlogBytes -= byteCount;
      for (const integration of integrations) this.report(integration, endMs);
    });
  }

  /** The next bytes do not follow on from the last. */
  restart(): void {
    this.worker.postMessage({ settings: this.settings } satisfies ToThread);
  }

  write(bytes: Uint8Array, endMs: number): void {
    const copy = new Uint8Array(bytes);
    this.backlogBytes += copy.length;
    this.worker.postMessage({ bytes: copy, endMs } satisfies ToThread, [copy.buffer]);
  }

  async backlogAtMost(byteCount: number): Promise<void> {
    while (this.backlogBytes > byteCount) await once(this.worker, 'message');
  }

  async stop(): Promise<void> {
    this.worker.removeAllListeners('message');
    await this.worker.terminate();
  }

  private report({ ageMs, polarization }: Integration, endMs: number): void {
    const stamp = { timeMs: Math.round(endMs - ageMs), receivedMs: this.stamped ? this.host.now() : undefined };
    if (!polarization) return this.host.reading({ ...stamp, flags: ReadingFlag.no_signal, values: {} });
    const { signalDb, linearShare, angleDeg } = polarization;
    const linear = linearShare >= this.settings.min_linear_share;
    const values = {
      signal_db: signalDb,
      linear_share: linearShare,
      ...(linear && { angle_deg: mountedAngleDeg(angleDeg, this.settings) }),
    };
    this.host.reading({ ...stamp, flags: linear ? 0 : ReadingFlag.not_linear, values });
  }
}
