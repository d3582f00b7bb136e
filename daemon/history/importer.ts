import type { Field } from '../../drivers/reading.js';
import { HOUR_MS } from '../../drivers/units.js';
import type { Refusals } from '../derive/gate.js';
import { countRefusal } from '../derive/gate.js';
import type { Models } from '../derive/models.js';
import { named } from '../derive/station-setup.js';
import { InputError, quote } from '../formats/input-error.js';
import { ReadingCommitter } from '../record/reading-committer.js';
import { StuckWatch } from '../record/stuck.js';
import type { Store } from '../store/database.js';
import { lastSeq, listSources, newBatch, readingPages } from '../store/readings.js';
import type { FileReading, ReadingBatches } from './reading-files.js';
import { yieldLock } from './write-lock.js';

export interface ImportRequest {
  files: string[];
  device: string;
  /** Called twice for each file, since all are checked to their ends before anything is stored. */
  open(file: string): ReadingBatches;
  /** The batch to join. Without it the import is a batch of its own. */
  batch?: number;
}

/** How many readings are stored for each instant, one hour and target at a time. */
class Known {
  private readonly hours = new Map<string, { hourMs: number; counts: Map<number, number> }>();

  constructor(
    private readonly store: Store,
    private readonly device: string,
    private readonly upToSeq: number,
  ) {}

  /** Each stored reading excuses one row, so a file with two rows for an instant keeps both. */
  claim(target: string, timeMs: number): boolean {
    const hourMs = Math.floor(timeMs / HOUR_MS) * HOUR_MS;
    let hour = this.hours.get(target);
    if (hour?.hourMs !== hourMs) {
      hour = { hourMs, counts: new Map() };
      const sources = listSources(this.store).filter((each) => each.device === this.device && each.target === target);
      for (const page of readingPages(this.store, sources, { fromMs: hourMs, toMs: hourMs + HOUR_MS }, [])) {
        for (const reading of page.filter(({ seq }) => seq <= this.upToSeq))
          hour.counts.set(reading.timeMs, (hour.counts.get(reading.timeMs) ?? 0) + 1);
      }
      this.hours.set(target, hour);
    }
    const count = hour.counts.get(timeMs) ?? 0;
    if (count > 0) hour.counts.set(timeMs, count - 1);
    return count > 0;
  }
}

/** Adds files' readings to a device's history, leaving out those that are there already. */
export async function importReadings(
  store: Store,
  models: Models,
  request: ImportRequest,
): Promise<{ added: number; known: number } & Refusals> {
  const { device: name } = request;
  async function* all(): AsyncGenerator<{ file: string; fields: Field[]; readings: FileReading[] }> {
    for (const file of request.files) for await (const batch of request.open(file)) yield { file, ...batch };
  }
  const device = named(models.setup.devices, name)!;
  const targetOf = (reading: FileReading): string => reading.target ?? device.target ?? '';
  const devices = new Set<string>();
  const horizonMs = store.meta('pruned_before_ms') ?? -Infinity;
  const prunedMs = horizonMs > Date.now() ? -Infinity : horizonMs;
  for await (const { file, fields, readings } of all()) {
    if (!fields.some((field) => device.supplies.includes(field))) {
      throw new InputError(
        file,
        undefined,
        `has none of the fields of ${name} (${device.supplies.join(', ')})`,
        'Check --device and the column names',
      );
    }
    for (const reading of readings) {
      if (reading.device) devices.add(reading.device);
      if (!targetOf(reading))
        throw new InputError(
          file,
          undefined,
          `${name} reports several targets, and a row names none`,
          'Add a target column',
        );
      if (reading.timeMs < prunedMs)
        throw new InputError(
          file,
          undefined,
          'holds readings from days that retention has already removed',
          'Import it into a database of its own',
        );
    }
    if (devices.size > 1)
      throw new InputError(
        file,
        undefined,
        `mixes the devices ${[...devices].map(quote).join(' and ')}`,
        'Export one device at a time',
      );
  }

  const batch = request.batch ?? store.write(() => newBatch(store));
  const committer = new ReadingCommitter(store, models, batch);
  let known: { file: string; readings: Known } | undefined;
  const watches = new Map<string, StuckWatch>();
  const counts = { added: 0, known: 0, refused: 0 };
  for await (const { file, readings } of all()) {
    // Files may overlap one another, so each is held against all that was stored before it.
    if (known?.file !== file) known = { file, readings: new Known(store, name, lastSeq(store)) };
    const stored = known.readings;
    const fresh = readings.filter((reading) => !stored.claim(targetOf(reading), reading.timeMs));
    counts.added += fresh.length;
    counts.known += readings.length - fresh.length;
    if (fresh.length === 0) continue;
    committer.transaction((append) => {
      for (const reading of fresh) {
        const target = targetOf(reading);
        (watches.get(target) ?? watches.set(target, new StuckWatch(device.stuck_s)).get(target)!).check(reading);
        countRefusal(counts, append(name, reading));
      }
    });
    await yieldLock(store);
  }
  committer.transaction(() => {}, { last: true });
  return counts;
}
