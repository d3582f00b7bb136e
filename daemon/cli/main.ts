#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { packageFile } from '../package-files.js';
import { say } from './terminal.js';

/** Loaded on demand, so that the daemon carries no other command's libraries. */
const COMMANDS =
  'demo init check probe doctor run status install anchor calibrate export predict correct reduce import reprocess backup capture replay sim'.split(
    ' ',
  );
const USAGE_ERRORS = ['UsageError', 'ConfigError'];

// A reader such as `head` that has seen enough is no fault.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') say(`ionod: the output cannot be written (${error.message}).`);
  process.exit(error.code === 'EPIPE' ? 0 : 1);
});
process.stderr.on('error', () => {});

const { version, description } = JSON.parse(readFileSync(packageFile('package.json'), 'utf8'));
const program = new Command('ionod').description(description).version(version).exitOverride();
program.showHelpAfterError('Add --help to see the options and an example.');
const asked = process.argv[2] ?? '';
for (const name of COMMANDS.includes(asked) ? [asked] : COMMANDS) (await import(`./${name}.js`)).define(program);

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exit(error.exitCode === 0 ? 0 : 2);
  const { message, stack } = error as Error;
  const kind = (error as Error).constructor.name;
  say(
    kind === 'ConfigError'
      ? message
      : `ionod: ${error instanceof TypeError || error instanceof RangeError ? stack : message}`,
  );
  process.exitCode = USAGE_ERRORS.includes(kind) ? 2 : 1;
}
