// The options of commands that read a file of measurements.
import { type Command, Option } from 'commander';
import type { Field } from '../../drivers/reading.js';
import type { TargetSetup } from '../derive/station-setup.js';
import type { TdmChoices } from '../formats/tdm/segment.js';
import type { DateOrder } from '../formats/time.js';
import type { ReadingFileOptions } from '../history/reading-files.js';
import { openTracking, type Tracking } from '../history/tracking-files.js';
import { dateOrderOption, numberIn, UsageError } from './options.js';
import { byteProgress, say } from './terminal.js';

export interface DirectionOptions {
  geoLon?: number;
  orbit?: string;
  satellite?: string;
  targetHeightKm?: number;
}

export interface TableOptions {
  dateOrder?: DateOrder;
  skipBadRows?: boolean;
}

export interface TrackingOptions extends DirectionOptions, TableOptions, TdmChoices {
  uplinkMhz?: number[];
}

export const withDirection = (command: Command): Command =>
  command
    .addOption(
      new Option('--geo-lon <deg>', 'the longitude of a geostationary target')
        .argParser(numberIn(-180, 360))
        .conflicts('orbit'),
    )
    .option('--orbit <file>', "the target's TLE or OMM file")
    .option('--satellite <name>', 'a name or catalogue number in that file')
    .option('--target-height-km <km>', 'the height of a low target that is given by look angles', numberIn(150));

export const withTable = (command: Command): Command =>
  command.addOption(dateOrderOption()).option('--skip-bad-rows', 'report and leave out rows that cannot be read');

export const withTdm = (command: Command): Command =>
  command
    .addOption(new Option('--tdm-range <trip>', 'what a two-way RANGE in a TDM measures').choices(['full', 'half']))
    .addOption(
      new Option('--tdm-doppler <trip>', 'the same for its Doppler (default: half, a range rate)').choices([
        'full',
        'half',
      ]),
    )
    .option('--tdm-band <names>', 'the RECEIVE_BAND of each frequency', (text) => text.split(','));

export const targetFrom = ({ geoLon, orbit, satellite, targetHeightKm }: DirectionOptions): TargetSetup => ({
  geostationary_longitude_deg: geoLon,
  orbit,
  satellite,
  height_km: targetHeightKm,
});

export function tableOptions(
  file: string,
  required: Field[][],
  options: TableOptions,
  progress: (share: number) => void,
): ReadingFileOptions {
  const onBadRow = options.skipBadRows ? (error: Error): void => say(`skipped: ${error.message}`) : undefined;
  return { required, dateOrder: options.dateOrder, onBadRow, onBytes: byteProgress(file, progress) };
}

export async function trackingFrom(
  file: string,
  table: ReadingFileOptions,
  options: TrackingOptions,
  use: { bands: 1 | 2; corrected: boolean },
): Promise<Tracking> {
  const tracking = await openTracking(file, table, {
    ...options,
    ...use,
    angles: options.geoLon === undefined && !options.orbit,
  });
  const { tdm } = tracking;
  if (tdm && tdm.twoWay !== Boolean(options.uplinkMhz)) {
    throw new UsageError(
      tdm.twoWay
        ? `the PATH in ${file} is two-way. Give --uplink-mhz.`
        : `the PATH in ${file} is one-way. Leave out --uplink-mhz.`,
    );
  }
  if (tdm?.leftOut.length) say(`not handled, and left out: ${tdm.leftOut.join(', ')}`);
  return tracking;
}
