import { describe, expect, test } from 'vitest';
import { readingFault } from '../../../daemon/derive/gate.js';
import { pointingFor } from '../../../daemon/derive/models.js';
import { openSqlite } from '../../../daemon/store/sqlite.js';
import { contentText, reconfigure, recorded, rosman } from '../../support/history.js';
import { GODDARD, ionod, polarimeterOn, Station, table, tempFile, until } from '../../support/index.js';
import { alarmsOf } from '../../support/running.js';
import { GEO } from '../../support/simulated.js';

const faultOf = (values, target = GEO, wraps = false) =>
  readingFault({ timeMs: 0, flags: 0, values }, pointingFor({ station: GODDARD }, target), wraps) ?? 'none';

test.for([
  [{ range_m: 37.5e6, range_rate_mps: -998, signal_db: -999 }, /none/],
  [{ angle_deg: 4321.5 }, /none/],
  [{ angle_deg: 0 }, /none/],
  [{ angle_deg: 0, signal_db: 0 }, /starting up/],
  [{ range_m: 37.5e6, range2_m: 0 }, /range2_m is 0, .*starting up/],
  [{ range_m: -5 }, /cannot be/],
  [{ angle_deg: -999.9 }, /mark for no data/],
  [{ range_rate_mps: 9.91e37 }, /mark for no data/],
  [{ angle_deg: 9999 }, /cannot be/],
  [{ angle_deg: 1.1e9 }, /byte order/],
  [{ angle_deg: 5, elevation_deg: 655.35 }, /elevation_deg/],
  [{ range_m: 1.28e9 }, /1280000 km, where the target is 37\d\d0 km away.*type/],
  [{ range_m: 75e6 }, /round trip/],
  [{ range_m: 37_500 }, /kilometres/],
])('the gate on %j', ([values, fault]) => {
  expect(faultOf(values)).toMatch(fault);
});

test("a low target's height bounds its range, and a range that repeats is not held to the geometry", () => {
  const low = { height_km: 800 };
  expect([
    faultOf({ range_m: 1.4e6, elevation_deg: 30 }, low),
    faultOf({ range_m: 2.8e6, elevation_deg: 30 }, low),
  ]).toEqual(['none', expect.stringMatching(/round trip/)]);
  expect(faultOf({ range_m: 1200 }, GEO, true)).toBe('none');
});

test('zeros at boot and marks for no data are stored and flagged, raise an alarm, and spoil no true reading', async () => {
  const faults = [
    { kind: 'zeros', for_s: 15 },
    { kind: 'no_data', at_s: 60, for_s: 20 },
  ];
  const unit = { kind: 'ranging', wire: 'tcp', target: 'ats-3', frequency_mhz: [140, 6000], faults };
  const station = new Station();
  await station.simulate({ duration_s: 80, speed: 'max', targets: { 'ats-3': GEO }, devices: { unit } });
  await station.run();
  await until(() => station.count() === 80);
  expect(station.query('SELECT flags, count(*) AS n FROM readings GROUP BY flags')).toEqual([
    { flags: '', n: 45 },
    { flags: 'bad_value', n: 20 },
    { flags: 'implausible', n: 15 },
  ]);
  expect(station.query('SELECT level, count(*) AS n FROM content WHERE stec_tecu IS NOT NULL GROUP BY level')).toEqual([
    { level: 'absolute', n: 45 },
  ]);
  expect(alarmsOf(station, 'bad_values')).toEqual([expect.stringMatching(/mark for no data/)]);
});

test('reduce, import and correct all refuse the same rows, and say why', async () => {
  const ranges = [38e6, -9999, 0, 7777, 76e6, 38e6];
  const file = tempFile(
    'a.csv',
    `time,range_m,range2_m\n${ranges.map((m, i) => `${1_772_870_400 + i},${m},${38e6 - 400}`).join('\n')}`,
  );
  const link = ['--geo-lon=-85', '--freq-mhz=140,6000', '--missing=7777'];
  const fields = { range_m: { column: 1 }, range2_m: { column: 2 } };
  const station = new Station().configure({
    unit: polarimeterOn('p', { fields, frequency_mhz: [140, 6000], range_offset_m: 0 }),
  });
  const reduced = await ionod(['reduce', 'dual-range', file, '--site=38.99,-76.84', '--range-offset-m=0', ...link]);
  const imported = await station.ionod('import', '--device=unit', '--missing=7777', file);
  const corrected = await station.ionod('correct', file, ...link);
  const good = [true, false, false, false, false, true];
  expect(table(reduced.stdout).map(({ level }) => level === 'absolute')).toEqual(good);
  expect(station.query('SELECT flags FROM readings').map(({ flags }) => !flags)).toEqual(good);
  expect(
    table(corrected.stdout)
      .filter(({ measurement }) => measurement === 'range2_m')
      .map(({ bias }) => bias !== ''),
  ).toEqual(good);
  for (const { stderr } of [reduced, imported, corrected]) expect(stderr).toMatch(/4 (rows|are).*mark for no data/);
});

describe('amend', () => {
  const SPAN = ['--from=2026-11-05T09:00Z', '--to=2026-11-05T15:00Z'];
  const IN_SPAN = `time_ms >= ${Date.UTC(2026, 10, 5, 9)} AND time_ms < ${Date.UTC(2026, 10, 5, 15)}`;
  const unflagged = async (station) => (await contentText(station)).replace(/ ?amended/g, '');

  test('gives the content that right readings would have, leaves the readings alone, and can be withdrawn', async () => {
    const station = await recorded(rosman({ calibrated: true }));
    const right = await contentText(station);
    const db = openSqlite(station.database);
    db.exec(
      `UPDATE reading_rows SET angle_deg = 20 - angle_deg, range_m = 2 * range_m, range2_m = 2 * range2_m WHERE ${IN_SPAN}`,
    ).close();
    reconfigure(station, ({ devices }) => Object.assign(devices.polarimeter, { antenna_offset_deg: 10 }));
    await station.ionod('reprocess');
    const [wrong, readings] = [await contentText(station), station.query('SELECT * FROM readings')];
    expect(wrong).not.toBe(right);

    const reverse = () =>
      station.ionod('amend', '--device=polarimeter', ...SPAN, '--reverse-angle', '--note=cables swapped');
    expect((await reverse()).stdout).toMatch(/Amendment 1 .* 720 readings/);
    expect((await reverse()).stderr).toMatch(/amendment 1 already/);
    await station.ionod('amend', '--device=ranging', ...SPAN, '--field=range_m,range2_m', '--scale=0.5');
    expect(await unflagged(station)).toBe(right);
    expect([station.count("content WHERE flags LIKE '%amended%'"), station.query('SELECT * FROM readings')]).toEqual([
      1440,
      readings,
    ]);
    expect((await station.ionod('amend', 'list')).stdout).toMatch(
      /1 +polarimeter .*angle_deg × -1 \+ 20 +cables swapped\n2 +ranging/,
    );
    for (const id of ['1', '2']) await station.ionod('amend', 'remove', id);
    expect(await contentText(station)).toBe(wrong);
  });
});
