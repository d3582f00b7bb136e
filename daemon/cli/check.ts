import type { Command } from 'commander';
import { isCompanion, techniquesFor } from '../derive/techniques.js';
import { configFrom, configOption, example } from './options.js';
import { columns, show } from './terminal.js';

export function define(program: Command): void {
  program
    .command('check')
    .description('list every fault in a configuration, or say what it will measure')
    .addOption(configOption())
    .addHelpText('after', example('ionod check --config station.yaml'))
    .action(async (options) => {
      const setup = await configFrom(options, { checkFiles: true });
      const rows = Object.entries(setup.devices).map(([device, { driver, target = '', findsTargets }]) => {
        const reported = findsTargets ? { frequency_mhz: 1, frequency2_mhz: 2 } : {};
        const methods = techniquesFor({ setup, device, target, fieldModel: '', reported }).map(({ method }) => method);
        const role =
          methods.join(', ') ||
          (isCompanion(setup, device, target) ? 'serves another device' : 'readings only, no content');
        return [device, driver, findsTargets ? 'each satellite' : target, role];
      });
      show(`${options.config} is valid.`);
      if (rows.length > 0) show(columns(rows, '  '));
    });
}
