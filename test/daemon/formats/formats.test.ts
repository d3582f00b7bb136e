import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { ecfToLookAngles, eciToEcf, gstime, propagate, twoline2satrec } from 'satellite.js';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../../daemon/formats/input-error.js';
import { parseIonex } from '../../../daemon/formats/ionex.js';
import { readOrbit } from '../../../daemon/formats/orbit-file.js';
import { parseSoundings } from '../../../daemon/formats/tables/ionosonde.js';
import { readText } from '../../../daemon/formats/text.js';
import { rayOf, slantTecu } from '../../../daemon/physics/levelling/evidence.js';
import { valueBetween } from '../../../daemon/physics/levelling/tec-map.js';
import { mapBackground } from '../../../daemon/physics/prediction/backgrounds.js';
import { Pointing } from '../../../daemon/physics/ray/pointing.js';
import { scratchStore } from '../../../daemon/store/database.js';
import { MapReader, saveMaps } from '../../../daemon/store/evidence/maps-and-soundings.js';
import { ionod, needCommand, reference, table, tempFile } from '../../support/index.js';
import { labelled } from '../../support/maps.js';

describe('IONEX', () => {
  const map = (kind, day, hour, rows, extra = '') =>
    labelled('     1', `START OF ${kind} MAP`) +
    labelled(`  2026     3${String(day).padStart(6)}${String(hour).padStart(6)}     0     0`, 'EPOCH OF CURRENT MAP') +
    extra +
    rows
      .map(
        (row, i) =>
          `${labelled(`${(10 - 10 * i).toFixed(1).padStart(8)}-180.0 180.0 120.0 450.0`, 'LAT/LON1/LON2/DLON/H')}${row}\n`,
      )
      .join('') +
    labelled('     1', `END OF ${kind} MAP`);
  const file = (...maps) =>
    labelled('     1.0', 'IONEX VERSION / TYPE') +
    labelled(`     ${maps.length}`, '# OF MAPS IN FILE') +
    labelled('    10.0   0.0 -10.0', 'LAT1 / LAT2 / DLAT') +
    labelled('  -180.0 180.0 120.0', 'LON1 / LON2 / DLON') +
    labelled('', 'END OF HEADER') +
    maps.join('') +
    labelled('', 'END OF FILE');
  const flat = (value) => Array(2).fill(String(value).padStart(5).repeat(4));
  const at = (maps, latitudeDeg, longitudeDeg) =>
    valueBetween(maps[0], maps[0], { latitudeDeg, longitudeDeg }, maps[0].timeMs);

  test('values that touch, a missing value, an exponent within a map, hour 24, RMS, and the date line', () => {
    const text = file(
      map('TEC', 7, 24, ['10000200003000010000', '10000 99993000010000'], labelled('    -3', 'EXPONENT')),
      map('RMS', 7, 24, flat(2500)),
    );
    const maps = parseIonex('a', text);
    expect(maps.map(({ timeMs }) => timeMs)).toEqual([Date.UTC(2026, 2, 8)]);
    expect(at(maps, 10, -60)).toEqual({ vtecTecu: 20, rmsTecu: 2.5 });
    expect(at(maps, 5, -60)).toBeUndefined();
    expect([120, 180, -180, 240].map((longitude) => at(maps, 10, longitude).vtecTecu)).toEqual([20, 10, 10, 15]);
  });

  test('two days share midnight, and the day that starts there keeps it, whichever is loaded first', () => {
    const days = [
      file(map('TEC', 7, 22, flat(100)), map('TEC', 7, 24, flat(110))),
      file(map('TEC', 8, 0, flat(200)), map('TEC', 8, 2, flat(300))),
    ];
    for (const order of [days, days.toReversed()]) {
      const store = scratchStore();
      for (const day of order) saveMaps(store, parseIonex('a', day));
      const value = (hour) => {
        const timeMs = Date.UTC(2026, 2, 8, hour);
        const maps = new MapReader(store).around(timeMs);
        return maps && valueBetween(...maps, { latitudeDeg: 5, longitudeDeg: 0 }, timeMs).vtecTecu;
      };
      expect([-1, 0, 1, 3].map(value)).toEqual([expect.closeTo(15), expect.closeTo(20), expect.closeTo(25), undefined]);
    }
  });

  test.for([
    ['a single layer at its own height', '', 'COSZ', 50.98],
    [
      "CODE's modified single layer",
      labelled('a modified', 'DESCRIPTION') + labelled('single-layer model', 'DESCRIPTION'),
      'NONE',
      47.48,
    ],
  ])('a map made with %s gives the slant content that its maker would', ([, description, mapping, stecTecu]) => {
    // 20 / sqrt(1 - (6371 / 6821 sin 80°)²), and 20 / sqrt(1 - (6371 / 6877.7 sin(0.9782 × 80°))²)
    const header = (name) => description + labelled(`  ${name}`, 'MAPPING FUNCTION') + labelled('', 'END OF HEADER');
    const text = (name) => file(map('TEC', 7, 0, flat(200))).replace(labelled('', 'END OF HEADER'), header(name));
    const [only] = parseIonex('a', text(mapping));
    const [site, look] = [
      { latitudeDeg: 5, longitudeDeg: 0, heightM: 0 },
      { azimuthDeg: 90, elevationDeg: 10 },
    ];
    const layerTecu = mapBackground(site, () => [only, only]).layerTecu({ look, timeMs: only.timeMs });
    expect(slantTecu(rayOf(site, look, 'dual-range', only.timeMs), layerTecu)).toBeCloseTo(stecTecu, 1);
    expect(() => parseIonex('a', text('QFAC'))).toThrow(/MAPPING FUNCTION "QFAC"/);
  });

  test('a file cut anywhere in its maps is refused, and damage never gives anything but maps or an InputError', () => {
    const text = file(map('TEC', 7, 0, flat(100)), map('TEC', 7, 2, flat(110)));
    for (let end = 0; end < text.lastIndexOf('END OF TEC'); end += 7)
      expect(() => parseIonex('a', text.slice(0, end))).toThrow(InputError);
    fc.assert(
      fc.property(fc.nat(text.length), fc.string(), (where, junk) => {
        try {
          parseIonex('a', text.slice(0, where) + junk + text.slice(where + junk.length));
        } catch (error) {
          expect(error).toBeInstanceOf(InputError);
        }
      }),
    );
  });

  test.for([
    ['COD0OPSFIN_20240350000_01D_01H_GIM.INX.gz', 25, 17.3],
    ['IGS0OPSFIN_20243490000_01D_02H_GIM.INX.gz', 13, 11.9],
    ['casg0010.99i.Z', 12, 10.7],
    ['codg0080.20i.Z', 25, 0.5],
  ])('%s is read, and unpacks as gzip unpacks it', ([name, count, firstTecu], context) => {
    const path = reference(context, `ionex/${name}`);
    const text = readText(path);
    expect(
      text === execFileSync('gzip', ['-dc', path], { maxBuffer: 2 ** 26, encoding: 'latin1' }).replaceAll('\r', ''),
    ).toBe(true);
    const maps = parseIonex(name, text);
    expect(maps).toHaveLength(count);
    expect(at(maps, 87.5, -180).vtecTecu).toBeCloseTo(firstTecu, 4);
  });

  test("a real map levels real two-frequency ranging to within 3 TECU of the station's published bias", async (context) => {
    const map = reference(context, 'ionex/COD0OPSFIN_20240350000_01D_01H_GIM.INX.gz');
    const args = [
      'reduce',
      'dual-range',
      reference(context, '../cases/dual-range-real-map/input.csv'),
      '--site=52.27696,17.07346,124',
      '--freq-mhz=1227.6,1575.42',
    ];
    const [byMap, byBias] = await Promise.all(
      [['--ionex', map], ['--range-offset-m=5.545']].map(
        async (more) => table((await ionod([...args, ...more])).stdout)[200],
      ),
    );
    expect(byMap.level).toBe('absolute');
    expect(Math.abs(byMap.stec_tecu - byBias.stec_tecu)).toBeLessThan(3);
  });
});

test('a small file that unpacks past the limit is refused', () => {
  expect(() => readText(tempFile('a.gz', gzipSync(Buffer.alloc(70 * 2 ** 20))))).toThrow(/limit of 64 MiB/);
});

describe('ionosonde files', () => {
  const STATION = { latitudeDeg: 1, longitudeDeg: 2 };

  test('a GIRO export', (context) => {
    const soundings = parseSoundings('a', readText(reference(context, 'ionosonde/eglin-2019-12-30.txt')), STATION);
    expect(soundings[0]).toEqual({
      timeMs: Date.UTC(2019, 11, 30),
      latitudeDeg: 30.5,
      longitudeDeg: 273.5,
      fof2Mhz: 2.35,
      confidence: 45,
    });
    expect(soundings.length).toBeGreaterThan(150);
  });

  test('the newer GIRO header, with a missing value', () => {
    const text =
      '# Location: GEO ( 38.0 S 23.5 W )\n# Time  CS foF2 QD\n2026-03-07T00:00:00.000Z 999 --- __\n2026-03-07T00:05:00.000Z 999 4.5 //\n';
    expect(parseSoundings('a', text, STATION)).toMatchObject([
      { latitudeDeg: -38, longitudeDeg: -23.5, fof2Mhz: 4.5, confidence: 100 },
    ]);
  });

  test('a GIRO export of several characteristics keeps hmF2 and M(3000)F2, and passes over marks for no data', () => {
    const text = `#Time                     CS   MUFD QD   hmF2 QD   foF2 QD     MD QD
2026-03-07T00:00:00.000Z  90 14.021 //  301.2 //  4.350 //  3.223 //
2026-03-07T00:05:00.000Z  90 14.021 //    --- __  4.400 //    --- __
2026-03-07T00:10:00.000Z   0 14.021 // 9999.0 __ 9999.000 __  3.223 //`;
    expect(parseSoundings('a', text, STATION)).toMatchObject([
      { fof2Mhz: 4.35, hmf2Km: 301.2, m3000f2: 3.223 },
      { fof2Mhz: 4.4, hmf2Km: undefined, m3000f2: undefined },
    ]);
  });

  test("a table's place is read by its usual names, and a command's choices reach it", () => {
    const choices = { column: { fof2_khz: 'crit' }, dateOrder: 'dmy', timeZone: '-05:00', missing: [7777] };
    const text = 'time,crit,lat,Lon (W)\n07/03/2026 00:05,4500,-12,76.8\n07/03/2026 00:10,7777,-12,76.8\n';
    expect(parseSoundings('a', text, STATION, choices)).toMatchObject([
      { timeMs: Date.UTC(2026, 2, 7, 5, 5), fof2Mhz: 4.5, latitudeDeg: -12, longitudeDeg: -76.8 },
    ]);
  });

  test('a spreadsheet, taken to be from the station', () => {
    expect(parseSoundings('a', 'Time;foF2 (MHz)\n2026-03-07 00:05;4,5\n', STATION)).toMatchObject([
      { ...STATION, fof2Mhz: 4.5, confidence: null },
    ]);
    expect(() => parseSoundings('a', 'time,fof2\n2026-03-07 00:05,4500\n', STATION)).toThrow(/a:2: .*Give it in MHz/);
  });
});

describe('orbit files', () => {
  const WHEN_MS = Date.UTC(2026, 5, 17, 12, 0, 7);
  const distanceM = (a, b) => Math.hypot(...a.map((value, i) => value - b[i]));
  const withChecksum = (line) =>
    line + ([...line].reduce((sum, mark) => sum + (mark === '-' ? 1 : Number(mark) || 0), 0) % 10);
  const tle = (number) =>
    [
      `1 ${number}U 26001A   26168.50000000  .00000000  00000+0  00000+0 0  999`,
      `2 ${number}  98.0000 100.0000 0010000  90.0000 270.0000 14.00000000    1`,
    ]
      .map(withChecksum)
      .join('\n');

  test('every reference file is read, and the four forms of one orbit agree', (context) => {
    const folder = reference(context, 'orbits');
    for (const name of readdirSync(folder).filter((each) => each !== 'stations.tle')) {
      const [here, byTle] = [name, name.replace(/\w+$/, 'tle')].map((each) =>
        readOrbit(`${folder}/${each}`).positionM(WHEN_MS),
      );
      expect(distanceM(here, byTle), name).toBeLessThan(50);
    }
    expect(() => readOrbit(`${folder}/stations.tle`)).toThrow(/holds several satellites.*25544 "ISS \(ZARYA\)"/);
    expect(readOrbit(`${folder}/stations.tle`, 'iss (zarya)').ageDays(WHEN_MS)).toBeCloseTo(72.9, 1);
  });

  test("look angles agree with satellite.js's own", () => {
    const site = { latitudeDeg: 52, longitudeDeg: 5, heightM: 100 };
    const look = new Pointing(site, { orbit: readOrbit(tempFile('a.tle', tle('12345'))) }).computed(WHEN_MS);
    const date = new Date(WHEN_MS);
    const position = eciToEcf(propagate(twoline2satrec(...tle('12345').split('\n')), date).position, gstime(date));
    const theirs = ecfToLookAngles(
      { latitude: (52 * Math.PI) / 180, longitude: (5 * Math.PI) / 180, height: 0.1 },
      position,
    );
    expect([look.azimuthDeg, look.elevationDeg]).toEqual(
      [theirs.azimuth, theirs.elevation].map((rad) => expect.closeTo((rad * 180) / Math.PI, 3)),
    );
  });

  test('Alpha-5 numbers, and OMM numbers past 99,999, choose a satellite', (context) => {
    const both = tempFile('a.tle', `${tle('A0001')}\n${tle('12345')}`);
    expect(readOrbit(both, 100_001).positionM(WHEN_MS)).toEqual(readOrbit(both, 'A0001').positionM(WHEN_MS));
    const omm = readFileSync(reference(context, 'orbits/25544.json'), 'utf8').replace('25544', '123456789');
    expect(readOrbit(tempFile('a.json', omm), 123_456_789).isStale(WHEN_MS)).toBe(false);
  });

  test('OMM as CSV gives the orbit that JSON does, and an empty entry spoils only itself', () => {
    const omm = {
      OBJECT_NAME: 'A, B',
      EPOCH: '2026-06-17T00:00:00.000000',
      MEAN_MOTION: 14.1,
      ECCENTRICITY: '.001',
      INCLINATION: 98,
      RA_OF_ASC_NODE: 9,
      ARG_OF_PERICENTER: 1,
      MEAN_ANOMALY: 2,
      NORAD_CAT_ID: 7,
      BSTAR: '.1E-3',
    };
    const csv = tempFile(
      'a.csv',
      `${Object.keys(omm)}\r\nEMPTY,,,,,,,,8,\r\n${Object.values(omm).with(0, '"A, B"')}\r\n`,
    );
    const json = tempFile('a.json', JSON.stringify([{}, omm]));
    expect(readOrbit(csv, 'a, b').positionM(WHEN_MS)).toEqual(readOrbit(json).positionM(WHEN_MS));
    expect(() => readOrbit(csv, 8)).toThrow(/a.csv:2: EPOCH is missing/);
  });

  test('a changed digit is refused, and old elements are flagged', async () => {
    expect(() => readOrbit(tempFile('a.tle', tle('12345').replace('98.0', '97.0')))).toThrow(/a.tle:2: the checksum/);
    const input = tempFile(
      'a.csv',
      `time,angle_deg\n${Array.from({ length: 100 }, (_, i) => `${new Date(Date.UTC(2026, 8, 1, 0, i)).toISOString()},${i / 9}`).join('\n')}`,
    );
    const { stdout, stderr } = await ionod([
      'reduce',
      'faraday',
      input,
      '--site=-89,0,0',
      '--freq-mhz=137',
      '--mask-deg=0',
      '--orbit',
      tempFile('a.tle', tle('12345')),
    ]);
    expect([table(stdout).every(({ flags }) => flags.includes('stale_orbit')), stderr]).toEqual([
      true,
      expect.stringMatching(/--orbit/),
    ]);
  });
});

test('.Z files made by compress unpack exactly, at every code width', (context) => {
  needCommand(context, 'compress', 'ncompress');
  fc.assert(
    fc.property(
      fc.array(fc.stringMatching(/^[a-d0-9 ]{0,40}$/), { minLength: 50, size: 'large' }),
      fc.integer({ min: 10, max: 16 }),
      (words, bits) => {
        const text = Array.from({ length: 20_000 }, (_, i) => words[(i * i) % words.length] + (i % 977)).join('');
        expect(
          readText(tempFile('a.Z', execFileSync('compress', ['-cf', `-b${bits}`], { input: text }))) === text,
        ).toBe(true);
      },
    ),
    { numRuns: 12 },
  );
});
