import { statSync } from 'node:fs';
import type { Command } from 'commander';
import { Models } from '../derive/models.js';
import { importReadings } from '../history/importer.js';
import { readingsFromTable } from '../history/reading-files.js';
import { levelPending } from '../level/leveller.js';
import { openStore } from '../store/database.js';
import { chooseName, configFrom, configOption, example, UsageError } from './options.js';
import type { TableOptions } from './table-options.js';
import { tableOptions, withReadings } from './table-options.js';
import { plural, say, show, withProgress } from './terminal.js';

async function run(files: string[], options: TableOptions & { config: string; device: string }): Promise<void> {
  if (files.some((file) => file === '-' || statSync(file, { throwIfNoEntry: false })?.isFIFO())) {
    throw new UsageError('import reads its input twice, so it needs a file and not a pipe.');
  }
  const config = await configFrom(options, { checkFiles: true });
  const device = chooseName('device', options.device, Object.keys(config.devices));
  const store = openStore(config.database, { create: true });
  let pass = 0;
  const counts = await withProgress('importing', (report) =>
    importReadings(store, new Models(config), {
      files: [...new Set(files)],
      device,
      open(file) {
        const done = pass++;
        const table = tableOptions(file, [], options, (share) => report((done + share) / (2 * files.length)));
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
    .argument('<files...>', 'tables of readings, the oldest file first; arcs run on from one to the next')
    .addOption(configOption())
    .requiredOption('--device <name>', 'the configured device that took them')
    .addHelpText('after', example('ionod import --config station.yaml --device polarimeter 2025-*.csv'))
    .action(run);
}
