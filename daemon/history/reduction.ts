// `reduce`: the daemon's own pipeline, run on one file in a scratch database.

import type { Field } from '../../drivers/reading.js';
import type { Refusals } from '../derive/gate.js';
import { countRefusal } from '../derive/gate.js';
import { Models } from '../derive/models.js';
import type { DeviceSetup, StationSetup, TargetSetup } from '../derive/station-setup.js';
import { InputError, quote } from '../formats/input-error.js';
import { ReadingCommitter } from '../record/reading-committer.js';
import { StuckWatch } from '../record/stuck.js';
import type { Store } from '../store/database.js';
import { newBatch } from '../store/readings.js';
import type { ReadingBatches } from './reading-files.js';

export const REDUCED = 'file';

export interface Reduction extends Omit<StationSetup, 'targets' | 'devices'> {
  target: TargetSetup;
  device: Omit<DeviceSetup, 'supplies' | 'stamped'>;
  /** Chooses rows by their `target` column. */
  only?: string | undefined;
}

/** A file is taken to hold these, so that a row without one is flagged and not left out. */
const ALWAYS: Field[] = ['angle_deg', 'range_m', 'range_rate_mps'];

export async function reduceInto(
  store: Store,
  file: string,
  batches: ReadingBatches,
  reduction: Reduction,
): Promise<Refusals> {
  const supplies = reduction.device.methods?.includes('dual-range') ? [...ALWAYS, 'range2_m' as const] : ALWAYS;
  const device = { ...reduction.device, target: REDUCED, supplies, stamped: true };
  const models = new Models({ ...reduction, targets: { [REDUCED]: reduction.target }, devices: { [REDUCED]: device } });
  const committer = new ReadingCommitter(store, models, newBatch(store));
  const stuck = new StuckWatch(device.stuck_s);
  const sources = new Set<string>();
  const refusals = { refused: 0 };
  for await (const { readings } of batches) {
    committer.transaction((append) => {
      for (const reading of readings) {
        if (reduction.only !== undefined && reading.target !== reduction.only) continue;
        if (reading.target ?? reading.device)
          sources.add([reading.device, reading.target].filter(Boolean).join(' on '));
        if (sources.size > 1) {
          throw new InputError(
            file,
            undefined,
            `mixes rows of ${[...sources].map(quote).join(' and ')}`,
            'Export one device, and choose one target with --target',
          );
        }
        // The options name the frequencies; a file's own columns must not quietly overrule them.
        reading.values.frequency_mhz = reading.values.frequency2_mhz = undefined;
        stuck.check(reading);
        countRefusal(refusals, append(REDUCED, { ...reading, target: undefined }));
      }
    });
  }
  if (reduction.only !== undefined && sources.size === 0) {
    throw new InputError(file, undefined, `has no row with the target ${quote(reduction.only)}`, 'Check --target');
  }
  committer.transaction(() => {}, { last: true });
  return refusals;
}
