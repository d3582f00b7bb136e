import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { soundingsText } from './evidence.js';
import { CONFIG_MARK, ORBITS_FILE, orbitsJson, Sink, stationYaml, writeReadings } from './files.js';
import { Player } from './player.js';
import { Sampler, TRUTH_HEADER } from './sampler.js';
import type { World } from './world.js';

const samplersOf = (world: World, fromS: number): Sampler[] =>
  Object.entries(world.scenario.devices).map(([name, settings]) => new Sampler(world, name, settings, fromS));

function prepare(world: World, folder: string): Sink {
  mkdirSync(folder, { recursive: true });
  const { duration_s: durationS } = world.scenario;
  if (durationS) writeFileSync(join(folder, 'fof2.txt'), soundingsText(world, durationS));
  const orbits = orbitsJson(world);
  if (orbits) writeFileSync(join(folder, ORBITS_FILE), orbits);
  return new Sink(join(folder, 'truth.csv'), TRUTH_HEADER);
}

/** Leaves alone a configuration that someone else wrote or has taken over. */
function writeConfiguration(folder: string, text: string): void {
  const file = join(folder, 'station.yaml');
  if (!existsSync(file) || readFileSync(file, 'utf8').startsWith(CONFIG_MARK)) writeFileSync(file, text);
}

/** Writes each device's readings as a table, with no wire. */
export function simulateToFiles(world: World, folder: string, report: (share: number) => void = () => {}): void {
  const truth = prepare(world, folder);
  const samplers = samplersOf(world, 0);
  samplers.forEach((sampler, i) => {
    const progress = (elapsedS: number): void => report((i + elapsedS / world.scenario.duration_s!) / samplers.length);
    writeReadings(join(folder, `${sampler.name}.csv`), sampler, truth, progress);
  });
  truth.close();
  writeConfiguration(
    folder,
    stationYaml(
      world,
      samplers.map((sampler) => ({ sampler, port: `${sampler.name}.tty` })),
    ),
  );
}

export interface Simulation {
  players: Player[];
  /** Settles when every device has given its last sample. The wires stay up until `stop`. */
  finished: Promise<void>;
  stop(): void;
}

/** Puts the devices on their wires, from `fromS` seconds into the scenario. */
export async function simulate(world: World, folder: string, fromS = 0): Promise<Simulation> {
  const truth = prepare(world, folder);
  const players = samplersOf(world, fromS).map(
    (sampler) => new Player(sampler, folder, world.scenario.speed, (lines) => truth.write(lines)),
  );
  await Promise.all(players.map(({ wire }) => wire.plug()));
  writeConfiguration(
    folder,
    stationYaml(
      world,
      players.map(({ sampler, wire }) => ({ sampler, port: wire.address })),
    ),
  );
  const timer = setInterval(() => truth.flush(), 500);
  return {
    players,
    finished: Promise.all(players.map((player) => player.play())).then(() => truth.flush()),
    stop() {
      clearInterval(timer);
      for (const player of players) player.stop();
      truth.flush();
    },
  };
}
