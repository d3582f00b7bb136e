import { once } from 'node:events';
import type { Worker } from 'node:worker_threads';
import type { Config } from '../../config/schema.js';
import { ephemerisOf, LIVE_EPHEMERIDES, Orbits } from '../../drivers/gnss/orbits.js';
import type { Health } from '../health/health.js';
import type { Log } from '../log.js';
import type { FromUpkeep, ToUpkeep } from '../upkeep/thread.js';
import { startThread } from './threads.js';

const RESTART_AFTER_MS = 5000;

/** Keeps the upkeep thread running. Nothing that happens to it stops readings from being stored. */
export class UpkeepSupervisor {
  /** Settles once the page is being served, or has failed to be. */
  readonly ready: Promise<void>;
  /** Those that it has taken from the inbox. */
  readonly orbits = new Orbits(LIVE_EPHEMERIDES);
  private worker: Worker | undefined;
  private restart: NodeJS.Timeout | undefined;
  private becomeReady!: () => void;

  constructor(
    private readonly entry: string,
    private config: Config,
    private readonly log: Log,
    private readonly onCorruption: () => void,
  ) {
    this.ready = new Promise((resolve) => {
      this.becomeReady = resolve;
    });
  }

  /** Starts it, or has it open the database and read the configuration again. */
  refresh(config = this.config): void {
    this.config = config;
    clearTimeout(this.restart);
    if (this.worker) return this.post({ type: 'config', config });
    this.worker = startThread(this.entry, config);
    this.worker.on('message', (message: FromUpkeep) => {
      if (message.type === 'log') this.log(message.level, message.message, message.key);
      else if (message.type === 'corrupt') this.onCorruption();
      else if (message.type === 'orbits') for (const orbit of message.orbits) this.orbits.add(ephemerisOf(orbit));
      else this.becomeReady();
    });
    this.worker.on('error', (error) => {
      this.log('error', `the page and levelling stopped, and will be restarted: ${error.stack}`, 'service');
      this.becomeReady();
      this.worker = undefined;
      this.restart = setTimeout(() => this.refresh(), RESTART_AFTER_MS);
    });
  }

  report(health: Health): void {
    this.post({ type: 'health', health });
  }

  async close(): Promise<void> {
    clearTimeout(this.restart);
    if (!this.worker) return;
    this.post({ type: 'close' });
    await once(this.worker, 'exit').catch(() => {});
  }

  private post(message: ToUpkeep): void {
    this.worker?.postMessage(message);
  }
}
