#!/usr/bin/env node
import { setFlagsFromString } from 'node:v8';
import { CommanderError } from 'commander';
import { programFor } from './commands.js';
import { say } from './terminal.js';

const USAGE_ERRORS = ['UsageError', 'ConfigError'];

// On a machine with much memory, V8 lets garbage grow to three times the live heap before it collects any.
setFlagsFromString('--heap-growing-percent=30');

// A reader such as `head` that has seen enough is no fault.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') say(`ionod: the output cannot be written (${error.message}).`);
  process.exit(error.code === 'EPIPE' ? 0 : 1);
});
process.stderr.on('error', () => {});

const program = await programFor(process.argv[2]);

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
