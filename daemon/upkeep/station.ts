import type { Config } from '../../config/schema.js';
import type { Broadcast } from '../../drivers/gnss/orbits.js';
import type { Health } from '../health/health.js';
import type { Log } from '../log.js';
import type { Store } from '../store/database.js';

/** What the upkeep thread hands to its chores and to the web server. */
export interface Station {
  config: Config;
  store: Store;
  log: Log;
  health(): Health | undefined;
  /** Hands them to the drivers. */
  shareOrbits(orbits: Broadcast[]): void;
}
