// Derives all content again, as a new generation beside the old. One write then makes it the current one.

import type { Models } from '../derive/models.js';
import { Pipeline } from '../derive/pipeline.js';
import { readHealth } from '../health/health-file.js';
import { levelPending } from '../level/leveller.js';
import { Refusal, type Store, tryLock } from '../store/database.js';
import { addEvent } from '../store/events.js';
import { adoptOtherDevices, dropSomeOldContent, newGeneration } from '../store/generations.js';
import { ALL_TIME, firstSeq, lastSeq, listSources, readingsIn, storedFields } from '../store/readings.js';
import { yieldLock } from './write-lock.js';

/** Each page is one transaction. Beside a running daemon they are kept short. */
const PAGE_SEQS = { alone: 20_000, beside: 5000 };
const READ_SEQS = 1000;

export const tryRewriteLock = (store: Store): (() => void) | undefined => tryLock(`${store.db.name}.rewrite.lock`);

async function dropOld(store: Store): Promise<void> {
  while (store.write(() => dropSomeOldContent(store))) await yieldLock(store);
}

/** Returns how many readings it went through. */
export async function reprocess(
  store: Store,
  models: Models,
  report: (share: number) => void = () => {},
): Promise<number> {
  const unlock = tryRewriteLock(store);
  if (!unlock)
    throw new Refusal('another reprocess, or retention, is at work on this database. Try again when it has ended.');
  try {
    await dropOld(store);
    const generation = store.write(() => newGeneration(store));
    const pipeline = new Pipeline(store, models, generation);
    const span = { ...ALL_TIME, fromMs: store.meta('pruned_before_ms') ?? ALL_TIME.fromMs };
    const pageSeqs = readHealth(store.db.name) ? PAGE_SEQS.beside : PAGE_SEQS.alone;
    const startSeq = firstSeq(store) - 1;
    let [doneSeq, count] = [startSeq, 0];
    const deriveUpTo = (endSeq: number): void => {
      const [sources, fields] = [listSources(store), storedFields(store)];
      for (; doneSeq < endSeq; doneSeq = Math.min(endSeq, doneSeq + READ_SEQS)) {
        for (const reading of readingsIn(store, {
          afterSeq: doneSeq,
          lastSeq: Math.min(endSeq, doneSeq + READ_SEQS),
          sources,
          span,
          fields,
        })) {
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
    levelPending(store, { generation });
    await catchUp();
    store.write(() => {
      deriveUpTo(lastSeq(store));
      adoptOtherDevices(store, generation, Object.keys(models.setup.devices));
      store.setMeta('generation', generation);
      addEvent(store, {
        startMs: Date.now(),
        endMs: Date.now(),
        severity: 'info',
        kind: 'reprocessed',
        subject: 'ionod',
        message: `content was derived again from ${count} readings`,
      });
    });
    levelPending(store);
    await dropOld(store);
    return count;
  } finally {
    unlock();
  }
}
