#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import { Command, CommanderError } from 'commander';
import { packageFile } from '../package-files.js';
import { say } from './terminal.js';

/** Loaded on demand, so that the daemon carries no other command's libraries. */
const COMMANDS: Record<string, () => Promise<{ define(program: Command): void }>> = {
  demo: () => import('./demo.js'),
  init: () => import('./init.js'),
  check: () => import('./check.js'),
  probe: () => import('./probe.js'),
  doctor: () => import('./doctor.js'),
  run: () => import('./run.js'),
  status: () => import('./status.js'),
  install: () => import('./install.js'),
  anchor: () => import('./anchor.js'),
  fetch: () => import('./fetch.js'),
  calibrate: () => import('./calibrate.js'),
  export: () => import('./export.js'),
  plot: () => import('./plot.js'),
  passes: () => import('./passes.js'),
  predict: () => import('./predict.js'),
  correct: () => import('./correct.js'),
  reduce: () => import('./reduce.js'),
  import: () => import('./import.js'),
  amend: () => import('./amend.js'),
  reprocess: () => import('./reprocess.js'),
  backup: () => import('./backup.js'),
  capture: () => import('./capture.js'),
  replay: () => import('./replay.js'),
  sim: () => import('./sim.js'),
};
const USAGE_ERRORS = ['UsageError', 'ConfigError'];

// On a machine with much memory, V8 lets garbage grow to three times the live heap before it collects any.
setFlagsFromString('--heap-growing-percent=30');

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
for (const load of Object.hasOwn(COMMANDS, asked) ? [COMMANDS[asked]!] : Object.values(COMMANDS))
  (await load()).define(program);

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exit(error.exitCode === 0 ? 0 : 2);
  const { message, stack, name: kind } = error as Error;
  say(
    kind === 'ConfigError'
      ? message
      : `ionod: ${error instanceof TypeError || error instanceof RangeError ? stack : message}`,
  );
  process.exitCode = USAGE_ERRORS.includes(kind) ? 2 : 1;
}
