import type { Reading } from '../../drivers/reading.js';
import { ReadingFlag } from '../../drivers/reading.js';
import type { Models } from '../derive/models.js';
import { Pipeline } from '../derive/pipeline.js';
import { named } from '../derive/station-setup.js';
import { ContentFlag } from '../physics/estimator.js';
import { noteArrival } from '../store/arrivals.js';
import type { Store } from '../store/database.js';
import { ReadingWriter, type Source, sourceFor } from '../store/readings.js';

/** Returns why the reading is no measurement, if it is not. */
export type Append = (device: string, reading: Reading) => string | undefined;

/** Stores readings, and their content in the same transaction. */
export class ReadingCommitter {
  private pipeline: Pipeline | undefined;
  private readonly sources = new Map<string, Map<string, Source>>();

  constructor(
    private readonly store: Store,
    private readonly models: Models,
    private readonly batch: number,
  ) {}

  /** Runs `work` in one transaction. With `derive` off, only the readings are stored. `after` finds them stored. */
  transaction(work: (append: Append) => void, { derive = true, last = false, after = (): void => {} } = {}): void {
    const { store } = this;
    let begun = false;
    try {
      store.write(() => {
        begun = true;
        // A reprocess may have put a new generation in place since the last transaction.
        if (this.pipeline?.generation !== store.generation)
          this.pipeline = new Pipeline(store, this.models, store.generation);
        const { pipeline } = this;
        const writer = new ReadingWriter(store);
        noteArrival(store, Date.now());
        work((device, reading) => {
          const source = this.sourceOf(device, reading.target);
          const { timeMs, flags, values } = reading;
          const fault = derive ? pipeline.push({ seq: writer.nextSeq, source, timeMs, flags, values }) : undefined;
          const refused = fault && !(flags & ReadingFlag.bad_value);
          writer.append(source, refused ? { ...reading, flags: flags | ContentFlag.implausible } : reading);
          return fault;
        });
        writer.flush();
        if (last) pipeline.finishImports();
        pipeline.commit();
        after();
      });
    } catch (error) {
      // What is in memory has run ahead of the database.
      if (begun) this.pipeline = undefined;
      if (begun) this.sources.clear();
      throw error;
    }
  }

  private sourceOf(device: string, reported = ''): Source {
    const byTarget = this.sources.get(device) ?? this.sources.set(device, new Map()).get(device)!;
    let source = byTarget.get(reported);
    if (!source) {
      const target = reported || (named(this.models.setup.devices, device)?.target ?? '');
      source = sourceFor(this.store, device, target, this.batch);
      byTarget.set(reported, source);
    }
    return source;
  }
}
