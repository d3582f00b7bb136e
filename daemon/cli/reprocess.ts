import type { Command } from 'commander';
import { Models } from '../derive/models.js';
import { readHealth } from '../health/health-file.js';
import { reprocess } from '../history/reprocess.js';
import { arcsIn } from '../store/arcs.js';
import { openStore } from '../store/database.js';
import { ALL_TIME } from '../store/readings.js';
import { configFrom, configOption, example } from './options.js';
import { plural, say, show, withProgress } from './terminal.js';

export function define(program: Command): void {
  program
    .command('reprocess')
    .description('derive all content again with the present settings; safe to interrupt, and beside a running daemon')
    .addOption(configOption())
    .addHelpText('after', example('ionod reprocess --config station.yaml'))
    .action(async (options) => {
      const config = await configFrom(options, { checkFiles: true });
      const store = openStore(config.database);
      const count = await withProgress('reprocessing', (report) => reprocess(store, new Models(config), report));
      const arcs = arcsIn(store, ALL_TIME).filter((arc) => arc.count > 0 && arc.generation > 0);
      store.close();
      show(
        `Derived ${plural(arcs.length, 'arc')} from ${plural(count, 'reading')}; absolute: ${arcs.filter(({ absolute }) => absolute).length}.`,
      );
      if (readHealth(config.database)) say('If the daemon has not read these settings yet, reload it.');
    });
}
