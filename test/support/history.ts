import { readFileSync, writeFileSync } from 'node:fs';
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

/** A station whose database holds a simulated scenario. */
export async function recorded(scenario, change = {}, station = new Station()) {
  await (await station.simulate(scenario, '--files')).ended;
  for (const device of Object.keys(reconfigure(station, change).devices)) {
    const { status, stderr } = await station.ionod('import', '--device', device, join(station.folder, `${device}.csv`));
    if (status !== 0) throw new Error(stderr);
  }
  return station;
}

/** All content as text, for comparing one derivation with another. */
export const contentText = async (station) => (await station.ionod('export', 'content')).stdout;
