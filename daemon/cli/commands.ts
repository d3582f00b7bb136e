import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { packageFile } from '../package-files.js';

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

/** With every command, unless `asked` names one. */
export async function programFor(asked = ''): Promise<Command> {
  const { version, description } = JSON.parse(readFileSync(packageFile('package.json'), 'utf8'));
  const program = new Command('ionod').description(description).version(version).exitOverride();
  program.showHelpAfterError('Add --help to see the options and an example.');
  for (const load of Object.hasOwn(COMMANDS, asked) ? [COMMANDS[asked]!] : Object.values(COMMANDS))
    (await load()).define(program);
  return program;
}
