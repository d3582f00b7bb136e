// The options of commands that read a file of measurements.

import { type Command, Option } from 'commander';
import type { TargetSetup } from '../derive/station-setup.js';
import type { TdmChoices } from '../formats/tdm/segment.js';
import type { ReadingFileOptions } from '../history/reading-files.js';
import { openTracking, type Tracking } from '../history/tracking-files.js';
import { numberIn, UsageError } from './options.js';
import type { TableOptions } from './table-options.js';
import { say } from './terminal.js';

export interface DirectionOptions {
  geoLon?: number;
  orbit?: string;
  satellite?: string;
  targetHeightKm?: number;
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
  for (const notice of tdm?.notices ?? []) say(`${file}: ${notice}`);
  return tracking;
}
