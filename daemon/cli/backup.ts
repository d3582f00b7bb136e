import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { sizeText } from '../health/disk.js';
import { backUp } from '../history/backup.js';
import { FORMAT_VERSION, openStore } from '../store/database.js';
import { configFrom, configOption, example, UsageError } from './options.js';
import { plural, say, show } from './terminal.js';

async function backup(
  given: string | undefined,
  options: { config: string; beforeMigration?: boolean },
): Promise<void> {
  if (!given && !options.beforeMigration)
    throw new UsageError('name the copy, as in `ionod backup /mnt/backup/station.db`.');
  const { database } = await configFrom(options);
  if (options.beforeMigration && !existsSync(database)) return;
  const store = openStore(database, { unmigrated: true });
  const format = store.scalar('PRAGMA user_version')!;
  if (options.beforeMigration && [0, FORMAT_VERSION].includes(format)) return store.close();
  const file = given ?? `${database}.format-${format}`;
  if (process.stderr.isTTY) say('Copying and checking…');
  const { readings, bytes } = backUp(store, file);
  store.close();
  show(`${file} holds ${plural(readings, 'reading')} in ${sizeText(bytes)}, and has passed its check.`);
}

export function define(program: Command): void {
  program
    .command('backup')
    .description('copy the database while it is in use, and verify the copy')
    .argument('[file]', 'the copy; an older one is replaced only once the new has passed its check')
    .addOption(configOption())
    .option('--before-migration', 'only if it has an older format, and by default beside it')
    .addHelpText('after', example('ionod backup --config station.yaml /mnt/backup/station.db'))
    .action(backup);
}
