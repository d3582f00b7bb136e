import { once } from 'node:events';
import { type antennaOptions, mountedAngleDeg } from '../conversions.js';
import type { Beacon, Host, OptionsOf } from '../driver.js';
import { ReadingFlag } from '../reading.js';
import { startWorker } from '../threads.js';
import type { Integration, ReceiverSettings } from './receiver.js';
import type { FromThread, ToThread } from './thread.js';

export type ProcessorSettings = ReceiverSettings &
  OptionsOf<typeof antennaOptions> & { min_linear_share: number; targets?: unknown };

const STATE_FLAGS = { crossing: ReadingFlag.crossing, keyed: ReadingFlag.keyed };
/** A Doppler curve is as good as straight for this long. */
const PREDICTED_EVERY_MS = 500;

/** The acquiring side of the signal processing thread. */
export class Processor {
  /** Bytes sent to the thread and not yet worked through. */
  backlogBytes = 0;
  private predicted: { atMs: number; beacons: Beacon[] } | undefined;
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
    this.worker.on('message', ({ byteCount, endMs, integrations, overviewDb }: FromThread) => {
      if (overviewDb) host.spectrum?.({ width_hz: settings.sample_rate_hz, power_db: overviewDb });
      this.backlogBytes -= byteCount;
      for (const integration of integrations) this.report(integration, endMs);
    });
  }

  /** The next bytes do not follow on from the last. */
  restart(): void {
    this.worker.postMessage({
      settings: this.settings,
      several: this.settings.targets !== undefined,
    } satisfies ToThread);
  }

  write(bytes: Uint8Array, endMs: number): void {
    const copy = new Uint8Array(bytes);
    this.backlogBytes += copy.length;
    if (!this.predicted || Math.abs(endMs - this.predicted.atMs) >= PREDICTED_EVERY_MS)
      this.predicted = { atMs: endMs, beacons: this.host.beacons?.(endMs, this.settings.sample_rate_hz) ?? [] };
    this.worker.postMessage({ bytes: copy, endMs, beacons: this.predicted.beacons } satisfies ToThread, [copy.buffer]);
  }

  async backlogAtMost(byteCount: number): Promise<void> {
    while (this.backlogBytes > byteCount) await once(this.worker, 'message');
  }

  async stop(): Promise<void> {
    this.worker.removeAllListeners('message');
    await this.worker.terminate();
  }

  private report({ ageMs, polarization, beacon, state, scatter = 0 }: Integration, endMs: number): void {
    const receivedMs = this.stamped ? this.host.now() : undefined;
    const stamp = { timeMs: Math.round(endMs - ageMs), receivedMs, ...(beacon && { target: beacon.target }) };
    const tuned = beacon && { frequency_mhz: beacon.frequencyMhz };
    const flags = state ? STATE_FLAGS[state] : 0;
    if (!polarization)
      return this.host.reading({
        ...stamp,
        flags: state === 'crossing' ? flags : ReadingFlag.no_signal,
        values: { ...tuned },
      });
    const { signalDb, linearShare, angleDeg, imbalance } = polarization;
    const linear = linearShare >= this.settings.min_linear_share;
    const values = {
      signal_db: signalDb,
      linear_share: linearShare,
      signal_scatter: scatter,
      ...tuned,
      ...(linear && { angle_deg: mountedAngleDeg(angleDeg, this.settings) }),
    };
    this.host.imbalance?.(imbalance);
    this.host.reading({ ...stamp, flags: flags | (linear ? 0 : ReadingFlag.not_linear), values });
  }
}
