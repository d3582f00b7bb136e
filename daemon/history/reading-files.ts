// Readings from a table in the format of `export readings`.
import { FIELDS, type Field, type Reading, ReadingFlag, type Values } from '../../drivers/reading.js';
import { InputError } from '../formats/input-error.js';
import { Table } from '../formats/table.js';
import { streamLines, type TextLine } from '../formats/text.js';
import type { DateOrder } from '../formats/time.js';

export interface ReadingFileOptions {
  /** Each entry must be met by one of its columns. */
  required: Field[][];
  dateOrder?: DateOrder | undefined;
  /** Takes a bad row, which is then skipped. Without it a bad row is an error. */
  onBadRow?: ((error: InputError) => void) | undefined;
  onBytes?: (count: number) => void;
}

export interface FileReading extends Reading {
  device?: string | undefined;
}

/** Readings in batches, with the fields that the file has. */
export type ReadingBatches = AsyncGenerator<{ fields: Field[]; readings: FileReading[] }>;

const TIME_ALIASES = {
  utc: 'time',
  time_utc: 'time',
  timestamp: 'time',
  datetime: 'time',
  date_time: 'time',
  epoch: 'time',
};
const FLAG_OF: Record<string, number> = ReadingFlag;

/** Undoes the mark that keeps a name from being a spreadsheet formula. */
const nameIn = (cell: string): string | undefined => cell.replace(/^'(?=[=+\-@])/, '') || undefined;

export async function* readingsFromTable(file: string, options: ReadingFileOptions): ReadingBatches {
  const optional = [...FIELDS, 'target', 'device', 'flags'];
  const table = new Table(file, {
    required: [['time'], ...options.required],
    optional,
    aliases: TIME_ALIASES,
    dateOrder: options.dateOrder,
  });
  let fields: Field[] | undefined;
  const order = { rows: 0, backward: 0, lastMs: new Map<string | undefined, number>() };

  const readingOf = (line: TextLine): FileReading | undefined => {
    const cells = table.cells(line);
    if (!cells) return undefined;
    fields ??= FIELDS.filter((field) => table.has(field));
    const timeMs = table.time(line, cells);
    const values: Values = {};
    for (const field of fields) values[field] = table.number(line, cells, field);
    const flags = table
      .text(cells, 'flags')
      .split(' ')
      .reduce((bits, name) => bits | (Number(FLAG_OF[name.toLowerCase()]) || 0), 0);
    return {
      timeMs,
      values,
      flags,
      target: nameIn(table.text(cells, 'target')),
      device: nameIn(table.text(cells, 'device')),
    };
  };

  for await (const lines of streamLines(file, options.onBytes)) {
    const readings: FileReading[] = [];
    for (const line of lines) {
      let reading: FileReading | undefined;
      try {
        reading = readingOf(line);
      } catch (error) {
        if (!(error instanceof InputError && options.onBadRow && table.header.length > 0)) throw error;
        options.onBadRow(error);
      }
      if (!reading) continue;
      readings.push(reading);
      order.rows++;
      if (
        reading.timeMs < (order.lastMs.get(reading.target) ?? -Infinity) &&
        ++order.backward >= Math.max(5, order.rows / 4)
      ) {
        throw table.error(line, 'the rows are not in time order', 'Sort them, oldest first');
      }
      order.lastMs.set(reading.target, reading.timeMs);
    }
    if (fields && readings.length > 0) yield { fields, readings };
  }
  table.finish();
  if (order.rows === 0)
    throw new InputError(file, undefined, 'has column names but no rows', 'Check that the whole file was saved');
}
