// Readings from a table, such as `export readings` writes.
import { FIELDS, type Field, type Reading, ReadingFlag, type Values } from '../../drivers/reading.js';
import { InputError } from '../formats/input-error.js';
import { HeaderError, Table, type TableChoices } from '../formats/tables/table.js';
import { streamLines, type TextLine } from '../formats/text.js';
import { oldestFirst, RepeatFinder, stepper } from './row-order.js';

export interface ReadingFileOptions extends TableChoices {
  /** Each entry must be met by one of its columns. */
  required: Field[][];
  /** Ranges, rates and phases are those of the round trip, and are halved. */
  roundTrip?: boolean | undefined;
  angleSense?: 'counter-clockwise' | 'clockwise' | undefined;
  /** Takes a bad row, which is then skipped. Without it a bad row is an error. */
  onBadRow?: ((error: InputError) => void) | undefined;
  onBytes?: (count: number) => void;
}

export interface FileReading extends Reading {
  device?: string | undefined;
}

/** Readings in batches, with the fields that the file has. */
export type ReadingBatches = AsyncGenerator<{ fields: Field[]; readings: FileReading[] }>;

type Row = FileReading & { line: TextLine };

const FLAG_OF: Record<string, number> = ReadingFlag;

/** Undoes the mark that keeps a name from being a spreadsheet formula. */
const nameIn = (cell: string): string | undefined => cell.replace(/^'(?=[=+\-@])/, '') || undefined;

function rowOf(table: Table, line: TextLine, options: ReadingFileOptions): Row | undefined {
  const cells = table.cells(line);
  if (!cells) return undefined;
  const timeMs = table.time(line, cells);
  const values: Values = {};
  let flags = 0;
  for (const name of table.text(cells, 'flags').split(' ')) flags |= Number(FLAG_OF[name.toLowerCase()]) || 0;
  for (const field of FIELDS) {
    if (!table.has(field)) continue;
    const value = table.number(line, cells, field);
    const factor =
      options.roundTrip && field.includes('range')
        ? 0.5
        : options.angleSense === 'clockwise' && field === 'angle_deg'
          ? -1
          : 1;
    if (Number.isNaN(value) && field !== 'signal_db') flags |= ReadingFlag.bad_value;
    values[field] = value === undefined || Number.isNaN(value) ? undefined : value * factor;
  }
  return {
    timeMs,
    values,
    flags,
    target: nameIn(table.text(cells, 'target')),
    device: nameIn(table.text(cells, 'device')),
    line,
  };
}

async function* rowsOf(table: Table, options: ReadingFileOptions): AsyncGenerator<Row[]> {
  for await (const lines of streamLines(table.file, options.onBytes)) {
    yield lines.flatMap((line) => {
      try {
        return rowOf(table, line, options) ?? [];
      } catch (error) {
        const skippable = error instanceof InputError && !(error instanceof HeaderError) && table.header.length > 0;
        if (!skippable || !options.onBadRow) throw error;
        options.onBadRow(error);
        return [];
      }
    });
  }
  table.finish();
}

export async function* readingsFromTable(file: string, options: ReadingFileOptions): ReadingBatches {
  const spec = { required: [['time'], ...options.required], optional: [...FIELDS, 'target', 'device', 'flags'] };
  const table = new Table(file, spec, options);
  const [repeats, stepOf] = [new RepeatFinder(), stepper()];
  const counts = { rows: 0, backward: 0, repeated: 0 };
  for await (const rows of oldestFirst(file, rowsOf(table, options))) {
    const readings = rows.filter((row) => !repeats.isRepeat(row.timeMs, row.line.text.trim()));
    counts.repeated += rows.length - readings.length;
    for (const row of readings) {
      counts.rows++;
      if (stepOf(row) < 0 && ++counts.backward >= Math.max(5, counts.rows / 4))
        throw table.error(row.line, 'the rows are not in time order', 'Sort them, oldest first');
    }
    if (readings.length > 0) yield { fields: FIELDS.filter((field) => table.has(field)), readings };
  }
  if (counts.rows === 0)
    throw new InputError(file, undefined, 'has column names but no rows', 'Check that the whole file was saved');
  if (counts.repeated > 0)
    options.onNotice?.(`${file}: rows that were there twice, and are taken once: ${counts.repeated}`);
}
