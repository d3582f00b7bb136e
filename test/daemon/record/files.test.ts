// What may happen to the files of a running daemon.
import {
  copyFileSync,
  linkSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { openSqlite } from '../../../daemon/store/sqlite.js';
import { until } from '../../support/index.js';
import { alarmsOf, lines, lostInAll, running } from '../../support/running.js';

describe('a database under the daemon', () => {
  test('that is deleted, whole or in part, is put back with every reading and its arc', async () => {
    const { station, wire, daemon } = await running();
    const ours = () => readdirSync(station.folder).filter((name) => name.startsWith('station.db'));
    for (const [i, names] of [ours(), ['station.db'], ['station.db-wal']].entries()) {
      for (const name of names) rmSync(join(station.folder, name));
      await wire.send(lines(21 + 10 * i, 10));
      await until(() => daemon.stderr.split('put back whole').length === i + 2 && station.count() === 30 + 10 * i);
    }
    expect([station.query('SELECT count FROM arcs'), lostInAll(station)]).toEqual([[{ count: 50 }], 0]);
    expect(await station.ionod('status')).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/running since[\s\S]*was deleted while in use/),
    });
    expect((await station.ionod('run')).stderr).toMatch(/already running/);
  });

  test.for([
    ['moved over it', renameSync, [30]],
    ['copied onto it', copyFileSync, []],
  ])('that has a backup %s records on in that one, unharmed', async ([, put, rescuedCounts]) => {
    const { station, wire, daemon } = await running();
    const backup = join(station.folder, 'backup');
    await station.ionod('backup', backup);
    await wire.send(lines(21, 10));
    await until(() => station.count() === 30);
    put(backup, station.database);
    await wire.send(lines(31, 5));
    await daemon.said(/Recording goes on in the new one/);
    await until(() => station.count() === 25);
    expect([alarmsOf(station, 'database_replaced').length, station.query('PRAGMA integrity_check')]).toEqual([
      1,
      [{ integrity_check: 'ok' }],
    ]);
    const rescued = readdirSync(station.folder).filter((name) => /rescued-\w+$/.test(name));
    const countIn = (name) => {
      const db = openSqlite(join(station.folder, name));
      const { n } = db.prepare('SELECT count(*) AS n FROM readings').get();
      return db.close() && n;
    };
    expect(rescued.map(countIn)).toEqual(rescuedCounts);
  });

  test('keeps its locks when the inbox is its own folder, or holds a link to it', async () => {
    const { station, daemon } = await running({ inbox: '.' });
    linkSync(station.database, join(station.folder, 'a-link'));
    writeFileSync(join(station.folder, 'z.csv'), 'time,fof2\n2026-03-07T00:00Z,5\n');
    await until(() => station.count('soundings') === 1);
    for (const suffix of ['', '-shm', '.lock'])
      expect(readFileSync('/proc/locks', 'utf8')).toMatch(
        new RegExp(` ${daemon.pid} \\S+:${statSync(station.database + suffix).ino} `),
      );
    expect(alarmsOf(station, 'bad_inbox_file')).toEqual([]);
  });
});

test('bad orbit and background files stop no recording, and the content comes once they are mended', async () => {
  const files = { 'orbit.json': 'Too many requests.', 'fof2.csv': '<html>' };
  const put = ({ folder }) => {
    for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  };
  const more = {
    targets: { 'ats-3': { orbit: 'orbit.json' } },
    background: 'fof2.csv',
    station: { name: 'x', latitude_deg: 89, longitude_deg: 0 },
  };
  const { station, wire } = await running(more, put);
  await until(() => alarmsOf(station, 'bad_model_file').length === 2);
  expect([station.count('content WHERE stec_tecu IS NULL'), (await station.ionod('check')).status]).toEqual([20, 2]);
  // A slow orbit that stands over the pole just now.
  const angles = { INCLINATION: 90, RA_OF_ASC_NODE: 0, ARG_OF_PERICENTER: 0, MEAN_ANOMALY: 90 };
  files['orbit.json'] = JSON.stringify({
    EPOCH: new Date().toISOString(),
    MEAN_MOTION: 1.1,
    ECCENTRICITY: 0.001,
    ...angles,
  });
  files['fof2.csv'] = 'month,hour,fof2\n1,0,3\n1,6,4\n1,12,8\n1,18,5\n';
  put(station);
  await wire.send(lines(21, 5));
  await until(
    () =>
      station.count('content WHERE stec_tecu IS NOT NULL') === 25 && alarmsOf(station, 'bad_model_file').length === 0,
  );
});

test('status reports the running daemon and a refused reload while the configuration is bad', async () => {
  const { station, daemon } = await running({ database: 'sub/../station.db' });
  const good = readFileSync(station.config, 'utf8');
  writeFileSync(station.config, 'station: [');
  await until(async () =>
    /Goddard: needs attention[\s\S]*would not start again[\s\S]*polarimeter +ok/.test(
      (await station.ionod('status')).stdout,
    ),
  );
  daemon.child.kill('SIGHUP');
  await until(() => alarmsOf(station, 'reload_refused').length === 1);
  expect((await station.ionod('status')).stdout).toMatch(
    /WARNING configuration: the old configuration stays in use: .*station.yaml:1/,
  );
  writeFileSync(station.config, good);
  daemon.child.kill('SIGHUP');
  await until(() => alarmsOf(station, 'reload_refused').length === 0);
});
