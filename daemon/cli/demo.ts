import { fork } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import type { Command } from 'commander';
import { stringify } from 'yaml';
import { formatTime } from '../../drivers/time/iso.js';
import type { Scenario } from '../../sim/scenario.js';
import { simulateToFiles } from '../../sim/simulation.js';
import { loadConfig } from '../configuration.js';
import { Models } from '../derive/models.js';
import { importReadings } from '../history/importer.js';
import { readingsFromTable } from '../history/reading-files.js';
import { levelPending } from '../level/leveller.js';
import { packageFile } from '../package-files.js';
import { arcsIn } from '../store/arcs.js';
import { latestContent } from '../store/content.js';
import { openStore, type Store } from '../store/database.js';
import { addAnchor } from '../store/evidence/anchors.js';
import { LIVE_BATCH } from '../store/readings.js';
import { example, numberIn, UsageError } from './options.js';
import { runDaemon } from './run.js';
import { readScenario, worldOf } from './sim.js';
import { say, show } from './terminal.js';

const DAY_S = 86_400;
const HISTORY_INTERVAL_S = 10;
const ECLIPSE_LOCAL_HOUR = 13.4;
const SHOW_EVERY_MS = 2000;
/** After this many rounds the figures come less often, so that the page's address stays in view. */
const EAGER_ROUNDS = 3;

/** The demo scenario, begun a day ago. */
function scenarioUntilNow(): Scenario {
  const scenario = readScenario('demo');
  const startS = Math.floor(Date.now() / 1000) - DAY_S;
  const eclipseS = (ECLIPSE_LOCAL_HOUR - scenario.station.longitude_deg / 15) * 3600;
  const eclipse = { ...scenario.sky.eclipse!, at_s: (((eclipseS - startS) % DAY_S) + DAY_S) % DAY_S };
  return { ...scenario, start: new Date(startS * 1000).toISOString(), sky: { ...scenario.sky, eclipse } };
}

/** Stores the past day as the start of the live stream, so that the daemon continues its arcs. */
async function storeHistory(scenario: Scenario, folder: string): Promise<void> {
  const devices = Object.fromEntries(
    Object.entries(scenario.devices).map(([name, each]) => [name, { ...each, interval_s: HISTORY_INTERVAL_S }]),
  );
  const world = worldOf({ ...scenario, devices, duration_s: DAY_S });
  simulateToFiles(world, folder);
  const config = loadConfig(join(folder, 'station.yaml'));
  const store = openStore(config.database, { create: true });
  const models = new Models(config);
  for (const device of Object.keys(devices)) {
    const file = join(folder, `${device}.csv`);
    await importReadings(store, models, {
      files: [file],
      device,
      batch: LIVE_BATCH,
      open: () => readingsFromTable(file, { required: [] }),
    });
  }
  const atS = (scenario.sky.eclipse!.at_s + DAY_S * 0.6) % DAY_S;
  const [target] = Object.keys(scenario.targets) as [string];
  const stecTecu = Number(world.observe(target, atS)!.faradayTecu.toFixed(1));
  addAnchor(store, {
    target,
    method: 'faraday',
    timeMs: world.startMs + Math.round(atS) * 1000,
    stecTecu,
    sigmaTecu: 1.2,
    note: 'from the simulator',
    basis: 'operator',
  });
  levelPending(store);
  store.close();
}

function showLatest(store: Store): void {
  for (const arc of arcsIn(store, { fromMs: Date.now() - 5000, toMs: Infinity })) {
    const { content, point } = latestContent(store, arc) ?? {};
    if (!content) continue;
    const figures = `${content.stecTecu.toFixed(2).padStart(7)} ± ${content.sigmaTecu.toFixed(2)} TECU`;
    show(
      `${formatTime(point!.timeMs)}  ${arc.target.padEnd(12)} ${arc.method.padEnd(12)}${figures}  ${arc.absolute ? 'absolute' : 'relative'}`,
    );
  }
}

async function demo(options: { dir?: string; port: number }): Promise<void> {
  const folder = options.dir ? resolve(options.dir) : mkdtempSync(join(tmpdir(), 'ionod-demo-'));
  if (existsSync(folder) && readdirSync(folder).length > 0)
    throw new UsageError(`${options.dir} is not empty. Name a new folder with --dir.`);
  mkdirSync(folder, { recursive: true });
  process.on('exit', () => options.dir ?? rmSync(folder, { recursive: true, force: true }));
  say(`Simulating a station in ${folder}. Ctrl-C stops it.`);
  const scenario = scenarioUntilNow();
  await storeHistory(scenario, folder);

  writeFileSync(join(folder, 'scenario.yaml'), stringify(scenario));
  const skipS = Math.ceil((Date.now() - Date.parse(scenario.start)) / 1000);
  const args = ['sim', join(folder, 'scenario.yaml'), '--dir', folder, '--skip-s', String(skipS)];
  // In a process group of its own, so that Ctrl-C stops the daemon first. It ends when this process does.
  const simulator = fork(packageFile('dist/daemon/cli/main.js'), args, {
    stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    detached: true,
  });
  let complaint = '';
  simulator.stderr!.on('data', (text) => {
    complaint += text;
  });
  const [word] = await Promise.race([once(simulator, 'message'), once(simulator, 'close')]);
  if (word !== 'ready') throw new Error(`the simulator did not start: ${complaint}`);

  appendFileSync(join(folder, 'station.yaml'), `http: { port: ${options.port} }\n`);
  const config = loadConfig(join(folder, 'station.yaml'));
  await runDaemon(config);
  const store = openStore(config.database);
  let round = 0;
  setInterval(() => (++round <= EAGER_ROUNDS || round % 15 === 0) && showLatest(store), SHOW_EVERY_MS);
}

export function define(program: Command): void {
  program
    .command('demo')
    .description('run a simulated station with all three techniques, starting with a day of history')
    .option('--dir <folder>', 'keep its files in this new folder')
    .option('--port <number>', 'the port of its page; 0 picks a free one', numberIn(0, 65_535), 8137)
    .addHelpText('after', example('ionod demo'))
    .action(demo);
}
