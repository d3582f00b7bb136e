import { statSync } from 'node:fs';
import type { Command } from 'commander';
import { placeOf } from '../../drivers/gnss/orbits.js';
import { Models } from '../derive/models.js';
import { siteOf } from '../derive/station-setup.js';
import { readGnssOrbits } from '../formats/gnss/orbit-files.js';
import { importReadings } from '../history/importer.js';
import { readingsFromTable } from '../history/reading-files.js';
import { isRinexFile, readingsFromRinex, rinexHeaderOf } from '../history/rinex-files.js';
import { levelPending } from '../level/leveller.js';
import { distanceKm } from '../physics/ray/geometry.js';
import { openStore } from '../store/database.js';
import { chooseName, configFrom, configOption, example, repeated, UsageError } from './options.js';
import type { TableOptions } from './table-options.js';
import { tableOptions, withReadings } from './table-options.js';
import { plural, say, show, withProgress } from './terminal.js';

const FURTHEST_RECEIVER_KM = 50;

async function run(
  files: string[],
  options: TableOptions & { config: string; device: string; orbit?: string[] },
): Promise<void> {
  if (files.some((file) => file === '-' || statSync(file, { throwIfNoEntry: false })?.isFIFO())) {
    throw new UsageError('import reads its input twice, so it needs a file and not a pipe.');
  }
  const config = await configFrom(options, { checkFiles: true });
  const device = chooseName('device', options.device, Object.keys(config.devices));
  const orbits = readGnssOrbits(options.orbit ?? []);
  const rinex = new Set<string>();
  for (const file of files) {
    if (!(await isRinexFile(file))) continue;
    rinex.add(file);
    const { positionM } = await rinexHeaderOf(file);
    const km = positionM ? distanceKm(siteOf({ station: placeOf(positionM) }), siteOf(config)) : 0;
    if (km > FURTHEST_RECEIVER_KM)
      throw new UsageError(
        `${file} was taken ${km.toFixed(0)} km from the station. Use \`ionod reduce gnss\`, or check the station's position.`,
      );
  }
  if (rinex.size > 0 && !options.orbit)
    say('With no --orbit, these readings are stored without look angles, and stay relative.');
  const store = openStore(config.database, { create: true });
  let pass = 0;
  const counts = await withProgress('importing', (report) =>
    importReadings(store, new Models(config), {
      files: [...new Set(files)],
      device,
      open(file) {
        const done = pass++;
        const table = tableOptions(file, [], options, (share) => report((done + share) / (2 * files.length)));
        const onNotice = done < files.length ? say : undefined;
        if (rinex.has(file))
          return readingsFromRinex(file, { station: config.station, orbits, onNotice, onBytes: table.onBytes });
        // Each bad row was reported in the first pass.
        return readingsFromTable(
          file,
          done < files.length ? table : { ...table, onBadRow: table.onBadRow && (() => {}), onNotice: undefined },
        );
      },
    }),
  );
  levelPending(store);
  store.close();
  show(
    `Added ${plural(counts.added, 'reading')} to ${device}${counts.known > 0 ? `; ${counts.known} were there already` : ''}.`,
  );
  if (counts.fault) say(`${counts.refused} are flagged, and give no content. In the first, ${counts.fault}.`);
}

export function define(program: Command): void {
  withReadings(program.command('import'))
    .description('add old records to the database; rows that are there already are left out')
    .argument(
      '<files...>',
      'tables of readings or RINEX observations, the oldest file first; arcs run on from one to the next',
    )
    .addOption(configOption())
    .requiredOption('--device <name>', 'the configured device that took them')
    .option('--orbit <file>', 'for RINEX: broadcast orbits or SP3; may be repeated', repeated(String))
    .addHelpText('after', example('ionod import --config station.yaml --device polarimeter 2025-*.csv'))
    .action(run);
}
