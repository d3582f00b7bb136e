// One round of `ionod fetch`: each source in turn, and one request at a time.
import { existsSync } from 'node:fs';
import type { Config } from '../../config/schema.js';
import { addressFor, type FetchSource } from '../../config/sources.js';
import { DAY_MS } from '../../drivers/units.js';
import { InputError } from '../formats/input-error.js';
import type { Store } from '../store/database.js';
import { forgetFuture, paceOf, saveFetchedDay, saveOwedDays, savePace } from '../store/evidence/fetches.js';
import { deliver, destinationOf, removeOldFiles, writingFault } from './deliver.js';
import { DownloadError, download } from './download.js';
import { backOffMs, daysWanted, earliestRequestMs, intervalMsOf, serverOf } from './schedule.js';

export interface Clock {
  now(): number;
  sleep(ms: number): Promise<unknown>;
}

export type Outcome = { name: string } & (
  | { state: 'fetched' | 'missing' | 'failed'; day: number; message: string }
  | { state: 'waiting'; untilMs: number }
  | { state: 'current' }
);

/** Whatever is left waits for the next round. */
const MOST = { waitMs: 60_000, misses: 3, turnMs: 600_000, retryAfterMs: 7 * DAY_MS };

type Attempt = Extract<Outcome, { day: number }>;

/** A file that is not there, or not what it should be, says nothing against the other days. */
const isMiss = (error: unknown): boolean =>
  error instanceof InputError || (error instanceof DownloadError && [404, 410].includes(error.status ?? 0));

function noteFailure(store: Store, source: FetchSource, error: Error, failuresBefore: number, askedMs: number): void {
  const { status, retryAfterMs = 0 } = error instanceof DownloadError ? error : {};
  const refused = source.kind === 'elements' && status !== undefined;
  const failures = isMiss(error) && !refused ? 0 : failuresBefore + 1;
  const quietMs = failures > 0 ? backOffMs(failures, refused) : 0;
  savePace(store, source.key, { askedMs, quietMs, failures, fault: error.message.replace(/\.$/, '') });
  // These are meant for the station, whichever of its sources was asking.
  const serverQuietMs = Math.max(
    Math.min(retryAfterMs, MOST.retryAfterMs),
    refused ? intervalMsOf(source) : status === 429 ? quietMs : 0,
  );
  if (serverQuietMs > 0) savePace(store, serverOf(source), { askedMs, quietMs: serverQuietMs, failures, fault: null });
}

async function attempt(store: Store, config: Config, name: string, day: number, { now }: Clock): Promise<Attempt> {
  const source = config.fetch[name]!;
  const { url, key, timeout_s: timeoutS } = source;
  const { failures = 0, fault = null } = paceOf(store, key) ?? {};
  // Noted first, so that a request counts even if this process is killed.
  savePace(store, key, { askedMs: now(), quietMs: intervalMsOf(source) + 1000 * timeoutS, failures, fault });
  try {
    const bytes = await download(addressFor(url, day), { timeoutS, followRedirects: source.kind !== 'elements', now });
    const message = deliver(config, name, day, bytes);
    store.write(() => {
      savePace(store, key, { askedMs: now(), quietMs: 0, failures: 0, fault: null });
      saveFetchedDay(store, key, { day, askedMs: now(), gotMs: now() });
    });
    return { name, day, state: 'fetched', message };
  } catch (error) {
    store.write(() => {
      noteFailure(store, source, error as Error, failures, now());
      saveFetchedDay(store, key, { day, askedMs: now(), gotMs: null });
    });
    const state = isMiss(error) && source.kind !== 'elements' ? 'missing' : 'failed';
    return { name, day, state, message: (error as Error).message };
  }
}

async function* turnOf(store: Store, config: Config, name: string, clock: Clock): AsyncGenerator<Outcome> {
  const source = config.fetch[name]!;
  const days = daysWanted(store, source, config.fetch, clock.now());
  if (days[0] === undefined) return yield { name, state: 'current' };
  saveOwedDays(store, source.key, days);
  const message = writingFault(destinationOf(config, name, days[0]));
  if (message) {
    savePace(store, source.key, { askedMs: 0, quietMs: 0, failures: 0, ...paceOf(store, source.key), fault: message });
    return yield { name, day: days[0], state: 'failed', message };
  }
  const endMs = clock.now() + MOST.turnMs;
  let misses = 0;
  for (const day of days) {
    const untilMs = earliestRequestMs(store, source);
    if (untilMs > Math.min(endMs, clock.now() + MOST.waitMs) || misses === MOST.misses)
      return yield { name, state: 'waiting', untilMs };
    while (untilMs > clock.now()) await clock.sleep(untilMs - clock.now());
    const outcome = await attempt(store, config, name, day, clock);
    yield outcome;
    if (outcome.state === 'failed') return;
    misses = outcome.state === 'missing' ? misses + 1 : 0;
  }
}

export async function* fetchRound(store: Store, config: Config, clock: Clock): AsyncGenerator<Outcome> {
  forgetFuture(store, clock.now());
  for (const name of Object.keys(config.fetch)) yield* turnOf(store, config, name, clock);
  if (config.inbox && existsSync(config.inbox)) removeOldFiles(config.inbox);
}
