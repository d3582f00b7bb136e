import type { DeviceConfig } from '../../config/schema.js';
import type { Host, Running, Spectrum } from '../../drivers/driver.js';
import { connect } from '../../drivers/ports/connect.js';
import { type Reading, ReadingFlag } from '../../drivers/reading.js';
import { DRIVERS } from '../../drivers/table.js';
import { beaconsFor } from '../derive/beacons.js';
import type { StationSetup } from '../derive/station-setup.js';
import type { DeviceHealth } from '../health/health.js';
import type { Log } from '../log.js';
import { type ClockWatch, EARLIEST_SET_CLOCK_MS } from '../record/clock.js';
import { StuckWatch } from '../record/stuck.js';
import { DeviceClock } from './device-clock.js';
import type { WriteQueue } from './write-queue.js';

/** A receiver that names more than this is not being understood. */
const MOST_TARGETS = 512;

export const DEVICE_ALARMS = ['device_stuck', 'device_clock', 'device_warning'] as const;
type DeviceAlarm = (typeof DEVICE_ALARMS)[number];

/** Runs one device's driver, flags and queues its readings, and keeps its health. */
export class DeviceRunner implements Host {
  readonly connect = connect;
  readonly now = Date.now;
  readonly beacons: ReturnType<typeof beaconsFor>;
  private heard: Spectrum | undefined;
  private readonly running: Running;
  private readonly targets = new Map<string | undefined, { stuck: StuckWatch; clockSteps: number }>();
  private readonly counts = { readings: 0, rejected: 0, discarded_bytes: 0, outages: 0 };
  private state: DeviceHealth['state'] = 'starting';
  private cause: string | null = null;
  private last: Reading | undefined;
  private rejectedSinceLast = 0;
  private readonly ownClock: DeviceClock;
  private warning: string | undefined;

  constructor(
    readonly name: string,
    readonly config: DeviceConfig,
    private readonly queue: WriteQueue,
    private readonly clock: ClockWatch,
    private readonly log: Log,
    private readonly setupNow: () => StationSetup,
    readonly orbits: Host['orbits'],
  ) {
    this.beacons = beaconsFor(name, setupNow);
    this.ownClock = new DeviceClock(config.recorded ? 0 : config.clock_tolerance_s, config.poll_s);
    this.running = DRIVERS[config.driver]!.start(config, this);
  }

  get station(): Host['station'] {
    return this.setupNow().station;
  }

  /** Samples are coming, though with no satellite up there may be no reading for hours. */
  spectrum(spectrum: Spectrum): void {
    this.heard = spectrum;
    if (this.state === 'ok' || this.state === 'stuck' || !this.config.targets) return;
    this.state = 'ok';
    this.cause = null;
  }

  get health(): DeviceHealth {
    const { name, state, cause, last } = this;
    const { offsetMs } = this.ownClock;
    const last_reading = last ? new Date(last.receivedMs ?? last.timeMs).toISOString() : null;
    return {
      name,
      driver: this.config.driver,
      port: this.config.port,
      state,
      cause,
      last_reading,
      values: last?.values ?? {},
      ...this.counts,
      ...(this.heard &&
        state !== 'down' && {
          spectrum: { ...this.heard, centre_mhz: this.config.targets ? this.config.frequency_mhz![0]! : null },
        }),
      clock_offset_s: offsetMs === undefined ? null : Math.round(offsetMs) / 1000,
    };
  }

  /** What stands against this device, by the kind of alarm. */
  get alarms(): Record<DeviceAlarm, string | undefined> {
    const unset = this.config.stamped && this.last && this.last.receivedMs === undefined;
    return {
      device_stuck: this.state === 'stuck' ? this.cause! : undefined,
      device_clock: unset
        ? 'its time is no date at all, so its readings give no content. Set its clock, or check its `time` field and time_format'
        : this.clock.isSet
          ? this.ownClock.fault(Date.now())
          : undefined,
      // One band is enough for group against phase.
      device_warning: this.config.methods?.includes('group-phase') ? undefined : this.warning,
    };
  }

  stop(): Promise<void> {
    return this.running.stop();
  }

  reading(reading: Reading): void {
    let target = this.targets.get(reading.target);
    if (!target) {
      if (this.targets.size >= MOST_TARGETS) return this.rejected(`more than the limit of ${MOST_TARGETS} targets`);
      target = { stuck: new StuckWatch(this.config.stuck_s), clockSteps: this.clock.steps };
      this.targets.set(reading.target, target);
    }
    if (reading.receivedMs === undefined) {
      if (target.clockSteps !== this.clock.check()) reading.flags |= ReadingFlag.clock_step;
      if (reading.timeMs < EARLIEST_SET_CLOCK_MS) reading.flags |= ReadingFlag.clock_unset;
      else if (this.clock.synchronised === false) reading.flags |= ReadingFlag.clock_unsynced;
      target.clockSteps = this.clock.steps;
    } else this.ownClock.add(reading.timeMs, reading.receivedMs);
    target.stuck.check(reading);
    this.queue.reading({ type: 'reading', device: this.name, reading, rejected: this.rejectedSinceLast });
    this.rejectedSinceLast = 0;
    this.counts.readings++;
    this.last = reading;

    const state = reading.flags & ReadingFlag.stuck ? 'stuck' : 'ok';
    if (state === this.state) return;
    this.state = state;
    this.cause =
      state === 'stuck'
        ? 'it repeats the same value. Restart the receiver, or raise stuck_s if that is normal for it'
        : null;
    this.log(this.cause ? 'warn' : 'info', `${this.name}: ${this.cause ?? `reading from ${this.config.port}`}`);
  }

  rejected(reason: string, sample?: string): void {
    this.counts.rejected++;
    this.rejectedSinceLast++;
    const shown = sample === undefined ? '' : `: ${JSON.stringify(sample.slice(0, 100))}`;
    // Every connection to a streaming device starts with a fragment.
    const level = this.state !== 'ok' && this.rejectedSinceLast === 1 ? 'info' : 'warn';
    this.log(level, `${this.name}: rejected: ${reason}${shown}`, `${this.name} rejected`);
  }

  discarded(byteCount: number): void {
    this.counts.discarded_bytes += byteCount;
  }

  down(cause: string): void {
    if (cause !== this.cause) this.log('error', `${this.name}: ${cause}`, `${this.name} down`);
    this.cause = cause;
    if (this.state === 'down') return;
    this.state = 'down';
    this.counts.outages++;
    const startMs = this.last?.receivedMs ?? this.last?.timeMs ?? Date.now();
    this.queue.note({ type: 'outage', device: this.name, startMs, kind: 'device_down', message: cause });
  }

  warn(cause?: string): void {
    this.warning = cause;
  }

  notice(message: string): void {
    this.log('info', `${this.name}: ${message}`);
  }
}
