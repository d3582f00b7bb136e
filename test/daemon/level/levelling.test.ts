import { copyFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseSoundings } from '../../../daemon/formats/tables/ionosonde.js';
import { levelArc } from '../../../daemon/physics/levelling/levelling.js';
import { saveMaps, saveSoundings } from '../../../daemon/store/evidence/maps-and-soundings.js';
import { soundingsText } from '../../../sim/evidence.js';
import { Random } from '../../../sim/random.js';
import { ROSMAN, recorded, rosman } from '../../support/history.js';
import { table, truthOf, until } from '../../support/index.js';
import { mapsOf } from '../../support/maps.js';
import { GEO, reduced, simulated } from '../../support/simulated.js';

describe('weighing anchors, where a half-turn is 7.2 TECU and the counts give 2.8, 10, 17.2 and so on', () => {
  const SOURCE = { angleDeg: 30, sigmaDeg: 2 };
  const anchor = (stecTecu, sigma) => ({
    name: `${stecTecu}`,
    basis: ['operator'],
    anchors: [{ timeMs: 0, value: 100, gain: 0.04, stecTecu, sigma }],
  });
  const contentOf = (level) => (level.absolute ? Number(((100 + level.offset) * 0.04).toFixed(2)) : level.reason);

  test.for([
    ['a tight anchor fixes the count', [[11, 1.2]], SOURCE, 10],
    [
      'one that overflows is left out',
      [
        [11, 1.2],
        [10, Infinity],
      ],
      SOURCE,
      10,
    ],
    ['a loose one does not', [[10, 4]], SOURCE, /count is in doubt/],
    ['one between two counts does not', [[13.6, 0.3]], SOURCE, /check the source angle/],
    [
      'two that disagree cancel',
      [
        [10, 1],
        [24.4, 1],
      ],
      SOURCE,
      /sources disagree/,
    ],
    [
      'two outvote one',
      [
        [10, 1],
        [9, 1],
        [24.4, 0.2],
      ],
      SOURCE,
      10,
    ],
    [
      'with no source angle the level is their weighted mean',
      [
        [10, 1],
        [15, 2],
      ],
      undefined,
      11,
    ],
    [
      'with no source angle an outlier is rejected',
      [
        [10, 1],
        [11, 1],
        [40, 1],
      ],
      undefined,
      10.5,
    ],
    [
      'with no source angle two that disagree cancel',
      [
        [10, 1],
        [40, 1],
      ],
      undefined,
      /sources disagree/,
    ],
    ['with no source angle a vague anchor is not enough', [[10, 9]], undefined, /too loose/],
  ])('%s', ([, anchors, source, wanted]) => {
    const content = contentOf(
      levelArc(
        anchors.map((each) => anchor(...each)),
        source,
      ),
    );
    expect(content).toEqual(wanted instanceof RegExp ? expect.stringMatching(wanted) : wanted);
  });

  test('anchors within 2.5 sigma of the truth never give a wrong count, in any order', () => {
    const honest = fc.tuple(
      fc.double({ min: -2.5, max: 2.5, noNaN: true }),
      fc.double({ min: 0.1, max: 8, noNaN: true }),
    );
    fc.assert(
      fc.property(
        fc.array(honest, { minLength: 1, maxLength: 1 }),
        fc.array(fc.double({ min: 0.1, max: 8, noNaN: true }), { maxLength: 4 }),
        (off, exact) => {
          const anchors = [
            ...off.map(([z, sigma]) => anchor(10 + z * sigma, sigma)),
            ...exact.map((sigma) => anchor(10, sigma)),
          ];
          const [level, reversed] = [levelArc(anchors, SOURCE), levelArc(anchors.toReversed(), SOURCE)];
          expect(level.absolute ? contentOf(level) : 10).toBe(10);
          expect(reversed.absolute).toBe(level.absolute);
        },
      ),
    );
  });
});

describe('outside evidence', () => {
  const day = (device, more) => simulated({ device: { kind: 'polarimeter', interval_s: 60, ...device }, ...more });

  test('foF2 fixes the count even when a fifth of the soundings are wrongly scaled with full confidence', async () => {
    const run = day({}, { sky: { night_tecu: 4 } });
    const soundings = parseSoundings('', soundingsText(run.world, 86_400), run.world.site).map((each, i) => ({
      ...each,
      fof2Mhz: each.fof2Mhz * (i % 5 ? 1 : 1.6),
    }));
    const { absolute } = await reduced(run, 'faraday', { evidence: (store) => saveSoundings(store, soundings) });
    expect(Math.abs(absolute[0].error)).toBeLessThan(0.5);
  });

  test('a map cannot count half-turns at 137 MHz, but can at 400 MHz, and levels an arc with no source angle', async () => {
    const level = async (frequency_mhz, source_angle_deg) => {
      const run = day({ frequency_mhz, noise_deg: 0.3 });
      const evidence = (store) => saveMaps(store, mapsOf(run.world, 2, new Random(1)));
      return (await reduced(run, 'faraday', { target: { ...GEO, source_angle_deg }, evidence })).known[0];
    };
    expect((await level(137.35, 30)).arc.absolute).toBe(false);
    for (const row of [await level(400, 30), await level(137.35, undefined)]) {
      expect(row.arc).toMatchObject({ absolute: true, basis: ['map'] });
      expect(Math.abs(row.error)).toBeLessThan(2.5 * row.sigmaTecu);
    }
  });
});

describe("the station's own evidence", () => {
  const polarimeter = { kind: 'polarimeter', target: 'ats-3', interval_s: 60 };
  const faradayOf = async (station) => {
    const truth = truthOf(station);
    const rows = await station.exported('content', '--device', 'polarimeter');
    return {
      ...station.query("SELECT * FROM arcs WHERE device = 'polarimeter'")[0],
      error: rows[0].stec_tecu - truth(rows[0]),
      sigma: rows[0].sigma_tecu,
    };
  };

  test('calibrated ranging fixes the count, allowing for the plasmasphere', async () => {
    const arc = await faradayOf(await recorded(rosman({ calibrated: true })));
    expect(arc).toMatchObject({ level: 'absolute', basis: 'ranging', error: expect.closeTo(0, 0) });
  });

  test('night passes of another spacecraft do', async () => {
    const targets = { 'ats-3': GEO, low: { pass: { height_km: 1200, highest_deg: 75, at_s: 9000 } } };
    const tracker = { kind: 'ranging', target: 'low', interval_s: 4, range_noise_m: 2 };
    const arc = await faradayOf(await recorded({ duration_s: 21_600, targets, devices: { polarimeter, tracker } }));
    expect(arc).toMatchObject({ level: 'absolute', basis: 'ranging', error: expect.closeTo(0, 0) });
  });

  test('so does the difference of two beacons', async () => {
    const second = { ...polarimeter, frequency_mhz: 150 };
    const station = await recorded({ duration_s: 21_600, targets: { 'ats-3': GEO }, devices: { polarimeter, second } });
    // The difference repeats every 43 TECU, so a very rough anchor is still needed.
    expect((await faradayOf(station)).level).toBe('relative');
    await station.ionod('anchor', 'add', '--target', 'ats-3', '2026-03-07T08:00:00Z,15,8');
    expect(await faradayOf(station)).toMatchObject({
      level: 'absolute',
      basis: 'operator second-beacon',
      error: expect.closeTo(0, 0),
    });
  });
});

describe('with the daemon running', () => {
  const levels = (station) => station.query('SELECT level FROM arcs ORDER BY arc').map(({ level }) => level);

  test('anchors are added, listed and removed, and each re-levels stored history', async () => {
    const station = await recorded(ROSMAN);
    await station.run();
    for (let twice = 0; twice < 2; twice++)
      await station.ionod('anchor', 'add', '--target', 'ats-3', '2026-11-05T08:00:00Z,10,1', '--note', 'by hand');
    expect(levels(station)).toEqual(['absolute', 'relative']);
    expect((await station.ionod('anchor', 'list')).stdout).toMatch(
      /^id .*\n1 +ats-3 +faraday +2026-11-05T08:00:00.000Z +10 +1 +arc 1: used +by hand\n$/,
    );
    await station.ionod('anchor', 'remove', '1');
    expect(levels(station)).toEqual(['relative', 'relative']);
    expect(await station.ionod('anchor', 'add', '--target', 'ats3', '2026-11-05T08:00:00Z,10,1')).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/ats-3/),
    });
  });

  test('a file in the inbox is taken up; a bad one is reported, and left intact', async () => {
    const station = await recorded({ ...ROSMAN, sky: { ...ROSMAN.sky, night_tecu: 2 } }, { inbox: 'inbox' });
    await station.run();
    const alarms = () => station.query('SELECT message FROM events WHERE kind = \'bad_inbox_file\' AND "end" IS NULL');
    const bad = join(station.folder, 'inbox', 'bad.txt');
    await until(() => station.count("events WHERE kind = 'started'"));
    writeFileSync(bad, 'time,foF2\n2026-11-05T08:00:00Z,many\n');
    copyFileSync(join(station.folder, 'fof2.txt'), join(station.folder, 'inbox', 'fof2.txt'));
    await until(() => levels(station)[0] === 'absolute');
    expect(alarms()).toEqual([{ message: expect.stringMatching(/bad.txt:2: fof2_mhz is "many"/) }]);
    expect(readFileSync(bad, 'utf8')).toMatch(/many/);
    rmSync(bad);
    await until(() => alarms().length === 0);
    expect(station.count("events WHERE kind = 'inbox_file'")).toBe(1);
  });

  test.for([
    ['none', 212, 0],
    ['one', 0, 1],
  ])('techniques raise %s alarm when the offset is set to %i m and is 212', async ([, range_offset_m, count]) => {
    const station = await recorded(ROSMAN, (config) =>
      Object.assign(config.devices.ranging, { range_offset_m, range_offset_from: 'faraday' }),
    );
    await station.ionod('anchor', 'add', '--target', 'ats-3', '2026-11-05T08:00:00Z,10,1');
    await (await station.run()).stop();
    expect(station.query("SELECT message FROM events WHERE kind = 'disagreement'")).toEqual(
      Array(count).fill({ message: expect.stringMatching(/differ by (9|10)\.\d TECU/) }),
    );
  });
});

describe('calibration', () => {
  const setting = (text, key) => Number(new RegExp(`${key}: (\\S+)`).exec(text)?.[1]);
  const anchorAt = (station, time, sigma) =>
    station.ionod(
      'anchor',
      'add',
      '--target',
      'ats-3',
      `${time},${truthOf(station)({ time, device: 'polarimeter', target: 'ats-3' })},${sigma}`,
    );

  test.for([
    [212, 1],
    [-350, 4],
  ])(
    'a transponder offset of %i m is recovered within its stated error',
    async ([range_offset_m, plasmasphere_tecu]) => {
      const station = await recorded({ ...rosman({ range_offset_m }), sky: { plasmasphere_tecu } });
      expect((await station.ionod('calibrate')).stdout).toMatch(
        /cannot separate the offset from the Faraday level: one half-turn is worth 1\d\d m/,
      );
      await anchorAt(station, '2026-11-05T08:00:00.000Z', 1);
      const { stdout } = await station.ionod('calibrate');
      expect(stdout).toMatch(/range_offset_from: faraday/);
      expect(setting(stdout, 'range_offset_sigma_m')).toBeLessThan(45);
      // The plasmasphere is the error: 4 TECU of it is 1.3 sigma from the 2 that are assumed.
      expect(Math.abs(setting(stdout, 'range_offset_m') - range_offset_m)).toBeLessThan(
        (plasmasphere_tecu > 3 ? 1.5 : 1) * setting(stdout, 'range_offset_sigma_m'),
      );
    },
  );

  test('an unknown source angle is recovered from anchors', async () => {
    const station = await recorded(ROSMAN, (config) => delete config.targets['ats-3'].source_angle_deg);
    await anchorAt(station, '2026-11-05T08:00:00.000Z', 3);
    expect((await station.ionod('calibrate')).stdout).toMatch(/Source angle.*says nothing/);
    await anchorAt(station, '2026-11-05T09:00:00.000Z', 0.2);
    const { stdout } = await station.ionod('calibrate');
    expect(Math.abs(setting(stdout, 'source_angle_deg') - 30)).toBeLessThan(
      2 * setting(stdout, 'source_angle_sigma_deg'),
    );
  });

  test('two techniques never calibrate each other in a circle', async () => {
    // Ranging with a wrong offset levels the Faraday arc, which must not then confirm that offset.
    const wrong = await recorded(ROSMAN, (config) => Object.assign(config.devices.ranging, { range_offset_m: 55 }));
    expect(wrong.query("SELECT basis FROM arcs WHERE method = 'faraday'")).toEqual([{ basis: 'ranging' }]);
    expect((await wrong.ionod('calibrate')).stdout).toMatch(/Range offset.*cannot separate/);
    // And an offset that came from Faraday content levels no Faraday arc.
    const derived = await recorded(ROSMAN, (config) =>
      Object.assign(config.devices.ranging, { range_offset_m: 212, range_offset_from: 'faraday' }),
    );
    expect(table((await derived.ionod('export', 'content', '--method', 'faraday')).stdout)[100].level).toBe('relative');
  });
});
