import type { Command } from 'commander';
import type { Config } from '../../config/schema.js';
import { Daemon } from '../acquire/daemon.js';
import { configFrom, configOption, example } from './options.js';
import { say } from './terminal.js';

/** Runs the daemon until a signal ends the process. */
export async function runDaemon(config: Config, beforeExit: () => void = () => {}): Promise<Daemon> {
  const exit = (code: number): void => {
    beforeExit();
    process.exit(code);
  };
  const daemon = new Daemon(config, {
    upkeepEntry: 'daemon/web/thread',
    onFatal(error) {
      say(`ionod: ${error.message}`);
      exit(1);
    },
  });
  let turn = daemon.start();
  let stopping = false;
  process.on('SIGHUP', () => {
    if (!stopping) turn = turn.then(() => daemon.reload());
  });
  for (const signal of ['SIGTERM', 'SIGINT']) {
    process.on(signal, () => {
      if (!stopping) void daemon.stop().then((unstored) => exit(unstored > 0 ? 1 : 0));
      stopping = true;
    });
  }
  await turn;
  return daemon;
}

export function define(program: Command): void {
  program
    .command('run')
    .description('read the devices and record, until stopped; SIGHUP reloads the configuration')
    .addOption(configOption())
    .addHelpText('after', example('ionod run --config station.yaml'))
    .action(async (options) => void (await runDaemon(await configFrom(options))));
}
