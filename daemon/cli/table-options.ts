// The options that describe tables. They reach every file of a command.
import { type Command, InvalidArgumentError, Option } from 'commander';
import type { Field } from '../../drivers/reading.js';
import { isTimeFormat, TIME_FORMAT_EXAMPLES } from '../../drivers/time/reader.js';
import { ZONE_EXAMPLES, zoneOf } from '../../drivers/time/zones.js';
import type { TableChoices } from '../formats/tables/table.js';
import type { ReadingFileOptions } from '../history/reading-files.js';
import { numberIn } from './options.js';
import { byteProgress, say } from './terminal.js';

export interface TableOptions extends TableChoices, Pick<ReadingFileOptions, 'roundTrip' | 'angleSense'> {
  skipBadRows?: boolean;
}

function column(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, name, header] = /^([^=]+)=(.*)$/.exec(text) ?? [];
  if (!name) throw new InvalidArgumentError('It must be NAME=COLUMN, such as range_km=Dist or angle_deg=3.');
  return { ...earlier, [name.trim()]: header!.trim() };
}

const checked =
  (isGood: (text: string) => unknown, examples: string) =>
  (text: string): string => {
    if (isGood(text)) return text;
    throw new InvalidArgumentError(`It must be ${examples}.`);
  };

export const withTable = (command: Command): Command =>
  command
    .option('--column <name=column>', "what a table's column holds, by its header or number; may be repeated", column)
    .option('--missing <values>', 'numbers that stand for no data', (text, earlier: number[] = []) => [
      ...earlier,
      ...text.split(',').map(numberIn()),
    ])
    .option(
      '--time-format <format>',
      'unix, unix-ms, mjd, jd, excel, or a pattern such as "%d/%m/%y %H:%M"',
      checked(isTimeFormat, TIME_FORMAT_EXAMPLES),
    )
    .option('--time-zone <zone>', 'of times that name none (default: UTC)', checked(zoneOf, ZONE_EXAMPLES))
    .addOption(new Option('--date-order <order>', 'how to read dates like 01/02/2026').choices(['dmy', 'mdy']));

/** For a command that reads a table of readings. */
export const withReadings = (command: Command): Command =>
  withTable(command)
    .addOption(
      new Option('--angle-sense <sense>', 'how its angles grow, looking at the satellite').choices([
        'counter-clockwise',
        'clockwise',
      ]),
    )
    .option('--round-trip', 'its ranges and rates are for the round trip, and must be halved')
    .option('--skip-bad-rows', 'report and leave out rows that cannot be read');

export function choicesFrom({ column, missing, timeFormat, timeZone, dateOrder }: TableOptions): TableChoices {
  return { column, missing, timeFormat, timeZone, dateOrder, onNotice: say };
}

export function tableOptions(
  file: string,
  required: Field[][],
  options: TableOptions,
  progress: (share: number) => void,
): ReadingFileOptions {
  const { roundTrip, angleSense, skipBadRows } = options;
  const onBadRow = skipBadRows ? (error: Error): void => say(`skipped: ${error.message}`) : undefined;
  return { ...choicesFrom(options), required, roundTrip, angleSense, onBadRow, onBytes: byteProgress(file, progress) };
}
