// The scenario `beacons`, recorded as SigMF and played through the real daemon.
import { closeSync, openSync, readFileSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { readFieldModel } from '../../daemon/formats/field-model.js';
import { wrap } from '../../daemon/physics/numbers.js';
import { ORBITS_FILE, orbitsJson, stationYaml } from '../../sim/files.js';
import { Sampler } from '../../sim/sampler.js';
import { scenarioSchema } from '../../sim/scenario.js';
import { rotationDeg, World } from '../../sim/world.js';
import { inRoot, Station } from './processes.js';

const START = '2026-03-07T05:00:00Z';

export async function heardBeacons(fromS, toS, sky) {
  const given = parse(readFileSync(inRoot('sim/scenarios/beacons.yaml'), 'utf8'));
  const scenario = scenarioSchema.parse({ ...given, start: START, duration_s: toS, sky });
  const world = new World(scenario, Date.parse(START), readFieldModel());
  const sampler = new Sampler(world, 'receiver', scenario.devices.receiver, fromS);
  const station = new Station();
  const data = openSync(join(station.folder, 'band.sigmf-data'), 'w');
  while (!sampler.finished) writeSync(data, sampler.instrument.encode(sampler.take()));
  closeSync(data);
  const meta = {
    global: { 'core:datatype': 'cf32_le', 'core:sample_rate': 48_000, 'core:num_channels': 2 },
    captures: [{ 'core:sample_start': 0, 'core:datetime': new Date(world.startMs + 1000 * fromS).toISOString() }],
  };
  writeFileSync(join(station.folder, 'band.sigmf-meta'), JSON.stringify(meta));
  writeFileSync(join(station.folder, ORBITS_FILE), orbitsJson(world));
  writeFileSync(station.config, stationYaml(world, [{ sampler, port: 'band.sigmf-meta' }]));
  const daemon = await station.run();
  await daemon.said(/recording has ended/);
  await daemon.stop();

  const elapsedS = ({ time }) => (Date.parse(time) - world.startMs) / 1000;
  const seen = (row) => world.observe(row.target, elapsedS(row), true);
  const trueDeg = (row) => world.sourceAngleDeg(row.target, elapsedS(row)) + rotationDeg(seen(row), row.frequency_mhz);
  const readings = station.query('SELECT * FROM readings').map((row) => ({
    ...row,
    missDeg: row.angle_deg === null ? undefined : Math.abs(wrap(row.angle_deg - trueDeg(row), 180)),
  }));
  return { station, readings, truthTecu: (row) => seen(row).faradayTecu };
}
