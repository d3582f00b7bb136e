import { copyFileSync, existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadConfig } from '../../../daemon/configuration.js';
import { Models } from '../../../daemon/derive/models.js';
import { applyRetention } from '../../../daemon/history/retention.js';
import { ReadingCommitter } from '../../../daemon/record/reading-committer.js';
import { noteArrival } from '../../../daemon/store/arrivals.js';
import { openStore } from '../../../daemon/store/database.js';
import { FLAG_BITS } from '../../../daemon/store/flags.js';
import { openSqlite } from '../../../daemon/store/sqlite.js';
import { filled } from '../../support/filled.js';
import { contentText, importInto, ROSMAN, reconfigure, recorded } from '../../support/history.js';
import { inRoot, later, launch, polarimeterOn, Station, sleep, tempFile, until } from '../../support/index.js';
import { GEO } from '../../support/simulated.js';

const days = (count, interval_s) => ({
  duration_s: count * 86_400,
  targets: { 'ats-3': GEO },
  devices: { polarimeter: { kind: 'polarimeter', target: 'ats-3', interval_s } },
});
const anchor = (station) => station.ionod('anchor', 'add', '--target', 'ats-3', '2026-03-07T08:00:00Z,8.5,1');
const readingsText = async (station) => (await station.ionod('export', 'readings')).stdout;

const asReleased = (text, name, format = 1) => {
  const released = readFileSync(inRoot(`test/fixtures/format-${format}-${name}.csv`), 'utf8').split('\n');
  // Later releases may add columns at the end.
  expect(text.split('\n').map((line, i) => line.slice(0, released[i]?.length))).toEqual(released);
};

describe('import', () => {
  test('is safe twice, takes its own export, and runs an arc on from one file to the next', async () => {
    const station = await recorded(days(1, 60));
    const [head, ...rows] = (await readingsText(station)).trim().split('\n');
    const parts = [rows.slice(0, 800), rows.slice(700)].map((part) => tempFile('part.csv', [head, ...part].join('\n')));
    expect((await station.ionod('import', '--device', 'polarimeter', ...parts)).stdout).toMatch(
      /Added 0 readings.*1540 were there already/,
    );
    const copy = new Station();
    copyFileSync(station.config, copy.config);
    await copy.ionod('import', '--device', 'polarimeter', ...parts);
    expect([await readingsText(copy), await contentText(copy)]).toEqual([
      await readingsText(station),
      await contentText(station),
    ]);
  });

  test('stores a row that is twice in one file once, and keeps two that differ', async () => {
    const station = new Station().configure({ polarimeter: polarimeterOn('p') });
    const rows = Array.from({ length: 30 }, (_, i) => `${1_772_870_400 + i},${i}`);
    const file = tempFile('a.csv', ['time,angle_deg', ...rows, '1772870429,30', ...rows.slice(10)].join('\n'));
    expect((await station.ionod('import', '--device', 'polarimeter', file)).stderr).toMatch(
      /twice, and are taken once: 20/,
    );
    expect(station.count()).toBe(31);
  });

  test('stores nothing from a file with a bad row, unless told to skip it', async () => {
    const station = await recorded(days(0.01, 60));
    const file = tempFile('a.csv', 'time,angle_deg\n2020-01-01T00:00:00Z,1\n2020-01-01T00:00:10Z,?\n');
    const before = station.count();
    expect(await station.ionod('import', '--device', 'polarimeter', file)).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/a.csv:3/),
    });
    expect(station.count()).toBe(before);
    await station.ionod('import', '--device', 'polarimeter', '--skip-bad-rows', file);
    expect(station.count()).toBe(before + 1);
  });
});

describe('reprocess', () => {
  test('applies a changed setting, keeps the content of a removed device, and leaves readings untouched', async () => {
    const station = await recorded(ROSMAN);
    const readings = await readingsText(station);
    reconfigure(station, (config) => {
      config.devices = { ranging: { ...config.devices.ranging, range_offset_m: 212 } };
    });
    await station.ionod('reprocess');
    expect(station.query('SELECT method, level, count FROM arcs ORDER BY arc')).toMatchObject([
      { method: 'faraday' },
      { level: 'absolute', count: 2880 },
    ]);
    expect([station.count('content_rows'), await readingsText(station)]).toEqual([5760, readings]);
  });

  test('loses nothing when it is killed half way, and the next one clears up', async () => {
    const station = filled(3, 1);
    const before = station.query('SELECT count(*), sum(stec_tecu) FROM content');
    const job = launch(['reprocess', '--config', station.config]);
    await until(() => station.count('arc_rows') > 1);
    await job.stop('SIGKILL');
    expect(station.query('SELECT count(*), sum(stec_tecu) FROM content')).toEqual(before);
    await station.ionod('reprocess');
    expect(station.query('SELECT count(*), sum(stec_tecu) FROM content')).toEqual(before);
    expect(station.count('content_rows')).toBe(3 * 86_400);
  });
});

test('summaries by minute, hour and day are the means of the rows, and follow a new level', async () => {
  const station = await recorded(days(1, 10));
  await anchor(station);
  for (const spanS of [60, 3600, 86_400]) {
    const means = station.query(
      'SELECT avg(stec_tecu) AS mean FROM content GROUP BY time_ms / 1000 / CAST(? AS INTEGER) HAVING mean IS NOT NULL',
      spanS,
    );
    expect(station.query('SELECT stec_tecu AS mean FROM summaries WHERE span_s = ?', spanS)).toEqual(
      means.map(({ mean }) => ({ mean: expect.closeTo(mean, 4) })),
    );
  }
});

describe('retention', () => {
  /** As if readings had gone on arriving for `laterDays` days after those that are stored. */
  function prune(station, keptDays, nowMs, laterDays = keptDays + 1) {
    const store = openStore(station.database);
    for (let day = 1; day <= laterDays; day++) noteArrival(store, Date.now() + day * 86_400_000);
    while (applyRetention(store, keptDays, nowMs));
    store.close();
  }

  test('removes old rows, keeps their hours, carries the level forward, and lets new rows reuse the space', async () => {
    const station = await recorded(days(8, 10));
    await anchor(station);
    const hours = () =>
      station.query('SELECT time, round(stec_tecu, 2), level FROM summaries WHERE span_s = 3600 ORDER BY time_ms');
    const [before, bytes] = [hours(), statSync(station.database).size];
    for (const kept of [5, 2]) prune(station, kept, Date.UTC(2026, 2, 15, 5));
    for (const reprocessed of [false, true]) {
      if (reprocessed) await station.ionod('reprocess');
      for (const view of ['readings', 'content'])
        expect(station.query(`SELECT min(time) AS first FROM ${view}`)).toEqual([
          { first: '2026-03-13T00:00:00.000Z' },
        ]);
      expect(hours()).toEqual(before);
    }
    expect(station.query('SELECT note FROM anchors ORDER BY id')).toEqual([
      { note: '' },
      { note: 'carried forward by retention' },
    ]);
    await importInto(station, { ...days(3, 10), start: '2026-04-01T00:00:00Z' });
    expect(statSync(station.database).size).toBeLessThanOrEqual(bytes);
  });

  test('never removes what arrived recently, whatever its date, while it goes on removing the rest', async () => {
    const station = await recorded(days(8, 600));
    prune(station, 2, Date.UTC(2026, 2, 15, 5), 2);
    expect(station.count()).toBe(8 * 144);
    const store = openStore(station.database);
    const committer = new ReadingCommitter(store, new Models(loadConfig(station.config)), 0);
    committer.transaction((append) => {
      for (let i = 0; i < 50; i++)
        append('polarimeter', { timeMs: Date.UTC(2000, 0, 1, 0, 0, i), flags: 0, values: { angle_deg: i } });
    });
    store.close();
    prune(station, 2, Date.UTC(2026, 2, 15, 5), 0);
    for (const reprocessed of [false, true]) {
      if (reprocessed) await station.ionod('reprocess');
      for (const view of ['readings', 'content'])
        expect([
          station.count(`${view} WHERE time < '2001'`),
          station.count(`${view} WHERE time BETWEEN '2001' AND '2026-03-13'`),
        ]).toEqual([50, 0]);
    }
  });

  test('recovers from a clock that was ahead for longer than it keeps', async () => {
    const station = await recorded({ ...days(5, 600), start: '2029-01-01T00:00:00Z' });
    prune(station, 2, Date.UTC(2029, 0, 6));
    await importInto(station, days(1, 600));
    prune(station, 2, Date.UTC(2026, 2, 8, 5));
    await station.ionod('reprocess');
    expect(station.count("content WHERE time < '2027'")).toBe(144);
  });

  test('is not fooled by a clock that leaps years ahead', async () => {
    const station = await recorded(days(3, 600));
    prune(station, 5, Date.UTC(2090, 0));
    expect(station.count()).toBe(432);
  });
});

describe('backup', () => {
  test('gives a database that opens whole, and replaces only an earlier backup', async () => {
    const station = await recorded(ROSMAN);
    await station.run();
    const restored = new Station();
    copyFileSync(station.config, restored.config);
    for (let twice = 0; twice < 2; twice++)
      expect((await station.ionod('backup', restored.database)).stdout).toMatch(/5,760 readings/);
    expect(await contentText(restored)).toBe(await contentText(station));
    for (const file of [station.database, station.config])
      expect((await station.ionod('backup', file)).stderr).toMatch(/Name another file/);
  });

  test('of a damaged database fails, and leaves the older backup as it was', async () => {
    const station = await recorded(ROSMAN);
    const file = join(station.folder, 'copy.db');
    await station.ionod('backup', file);
    const older = readFileSync(file);
    writeFileSync(station.database, readFileSync(station.database).fill(0x55, 200_000, 260_000));
    expect(await station.ionod('backup', file)).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/no backup was made/),
    });
    expect([readFileSync(file).equals(older), existsSync(`${file}.partial`)]).toEqual([true, false]);
  });
});

describe('a released database', () => {
  function fixture(format = 1) {
    const station = new Station();
    copyFileSync(inRoot(`test/fixtures/format-${format}.db`), station.database);
    copyFileSync(inRoot(`test/fixtures/format-${format}.yaml`), station.config);
    return station;
  }

  test('is backed up in its own format, and only if it is due a migration', async () => {
    const [old, current] = [fixture(), fixture(2)];
    expect((await old.ionod('backup', '--before-migration')).stdout).toMatch(/station.db.format-1 holds 180 readings/);
    for (const file of [old.database, `${old.database}.format-1`]) expect(readFileSync(file).readUInt32BE(60)).toBe(1);
    expect(await current.ionod('backup', '--before-migration')).toMatchObject({ status: 0, stdout: '' });
  });

  test('of format 2 has every table and index that a new one has', () => {
    const schemaOf = (file) => {
      const store = openStore(file, { create: true });
      later(() => store.close());
      return store.all('SELECT name, sql FROM sqlite_schema ORDER BY name');
    };
    expect(schemaOf(fixture(2).database)).toEqual(schemaOf(new Station().database));
  });

  test.for([1, 2])(
    'of format %i opens whole, with the same exports, and can be recorded to and reprocessed',
    async (format) => {
      const station = fixture(format);
      asReleased(await readingsText(station), 'readings', format);
      asReleased(await contentText(station), 'content', format);
      expect((await (await station.run()).stop()).status).toBe(0);
      expect((await station.ionod('reprocess')).stdout).toMatch(/3 arcs from 180 readings; absolute: 3/);
    },
  );

  test('survives being killed half way through its migration', async () => {
    const station = fixture();
    const db = openSqlite(station.database, { timeout: 0 });
    later(() => db.close());
    const schema = () => db.prepare("SELECT sql FROM sqlite_schema WHERE name != 'stall'").all();
    const before = schema();
    // By this step the migration has already changed two tables. Here it never gets past it.
    db.exec(`CREATE TRIGGER stall AFTER UPDATE ON arc_rows BEGIN
      SELECT count(*) FROM (WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT i FROM n); END`);
    const job = launch(['export', 'content', '--config', station.config]);
    await until(() => {
      try {
        db.exec('BEGIN IMMEDIATE; ROLLBACK');
      } catch {
        return true;
      }
    });
    await sleep(100);
    expect((await job.stop('SIGKILL')).status).toBe('SIGKILL');
    expect([db.pragma('user_version', { simple: true }), schema()]).toEqual([1, before]);
    db.exec('DROP TRIGGER stall');
    asReleased(await readingsText(station), 'readings');
    expect(station.query('SELECT * FROM pragma_user_version, pragma_integrity_check')).toEqual([
      { user_version: 2, integrity_check: 'ok' },
    ]);
    expect(station.count('arc_rows WHERE source IS NULL')).toBe(0);
  });

  test('names every flag in its views', () => {
    const store = openStore(fixture().database);
    expect(Object.fromEntries(store.all('SELECT * FROM flag_names').map(({ name, bit }) => [name, bit]))).toEqual(
      FLAG_BITS,
    );
    store.close();
  });

  test.for([
    ['PRAGMA user_version = 99', /format 99, from a newer ionod/],
    ['PRAGMA application_id = 7', /another program's database/],
  ])('is refused unchanged after %s', async ([pragma, message]) => {
    const station = fixture();
    openSqlite(station.database).exec(pragma).close();
    const before = readFileSync(station.database);
    for (const command of [['run'], ['export', 'content']])
      expect(await station.ionod(...command)).toMatchObject({ status: 1, stderr: expect.stringMatching(message) });
    expect(readFileSync(station.database).equals(before)).toBe(true);
  });
});
