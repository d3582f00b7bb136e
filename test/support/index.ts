import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { inRoot, table } from './processes.js';

export * from './processes.js';

/** Skips a test whose peer or data is absent, except in CI, where that is a failure. */
export function need(context, present, reason) {
  if (present) return;
  if (process.env.CI) throw new Error(`CI needs ${reason}`);
  context.skip(`needs ${reason}`);
}

export function reference(context, path) {
  const file = inRoot(`../shared/reference/${path}`);
  need(context, existsSync(file), `the reference data ${path}`);
  return file;
}

export const works = (command) => spawnSync('sh', ['-c', command]).status === 0;
export const needCommand = (context, name, from) =>
  need(context, works(`command -v ${name}`), `${name}, from Debian's ${from}`);

/** The simulator's true slant content for a row of `export content`. */
export function truthOf(station) {
  const rows = table(readFileSync(join(station.folder, 'truth.csv'), 'utf8'));
  const truth = new Map(rows.map(({ time, device, target, stec_tecu }) => [`${time} ${device} ${target}`, stec_tecu]));
  return ({ time, device, target }) => truth.get(`${time} ${device} ${target}`);
}

export const polarimeterOn = (port, more) => ({
  driver: 'serial-line',
  port,
  target: 'ats-3',
  frequency_mhz: 137.35,
  fields: { angle_deg: { column: 1 }, signal_db: { column: 2 } },
  ...more,
});
