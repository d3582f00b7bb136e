// What a simulation writes beside its wires.

import { closeSync, openSync, writeSync } from 'node:fs';
import { stringify } from 'yaml';
import { elementsOf } from './elements.js';
import { Sampler } from './sampler.js';
import type { World } from './world.js';

/** A file that is written in large pieces. */
export class Sink {
  private readonly descriptor: number;
  private held = '';

  constructor(file: string, header: string) {
    this.descriptor = openSync(file, 'w');
    this.write(header);
  }

  write(text: string): void {
    this.held += text;
    if (this.held.length > 65_536) this.flush();
  }

  flush(): void {
    writeSync(this.descriptor, this.held);
    this.held = '';
  }

  close(): void {
    this.flush();
    closeSync(this.descriptor);
  }
}

export const ORBITS_FILE = 'orbits.json';

/** Undefined if no target has an SGP4 orbit. */
export function orbitsJson({ scenario, site, startMs }: World): string | undefined {
  const all = Object.entries(scenario.targets).flatMap(([name, { orbit }], i) =>
    orbit ? { ...elementsOf(name, orbit, site, startMs), NORAD_CAT_ID: 90_001 + i } : [],
  );
  return all.length > 0 ? JSON.stringify(all, null, 1) : undefined;
}

export const CONFIG_MARK =
  '# Written by `ionod sim`, and written again at each run. Remove this line to keep your changes.';

/** A configuration with which the daemon reads the simulated devices. */
export function stationYaml(world: World, devices: { sampler: Sampler; port: string }[]): string {
  const { station, targets, speed, start, field_model } = world.scenario;
  // Its clock is rightly far from the computer's.
  const clock = speed === 1 && start === 'now' ? {} : { clock_tolerance_s: 0 };
  const pollS = (intervalS: number): number => (speed === 'max' ? 0 : Math.max(0.001, intervalS / speed / 2));
  const used = (target: string): boolean =>
    devices.some(({ sampler }) => sampler.instrument.configuration(0).target === target) ||
    targets[target]!.beacon_mhz !== undefined;
  const settings = {
    station,
    database: 'station.db',
    field_model,
    targets: Object.fromEntries(
      Object.entries(targets)
        .filter(([name]) => used(name))
        .map(([name, { pass, orbit, keyed_s: _keyed, error_hz: _error, ...rest }]) => [
          name,
          { ...rest, height_km: pass?.height_km, ...(orbit && { orbit: ORBITS_FILE, satellite: name }) },
        ]),
    ),
    devices: Object.fromEntries(
      devices.map(({ sampler, port }) => [
        sampler.name,
        { port, ...sampler.instrument.configuration(pollS(sampler.settings.interval_s)), ...clock },
      ]),
    ),
  };
  return `${CONFIG_MARK}\n${stringify(settings, { aliasDuplicateObjects: false })}`;
}

const COLUMNS = [
  'angle_deg',
  'signal_db',
  'azimuth_deg',
  'elevation_deg',
  'range_m',
  'range_rate_mps',
  'range2_m',
  'range_rate2_mps',
];

/** A device's samples as a table that `reduce` and `import` read. Faults of the wire show as missing rows. */
export function writeReadings(file: string, sampler: Sampler, truth: Sink, report: (elapsedS: number) => void): void {
  const { values: some } = new Sampler(sampler.world, sampler.name, sampler.settings).take();
  const fields = { ...some, ...(sampler.instrument.configuration(0).fields as object) };
  const columns = COLUMNS.filter((column) => column in fields);
  const sink = new Sink(file, `time,${columns.join()}\n`);
  while (!sampler.finished) {
    const moment = sampler.take();
    const { values, elapsedS } = moment;
    truth.write(sampler.truthLines(moment));
    report(elapsedS);
    if (!values.valid || sampler.faults.strikes('unplug', elapsedS) || sampler.faults.strikes('silence', elapsedS))
      continue;
    const cells = columns.map((column) => values[column]?.toFixed(column.includes('rate') ? 6 : 3) ?? '');
    sink.write(`${new Date(Math.round(values.time! * 1000)).toISOString()},${cells.join()}\n`);
  }
  sink.close();
}
