// A real daemon with one polarimeter on a pseudo-terminal.
import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inRoot, polarimeterOn, pty, Station, until } from './index.js';

export const COUNTED = { fields: { counter: { column: 1 }, angle_deg: { column: 2 } } };
export const lines = (from, count) =>
  Array.from({ length: count }, (_, i) => `${from + i},${(60 + Math.sin(from + i)).toFixed(3)}\n`).join('');
export const lostInAll = (station) => station.query('SELECT total(lost) AS lost FROM events')[0].lost;
export const alarmsOf = (station, kind) =>
  station.query('SELECT message FROM events WHERE kind = ? AND "end" IS NULL', kind).map(({ message }) => message);

/** It has stored 20 readings. `options` may prepare the station, and gives those of the process. */
export async function running(more, options) {
  const station = new Station();
  const wire = await pty(station.folder);
  const daemon = await station.configure({ polarimeter: polarimeterOn('port', COUNTED) }, more).run(options?.(station));
  await wire.send(`\n${lines(1, 20)}`);
  await until(() => station.count() === 20);
  return { station, wire, daemon };
}

/** Puts the daemon's clock off by `ms`. Gives the options with which to start it. */
export function shift(station, ms) {
  writeFileSync(join(station.folder, 'next'), String(ms));
  renameSync(join(station.folder, 'next'), join(station.folder, 'shift'));
  return {
    node: ['--import', inRoot('test/support/shifted-clock.js')],
    env: { CLOCK_SHIFT_FILE: join(station.folder, 'shift') },
  };
}
