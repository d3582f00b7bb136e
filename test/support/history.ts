import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse, stringify } from 'yaml';
import { inRoot, Station } from './processes.js';

export const ROSMAN = parse(readFileSync(inRoot('sim/scenarios/rosman.yaml'), 'utf8'));
export const rosman = (ranging) => ({
  ...ROSMAN,
  devices: { ...ROSMAN.devices, ranging: { ...ROSMAN.devices.ranging, ...ranging } },
});

/** `change` is settings to add, or a function that edits them. */
export function reconfigure(station, change) {
  const config = parse(readFileSync(station.config, 'utf8'));
  if (typeof change === 'function') change(config);
  else Object.assign(config, change);
  writeFileSync(station.config, stringify(config));
  return config;
}

const made = new Map();

/** Runs `make` once for a key. Later stations get copies of the files that it wrote. */
async function once(key, station, make) {
  if (!made.has(key)) {
    await make();
    const files = readdirSync(station.folder).map((name) => [name, readFileSync(join(station.folder, name))]);
    made.set(key, files);
  } else for (const [name, bytes] of made.get(key)) writeFileSync(join(station.folder, name), bytes);
}

export async function importInto(station, scenario, change = {}) {
  await (await station.simulate(scenario, '--files')).ended;
  await importAll(station, reconfigure(station, change));
}

async function importAll(station, { devices }) {
  for (const device of Object.keys(devices)) {
    const { status, stderr } = await station.ionod('import', '--device', device, join(station.folder, `${device}.csv`));
    if (status !== 0) throw new Error(stderr);
  }
}

/** A station whose database holds a simulated scenario. */
export async function recorded(scenario, change = {}) {
  const station = new Station();
  await once(JSON.stringify(scenario), station, async () => (await station.simulate(scenario, '--files')).ended);
  const config = reconfigure(station, change);
  await once(JSON.stringify([scenario, config]), station, () => importAll(station, config));
  return station;
}

/** All content as text, for comparing one derivation with another. */
export const contentText = async (station) => (await station.ionod('export', 'content')).stdout;
