// Tracking data from a table or a TDM, whichever the file is.
import { statSync } from 'node:fs';
import type { Field } from '../../drivers/reading.js';
import { InputError } from '../formats/input-error.js';
import type { TdmNeeds } from '../formats/tdm/segment.js';
import { isTdm, parseTdm } from '../formats/tdm/syntax.js';
import { type TdmTracking, trackingOf } from '../formats/tdm/tracking.js';
import { readText, streamLines } from '../formats/text.js';
import { type ReadingBatches, type ReadingFileOptions, readingsFromTable } from './reading-files.js';

const BATCH_ROWS = 2000;

export interface Tracking {
  batches: ReadingBatches;
  /** What a TDM says about its own measurements. */
  tdm?: TdmTracking;
}

/** A pipe can be read only once, so it is taken for a table. */
async function startsAsTdm(file: string): Promise<boolean> {
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) return false;
  try {
    for await (const lines of streamLines(file))
      if (lines.length > 0)
        return isTdm(
          lines
            .slice(0, 50)
            .map(({ text }) => text)
            .join('\n'),
        );
    return false;
  } catch {
    // XML may come as one line of any length.
    return isTdm(readText(file).slice(0, 2000));
  }
}

export async function openTracking(file: string, table: ReadingFileOptions, needs: TdmNeeds): Promise<Tracking> {
  if (!(await startsAsTdm(file))) return { batches: readingsFromTable(file, table) };
  const tdm = trackingOf(file, parseTdm(file, readText(file)), needs);
  const fields = [...new Set(tdm.rows.flatMap(({ values }) => Object.keys(values)))] as Field[];
  const missing = table.required.find((choices) => !choices.some((field) => fields.includes(field)));
  if (missing)
    throw new InputError(
      file,
      undefined,
      `gives no ${missing.join(' or ')}; it gives ${fields.join(', ')}`,
      'Use a TDM that holds it',
    );
  async function* batches(): ReadingBatches {
    for (let i = 0; i < tdm.rows.length; i += BATCH_ROWS) {
      yield { fields, readings: tdm.rows.slice(i, i + BATCH_ROWS).map((row) => ({ ...row, flags: 0 })) };
    }
  }
  return { batches: batches(), tdm };
}
