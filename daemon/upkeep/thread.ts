// The thread for slow work: levelling, the inbox, retention and queries.

import { parentPort, workerData } from 'node:worker_threads';
import type { Config } from '../../config/schema.js';
import type { Broadcast } from '../../drivers/gnss/orbits.js';
import type { Health } from '../health/health.js';
import { levelPending } from '../level/leveller.js';
import type { Log, LogLevel } from '../log.js';
import { isCorruption, openStore, type Store, sqliteCode } from '../store/database.js';
import type { Chore } from './chores.js';
import { choresFor } from './chores.js';
import type { Station } from './station.js';

export type ToUpkeep = { type: 'config'; config: Config } | { type: 'health'; health: Health } | { type: 'close' };
export type FromUpkeep =
  | { type: 'ready' }
  | { type: 'orbits'; orbits: Broadcast[] }
  | { type: 'corrupt' }
  | { type: 'log'; level: LogLevel; message: string; key: string | undefined };

/** Starts the web server, which shares this thread, and returns how to stop it. */
export type StartServer = (station: Station) => Promise<() => Promise<void>>;

const BUSY_MS = 1000;
/** Between the parts of a long chore, so that requests are answered and the writer gets the lock. */
const BREATH_MS = 50;
const LAST_LEVELLING_MS = 500;

const post = (message: FromUpkeep): void => parentPort!.postMessage(message);
const log: Log = (level, message, key) => post({ type: 'log', level, message, key });

async function guarded({ name, run }: Chore, store: Store): Promise<boolean | undefined> {
  try {
    return await run();
  } catch (error) {
    // A long chore was cut short by a reload or a stop, and starts again after it.
    if (!store.db.open) return undefined;
    if (isCorruption(error)) post({ type: 'corrupt' });
    // The writer reports a locked or full database, and the chore is simply tried again.
    else
      log(
        /^SQLITE_(BUSY|FULL|IOERR)/.test(sqliteCode(error)) ? 'debug' : 'error',
        `${name} failed: ${(error as Error).message}`,
        name,
      );
    return undefined;
  }
}

async function begin(
  config: Config,
  health: Station['health'],
  startServer: StartServer,
): Promise<() => Promise<void>> {
  const store = openStore(config.database, { busyMs: BUSY_MS });
  const station: Station = { config, store, log, health, shareOrbits: (orbits) => post({ type: 'orbits', orbits }) };
  const timers = new Map<string, NodeJS.Timeout>();
  let stopped = false;
  for (const chore of choresFor(station)) {
    const turn = async (): Promise<void> => {
      const more = await guarded(chore, store);
      if (!stopped) timers.set(chore.name, setTimeout(turn, more ? BREATH_MS : chore.everyMs));
    };
    timers.set(chore.name, setTimeout(turn, 0));
  }
  const stopServer = await startServer(station);
  return async () => {
    stopped = true;
    for (const timer of timers.values()) clearTimeout(timer);
    await stopServer();
    try {
      levelPending(store, { withinMs: LAST_LEVELLING_MS });
    } catch {
      // Arcs stay marked, and are levelled at the next start.
    }
    store.close();
  };
}

export function runUpkeepThread(startServer: StartServer): void {
  let health: Health | undefined;
  let running = begin(workerData, () => health, startServer);
  void running.then(() => post({ type: 'ready' }));
  parentPort!.on('message', (message: ToUpkeep) => {
    if (message.type === 'health') health = message.health;
    else if (message.type === 'close') void running.then((stop) => stop()).then(() => process.exit());
    else running = running.then((stop) => stop()).then(() => begin(message.config, () => health, startServer));
  });
}
