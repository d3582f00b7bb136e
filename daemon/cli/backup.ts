import type { Command } from 'commander';
import { sizeText } from '../health/disk.js';
import { backUp } from '../history/backup.js';
import { openStore } from '../store/database.js';
import { configFrom, configOption, example } from './options.js';
import { plural, say, show } from './terminal.js';

export function define(program: Command): void {
  program
    .command('backup')
    .description('copy the database while it is in use, and verify the copy')
    .argument('<file>', 'the copy; an older one is replaced only once the new has passed its check')
    .addOption(configOption())
    .addHelpText('after', example('ionod backup --config station.yaml /mnt/backup/station.db'))
    .action(async (file: string, options) => {
      const store = openStore((await configFrom(options)).database);
      if (process.stderr.isTTY) say('Copying and checking…');
      const { readings, bytes } = backUp(store, file);
      store.close();
      show(`${file} holds ${plural(readings, 'reading')} in ${sizeText(bytes)}, and has passed its check.`);
    });
}
