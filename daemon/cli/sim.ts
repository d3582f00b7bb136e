import { readdirSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { Command } from 'commander';
import { problemsOf, wording } from '../../config/messages.js';
import { parseYaml } from '../../config/yaml-file.js';
import { type Scenario, scenarioSchema } from '../../sim/scenario.js';
import { simulate, simulateToFiles } from '../../sim/simulation.js';
import { World } from '../../sim/world.js';
import { readSettings } from '../configuration.js';
import { readFieldModel } from '../formats/field-model.js';
import { packageFile } from '../package-files.js';
import { example, numberIn, time, UsageError } from './options.js';
import { columns, plural, say, withProgress } from './terminal.js';

interface Options {
  dir: string;
  speed?: number | 'max';
  seed?: number;
  start?: number;
  durationS?: number;
  skipS: number;
  files?: boolean;
}

const builtIn = (): string[] => readdirSync(packageFile('sim/scenarios')).map((file) => file.replace('.yaml', ''));

export function readScenario(nameOrFile: string): Scenario {
  const file = builtIn().includes(nameOrFile) ? packageFile(`sim/scenarios/${nameOrFile}.yaml`) : nameOrFile;
  const { tree, errorFor } = parseYaml(file, readSettings(file));
  const parsed = scenarioSchema.safeParse(tree, { error: wording });
  if (!parsed.success) throw errorFor(parsed.error.issues.flatMap(problemsOf));
  const { field_model } = parsed.data;
  return { ...parsed.data, field_model: field_model && resolve(dirname(file), field_model) };
}

export function worldOf(scenario: Scenario): World {
  const startMs = scenario.start === 'now' ? Math.round(Date.now() / 1000) * 1000 : Date.parse(scenario.start);
  return new World(scenario, startMs, readFieldModel(scenario.field_model));
}

async function run(name: string, options: Options): Promise<void> {
  const scenario = readScenario(name);
  const { speed = scenario.speed, seed = scenario.seed, durationS = scenario.duration_s } = options;
  const start = options.start === undefined ? scenario.start : new Date(options.start).toISOString();
  const world = worldOf({ ...scenario, speed, seed, start, duration_s: durationS });
  const folder = resolve(options.dir);
  if (options.files) {
    if (Object.values(scenario.devices).some(({ kind }) => kind === 'gnss'))
      throw new UsageError('a gnss device speaks only on its wire. Leave out --files.');
    if (!durationS) throw new UsageError('this scenario has no end, so --files needs --duration-s.');
    await withProgress('simulating', async (report) => simulateToFiles(world, folder, report));
    say(
      `Wrote ${Object.keys(scenario.devices)
        .map((device) => `${device}.csv`)
        .join(', ')}, truth.csv, fof2.txt and station.yaml in ${options.dir}`,
    );
    return;
  }
  const { players, finished, stop } = await simulate(world, folder, options.skipS);
  const end = (): void => {
    stop();
    process.exit(0);
  };
  for (const event of ['SIGINT', 'SIGTERM', 'SIGHUP', 'disconnect']) process.on(event, end);
  say(columns(players.map(({ sampler, wire }) => [sampler.name, wire.address])));
  say(`Simulating. Read it with: ionod run --config ${join(options.dir, 'station.yaml')}`);
  process.send?.('ready');
  await finished;
  say(
    `The scenario has ended: ${players.map(({ sampler }) => `${sampler.name} took ${plural(sampler.taken, 'sample')}`).join(', ')}. Ctrl-C closes the ports.`,
  );
}

export function define(program: Command): void {
  program
    .command('sim')
    .description('simulate instruments on pseudo-terminals and TCP ports')
    .argument('<scenario>', `a scenario file, or one of: ${builtIn().join(', ')}`)
    .option('--dir <folder>', 'where the ports, truth.csv and station.yaml go', 'ionod-sim')
    .option('--speed <factor>', 'simulated seconds per second, or max', (text) =>
      text === 'max' ? text : numberIn(0.001)(text),
    )
    .option('--seed <number>', 'another draw of the noise and waves', numberIn())
    .option('--start <time>', 'when the scenario starts', time)
    .option('--duration-s <s>', 'how long it lasts', numberIn(1))
    .option('--skip-s <s>', 'begin this far into it', numberIn(0), 0)
    .option('--files', 'write the readings as CSV files instead')
    .addHelpText(
      'after',
      example('ionod sim eclipse --dir /tmp/eclipse --speed 600', 'ionod run --config /tmp/eclipse/station.yaml'),
    )
    .action(run);
}
