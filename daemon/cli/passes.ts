import type { Command } from 'commander';
import { formatTime } from '../../drivers/time/iso.js';
import { HOUR_MS } from '../../drivers/units.js';
import { comingPasses, followingText } from '../predict/coming-passes.js';
import { chooseName, configOption, example, numberIn, time, UsageError } from './options.js';
import { predictorFrom } from './predicting.js';
import { columns, say, show } from './terminal.js';

async function list(options: { config: string; from?: number; hours: number; target?: string }): Promise<void> {
  const { config, models, predictor } = await predictorFrom(options);
  const orbiting = Object.keys(config.targets).filter((name) => config.targets[name]!.orbit);
  if (orbiting.length === 0) throw new UsageError('no target has an orbit. Give one `orbit: FILE`, with a TLE or OMM.');
  if (options.target) chooseName('target', options.target, orbiting);
  const fromMs = 1000 * Math.floor((options.from ?? Date.now()) / 1000);
  const rows = comingPasses(models, predictor, fromMs, fromMs + options.hours * HOUR_MS)
    .filter(({ target }) => target === (options.target ?? target))
    .map((pass) => [
      `${formatTime(pass.rise_ms).slice(0, 19)}Z`,
      pass.target,
      ((pass.set_ms - pass.rise_ms) / 60_000).toFixed(0),
      `${pass.highest_deg.toFixed(0)}°`,
      String(pass.frequency_mhz ?? ''),
      pass.rotation_span_deg === null
        ? ''
        : `${pass.rotation_span_deg.toFixed(0)}°, up to ${pass.fastest_deg_per_s!.toFixed(1)}°/s`,
      followingText(pass),
    ]);
  show(
    rows.length > 0
      ? columns([['RISES', 'TARGET', 'MINUTES', 'HIGHEST', 'MHZ', 'ROTATION', 'FOLLOWED'], ...rows])
      : 'No pass in that time.',
  );
  const stale = orbiting.filter((name) => models.pointing(name).target.orbit?.isStale(fromMs));
  if (stale.length > 0) say(`The elements of ${stale.join(', ')} are far from this date, so these times may be wrong.`);
}

export function define(program: Command): void {
  program
    .command('passes')
    .description('list the coming passes, with the rotation to expect and whether the readings can follow it')
    .addOption(configOption())
    .option('--from <time>', 'in place of now', time)
    .option('--hours <h>', 'how far to look ahead', numberIn(0.1, 240), 24)
    .option('--target <name>', 'only this target')
    .addHelpText('after', example('ionod passes --config station.yaml --hours 6'))
    .action(list);
}
