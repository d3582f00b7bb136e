import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type { Config, DeviceConfig } from '../../config/schema.js';
import { loadConfig } from '../configuration.js';
import type { Health } from '../health/health.js';
import { HealthFile } from '../health/health-file.js';
import { createLog, type Log } from '../log.js';
import { ClockWatch } from '../record/clock.js';
import { Refusal, tryLock } from '../store/database.js';
import type { Alarm, Severity } from '../store/events.js';
import { DEVICE_ALARMS, DeviceRunner } from './device-runner.js';
import { Notifier } from './systemd.js';
import { UpkeepSupervisor } from './upkeep-supervisor.js';
import { WriteQueue } from './write-queue.js';

const TICK_MS = 1000;
const TICKS_PER_CLOCK_QUESTION = 30;
/** A first step smaller than this is only NTP's trimming of a clock that was near enough. */
const WRONG_CLOCK_MS = 1000;
/** These add up to less than the 5 s in which a stop is promised. */
const STOP_MS = { devices: 1200, queue: 2000, threads: 1000 };

const within = (ms: number, work: Promise<unknown>): Promise<unknown> =>
  Promise.race([work, sleep(ms, undefined, { ref: false })]);

export interface DaemonOptions {
  /** The module that the upkeep thread runs. */
  upkeepEntry: string;
  onFatal(error: Error): void;
}

/** The acquiring thread: it runs the devices, and supervises the threads that record and serve. */
export class Daemon {
  readonly log: Log;
  private readonly setLogLevel: (level: Config['log_level']) => void;
  private readonly started = new Date().toISOString();
  private readonly runners = new Map<string, DeviceRunner>();
  private unlock: () => void;
  private readonly queue: WriteQueue;
  private readonly upkeep: UpkeepSupervisor;
  private readonly clock: ClockWatch;
  private readonly notifier: Notifier;
  private readonly healthFile: HealthFile;
  private timer: NodeJS.Timeout | undefined;
  private ticks = 0;
  /** The subjects of the standing alarms, by kind. */
  private readonly alarmed = new Map<string, string>();
  private stopping = false;

  constructor(
    private config: Config,
    { upkeepEntry, onFatal }: DaemonOptions,
  ) {
    const unlock = tryLock(`${config.database}.lock`);
    if (!unlock)
      throw new Refusal(
        `another ionod is already running on ${config.database}. Nothing was changed. Stop it, or set another \`database\`.`,
      );
    this.unlock = unlock;
    ({ log: this.log, setLevel: this.setLogLevel } = createLog(config.log_level));
    this.notifier = new Notifier(this.log);
    this.healthFile = new HealthFile(config.database);
    this.upkeep = new UpkeepSupervisor(upkeepEntry, config, this.log, () => this.queue.reportCorruption());
    this.queue = new WriteQueue(config, this.log, {
      opened: () => this.opened(),
      fatal: onFatal,
    });
    this.clock = new ClockWatch((sizeMs) => this.clockStepped(sizeMs));
  }

  async start(): Promise<void> {
    // A database that is locked or on a full disk must not hold back the readings.
    await within(3000, Promise.all([this.upkeep.ready, this.clock.ask()]));
    if (this.stopping) return;
    this.event('info', 'started', `recording ${this.config.station.name} to ${this.config.database}`);
    this.raise('reload_refused', []);
    await this.runDevices(this.config.devices);
    this.timer = setInterval(() => this.tick(), TICK_MS);
    this.tick();
    await this.notifier.send('READY=1');
  }

  async reload(): Promise<void> {
    void this.notifier.send('RELOADING=1');
    try {
      const config = loadConfig(this.config.file, { checkFiles: false });
      if (config.database !== this.config.database) throw new Error('`database` can change only with a restart.');
      this.config = config;
      this.setLogLevel(config.log_level);
      this.queue.configure(config);
      this.upkeep.refresh(config);
      await this.runDevices(config.devices);
      this.event('info', 'reloaded', 'the new configuration is in use');
      this.raise('reload_refused', []);
    } catch (error) {
      const lines = (error as Error).message.split('\n');
      for (const line of lines) this.log('error', line);
      const message = `the old configuration stays in use: ${lines[0]}`;
      this.event('error', 'reload_failed', message);
      this.raise('reload_refused', []);
      this.raise('reload_refused', [{ subject: 'configuration', message: message.replace(/\.$/, '') }]);
    }
    await this.notifier.send('READY=1');
  }

  /** Returns how many readings could not be stored. */
  async stop(): Promise<number> {
    this.stopping = true;
    clearInterval(this.timer);
    void this.notifier.send('STOPPING=1');
    await within(STOP_MS.devices, this.runDevices({}));
    this.event('info', 'stopped', 'stopped on request');
    const unstored = await this.queue.drain(STOP_MS.queue);
    if (unstored > 0) this.log('error', `${unstored} readings could not be stored before the stop`);
    await within(
      STOP_MS.threads,
      Promise.all([this.healthFile.remove(), this.upkeep.close().then(() => this.queue.close())]),
    );
    this.unlock();
    return unstored;
  }

  /** Touches only the devices whose settings changed. */
  private async runDevices(wanted: Record<string, DeviceConfig>): Promise<void> {
    const leaving = [...this.runners.values()].filter(({ name, config }) => !isDeepStrictEqual(config, wanted[name]));
    for (const { name } of leaving) this.runners.delete(name);
    await Promise.all(leaving.map((runner) => runner.stop()));
    for (const [name, config] of Object.entries(wanted)) {
      if (this.runners.has(name) || this.stopping) continue;
      if (leaving.some((runner) => runner.name === name)) {
        this.queue.note({
          type: 'outage',
          device: name,
          startMs: Date.now(),
          kind: 'reconfigured',
          message: 'not read while its settings changed',
        });
      }
      const { queue, clock, log, upkeep } = this;
      this.runners.set(name, new DeviceRunner(name, config, queue, clock, log, () => this.config, upkeep.orbits));
    }
  }

  private event(severity: Severity, kind: string, message: string): void {
    this.log(severity === 'warning' ? 'warn' : severity, message);
    this.queue.note({
      type: 'event',
      event: { startMs: Date.now(), endMs: Date.now(), severity, kind, subject: 'ionod', message },
    });
  }

  /** The first step of a clock that was not known to be right is its synchronisation. */
  private clockStepped(sizeMs: number): void {
    const stepS = (sizeMs / 1000).toFixed(3);
    const wasWrong = this.clock.steps === 1 && !this.clock.synchronised && Math.abs(sizeMs) > WRONG_CLOCK_MS;
    if (wasWrong) this.queue.note({ type: 'wrong clock', errorMs: -sizeMs });
    const cure = `. Readings since the start are flagged; \`ionod amend --clock-s ${stepS}\` can put their times right`;
    this.event('warning', 'clock_step', `the computer's clock stepped by ${stepS} s${wasWrong ? cure : ''}`);
    void this.clock.ask();
  }

  /** Makes these the standing alarms of their kind, and logs those that are new. */
  private raise(kind: string, alarms: Alarm[], logged = false): void {
    const subjects = JSON.stringify(alarms.map(({ subject }) => subject));
    if (this.alarmed.get(kind) === subjects) return;
    this.alarmed.set(kind, subjects);
    this.queue.note({ type: 'alarms', kind, alarms, timeMs: Date.now() });
    if (logged)
      for (const { subject, message } of alarms) this.log('warn', `${subject}: ${message}`, `${subject} ${kind}`);
  }

  /** The file is a new one, which knows nothing of the standing alarms. */
  private opened(): void {
    if (this.stopping) return;
    this.relock();
    this.alarmed.clear();
    this.upkeep.refresh();
  }

  /** The lock file may have been deleted along with the database. */
  private relock(): void {
    try {
      const unlock = !existsSync(`${this.config.database}.lock`) && tryLock(`${this.config.database}.lock`);
      if (!unlock) return;
      this.unlock();
      this.unlock = unlock;
    } catch {
      // The folder cannot be written, which the writer reports.
    }
  }

  private tick(): void {
    if (++this.ticks % TICKS_PER_CLOCK_QUESTION === 0 && this.clock.synchronised === false) void this.clock.ask();
    const { file, stamp, station, fetch } = this.config;
    const sources = Object.entries(fetch).map(([name, { url: _, ...facts }]) => [name, facts]);
    const health: Health = {
      pid: process.pid,
      config: { file, stamp, station, fetch: Object.fromEntries(sources) },
      started: this.started,
      updated: new Date().toISOString(),
      devices: Object.keys(this.config.devices).flatMap((name) => this.runners.get(name)?.health ?? []),
      store: this.queue.health,
      clock: { set: this.clock.isSet, steps: this.clock.check(), synchronised: this.clock.synchronised ?? null },
    };
    this.healthFile.write(health);
    this.upkeep.report(health);

    const standing = [...this.runners.values()].map(({ name, alarms }) => ({ name, alarms }));
    for (const kind of DEVICE_ALARMS) {
      const alarms = standing.flatMap(({ name, alarms: { [kind]: message } }) =>
        message ? { subject: name, message } : [],
      );
      this.raise(kind, alarms, kind !== 'device_stuck');
    }

    const faults = health.devices
      .filter(({ state }) => state !== 'ok')
      .map(({ name, state }) => `; ${name} is ${state}`);
    const status = `${health.devices.length - faults.length} of ${health.devices.length} devices reading${faults.join('')}`;
    const progressing = performance.now() - this.queue.answeredMs < Math.max(2000, this.notifier.watchdogMs / 2);
    this.notifier.report(health.store.ok ? status : `${status}; ${health.store.cause}`, progressing);
  }
}
