// Derives content again, as a new generation beside the old. One write then makes it the current one.
import type { Models } from '../derive/models.js';
import { Pipeline, type Starts } from '../derive/pipeline.js';
import { named } from '../derive/station-setup.js';
import { readHealth } from '../health/health-file.js';
import { levelPending } from '../level/leveller.js';
import { METHODS, type Method } from '../physics/estimator.js';
import { Refusal, type Store } from '../store/database.js';
import { addEvent } from '../store/events.js';
import { adoptTheRest, dropSomeOldContent, newGeneration } from '../store/generations.js';
import { pruneSome } from '../store/pruning.js';
import { firstSeq, lastSeq, listSources, readingsIn, storedFields } from '../store/readings.js';
import { arcStarts, clearStale, fillArcSources, type Stale, staleContent } from '../store/stale.js';
import { tryRewriteLock, yieldLock } from './write-lock.js';

/** Each page is one transaction. Beside a running daemon they are kept short. */
const PAGE_SEQS = { alone: 20_000, beside: 5000 };
const READ_SEQS = 1000;

type Report = (share: number) => void;

async function clearUp(store: Store): Promise<void> {
  while (store.write(() => dropSomeOldContent(store) || pruneSome(store))) await yieldLock(store);
}

const startingAt = (seqOf: (method: Method) => number): Record<Method, number> =>
  Object.fromEntries(METHODS.map((method) => [method, seqOf(method)])) as Record<Method, number>;

/** A device that is no longer configured cannot be derived again, so its content is kept as it is. */
function startsFor(store: Store, models: Models, stale: Stale[] | undefined): Starts {
  const configured = listSources(store).filter(({ device }) => named(models.setup.devices, device));
  if (!stale) return new Map(configured.map(({ id }) => [id, startingAt(() => 0)]));
  return new Map(
    stale
      .filter(({ source }) => configured.some(({ id }) => id === source))
      .map((each) => {
        const seqs = arcStarts(store, each);
        return [each.source, startingAt((method) => seqs[method] ?? each.fromSeq)];
      }),
  );
}

async function derive(store: Store, models: Models, all: boolean, report: Report): Promise<number> {
  await clearUp(store);
  store.write(() => fillArcSources(store));
  const stale = staleContent(store);
  const starts = startsFor(store, models, all ? undefined : stale);
  const generation = store.write(() => newGeneration(store));
  const pipeline = new Pipeline(store, models, generation, starts);
  const pageSeqs = readHealth(store.db.name) ? PAGE_SEQS.beside : PAGE_SEQS.alone;
  const earliestSeq = Math.min(lastSeq(store), ...[...starts.values()].flatMap((seqs) => Object.values(seqs)));
  const startSeq = Math.max(firstSeq(store), earliestSeq) - 1;
  let [doneSeq, count] = [startSeq, 0];
  const deriveUpTo = (endSeq: number): void => {
    const [sources, fields] = [listSources(store), storedFields(store)];
    for (; doneSeq < endSeq; doneSeq = Math.min(endSeq, doneSeq + READ_SEQS)) {
      const page = { afterSeq: doneSeq, lastSeq: Math.min(endSeq, doneSeq + READ_SEQS), sources, fields };
      for (const reading of readingsIn(store, page)) {
        pipeline.push(reading);
        count++;
      }
    }
    pipeline.commit();
  };
  const catchUp = async (): Promise<void> => {
    for (let more = true; more; await yieldLock(store)) {
      more = lastSeq(store) > doneSeq + pageSeqs;
      store.write(() => deriveUpTo(Math.min(lastSeq(store), doneSeq + pageSeqs)));
      report((doneSeq - startSeq) / (lastSeq(store) - startSeq));
    }
  };

  await catchUp();
  store.write(() => pipeline.finishImports());
  if (all) levelPending(store, { generation });
  await catchUp();
  store.write(() => {
    deriveUpTo(lastSeq(store));
    adoptTheRest(store, generation, starts);
    store.setMeta('generation', generation);
    clearStale(store, stale);
    const message = `content was derived again from ${count} readings`;
    addEvent(store, {
      startMs: Date.now(),
      endMs: Date.now(),
      severity: 'info',
      kind: 'reprocessed',
      subject: 'ionod',
      message,
    });
  });
  await clearUp(store);
  return count;
}

/** Undefined if other work holds the lock. */
async function underLock(store: Store, work: () => Promise<number>): Promise<number | undefined> {
  const unlock = tryRewriteLock(store);
  return unlock && work().finally(unlock);
}

/** Derives all content again. Returns how many readings it went through. */
export async function reprocess(store: Store, models: Models, report: Report = () => {}): Promise<number> {
  const count = await underLock(store, () => derive(store, models, true, report));
  if (count === undefined)
    throw new Refusal('another reprocess, or retention, is at work on this database. Try again when it has ended.');
  levelPending(store);
  return count;
}

/** Derives again only the arcs that are marked stale, and those after them. False if that must wait. */
export async function renewStale(store: Store, models: Models, report: Report = () => {}): Promise<boolean> {
  return (await underLock(store, () => derive(store, models, false, report))) !== undefined;
}
