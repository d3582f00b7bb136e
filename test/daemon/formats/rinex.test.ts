import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { ionexBiases, parseBiasSinex } from '../../../daemon/formats/gnss/bias-files.js';
import { readGnssOrbits } from '../../../daemon/formats/gnss/orbit-files.js';
import { RinexReader } from '../../../daemon/formats/gnss/rinex-epochs.js';
import { InputError } from '../../../daemon/formats/input-error.js';
import { linesOf, readText } from '../../../daemon/formats/text.js';
import { readingsFromRinex, rinexHeaderOf } from '../../../daemon/history/rinex-files.js';
import { pairBias } from '../../../daemon/physics/gnss/published.js';
import { placeOf } from '../../../drivers/gnss/orbits.js';
import { Random } from '../../../sim/random.js';
import { ionod, reference, Station, table, tempFile } from '../../support/index.js';

const ACOR = 'gnss/ACOR00ESP_R_20213550000_01D_30S_MO';
const KMS3 = 'gnss/KMS300DNK_R_20221591000_01H';
const BRDC = 'gnss/BRDC00IGS_R_20240100000_01D_MN.rnx.gz';

async function read(file, orbitFiles = []) {
  const [readings, notices] = [[], []];
  const station = placeOf((await rinexHeaderOf(file)).positionM);
  const options = { station, orbits: readGnssOrbits(orbitFiles), onNotice: (text) => notices.push(text) };
  for await (const batch of readingsFromRinex(file, options)) readings.push(...batch.readings);
  return { readings, notices, station };
}

test.for([
  [`${ACOR}.crx`, `${ACOR}.rnx.gz`],
  ['gnss/delf0010.21d', 'gnss/delf0010.21o.gz'],
])('%s gives the same readings packed and plain', async ([packed, plain], context) => {
  const [a, b] = [await read(reference(context, packed)), await read(reference(context, plain))];
  expect(a.readings.length).toBeGreaterThan(500);
  expect(a.readings).toEqual(b.readings);
});

test('version 2 is read in UTC and metres, with its site from the header', async (context) => {
  const { readings, station } = await read(reference(context, 'gnss/delf0010.21o.gz'));
  expect(readings[0]).toMatchObject({
    target: 'G07',
    timeMs: Date.parse('2020-12-31T23:59:42Z'),
    values: {
      range_m: 24033720.416,
      range2_m: 24033721.351,
      phase_range_m: expect.closeTo(126298057.858 * 0.190293672798, 3),
      signal_codes: 323,
    },
  });
  expect(station).toEqual({
    latitude_deg: expect.closeTo(51.9861, 3),
    longitude_deg: expect.closeTo(4.3876, 3),
    height_m: expect.closeTo(74, 0),
  });
});

test('in version 4, look angles from the broadcast orbits of every system agree with the measured range', async (context) => {
  const { readings } = await read(reference(context, `${KMS3}_30S_MO.crx`), [reference(context, `${KMS3}_MN.rnx.gz`)]);
  const pointed = readings.filter(({ values }) => values.elevation_deg !== undefined);
  expect(new Set(pointed.map(({ target }) => target[0]))).toEqual(new Set('GRECJ'));
  for (const { target, values } of pointed) {
    const sine = Math.sin((values.elevation_deg * Math.PI) / 180);
    const radiusKm = Math.sqrt(6364 ** 2 + (values.range_m / 1000) ** 2 + 2 * 6364 * sine * (values.range_m / 1000));
    const wantedKm = { G: 26_560, R: 25_510, E: 29_600, C: radiusKm > 35_000 ? 42_164 : 27_906 }[target[0]] ?? radiusKm;
    expect(Math.abs(radiusKm - wantedKm), target).toBeLessThan(target[0] === 'G' ? 700 : 500);
  }
});

test('orbit files are taken up by the day that is asked about, in any order', (context) => {
  const names = ['gnss/GRG0MGXFIN_20240350000_01D_05M_ORB.SP3.gz', 'gnss/KMS300DNK_R_20221591000_01H_MN.rnx.gz', BRDC];
  const files = names.map((name) => reference(context, name));
  const timesMs = [Date.UTC(2024, 1, 4, 7), Date.UTC(2022, 5, 8, 10), Date.UTC(2024, 0, 10, 7)];
  const look = (orbits, i) => orbits.look({ latitude_deg: 52, longitude_deg: 17, height_m: 0 }, 'G05', timesMs[i]);
  const all = readGnssOrbits(files);
  for (const i of [2, 0, 1, 2])
    expect(look(all, i).elevation_deg).toBe(look(readGnssOrbits([files[i]]), i).elevation_deg);
});

test('broadcast orbits agree between versions 2 and 3', (context) => {
  const [old, fresh] = ['gnss/brdc0100.24n.gz', BRDC].map((name) => readGnssOrbits([reference(context, name)]));
  const look = (orbits) =>
    orbits.look({ latitude_deg: -1.4, longitude_deg: -48.5, height_m: 0 }, 'G10', Date.UTC(2024, 0, 10, 7));
  expect(look(old)).toEqual({
    azimuth_deg: expect.closeTo(look(fresh).azimuth_deg, 1),
    elevation_deg: expect.closeTo(look(fresh).elevation_deg, 1),
  });
});

test.for(['.crx', '.rnx.gz'])('a cut %s file gives what it has, and says where it ended', async (ending, context) => {
  const file = reference(context, ACOR + ending);
  const { readings: whole } = await read(file);
  const text = readText(file);
  for (const cut of [text.slice(0, 30_003), text.slice(0, 41_250), gzipSync(text).subarray(0, 18_000)]) {
    const { readings, notices } = await read(tempFile('cut', cut));
    expect([readings, readings.length > 30]).toEqual([whole.slice(0, readings.length), true]);
    expect(notices).toEqual([expect.stringMatching(/cut:\d+: the file is cut short.* at 2021-12-2/)]);
  }
});

test('no damage makes the readers throw anything but a message with a line, or hang', (context) => {
  const texts = [`${ACOR}.crx`, `${ACOR}.rnx.gz`, 'gnss/delf0010.21d', 'gnss/delf0010.21o.gz'].map((name) =>
    readText(reference(context, name)).slice(0, 16_000),
  );
  let refused = 0;
  for (let seed = 0; seed < 400; seed++) {
    const random = new Random(seed);
    let text = texts[seed % 4];
    for (let i = 0; i <= seed % 5; i++) {
      const at = Math.floor(random.next() * text.length);
      const junk = [random.bytes(3).toString('latin1'), '\n', '999', '&', '> ', '-', ''][seed % 7];
      text = text.slice(0, at) + junk + text.slice(at + Math.floor(random.next() ** 4 * 200));
    }
    try {
      const reader = new RinexReader('file');
      for (const line of linesOf(text)) reader.push(line);
    } catch (error) {
      expect(error, `seed ${seed}`).toBeInstanceOf(InputError);
      refused++;
    }
  }
  expect(refused).toBeGreaterThan(100);
});

test('published biases are found for the tracked pair, from DSB, OSB and IONEX alike', (context) => {
  const timeMs = Date.UTC(2024, 1, 4, 12);
  const of = (biases, owner, pair) =>
    pairBias(
      biases.filter((each) => each.owner === owner),
      pair,
      timeMs,
    );
  const sinex = (name, station) => parseBiasSinex(name, readText(reference(context, `gnss/${name}`)), station);
  const cas = sinex('CAS0OPSRAP_20240350000_01D_01D_DCB.BIA.gz', 'BOR100POL');
  const gfz = sinex('GFZ0MGXRAP_20240350000_01D_01D_OSB.BIA.gz');
  const code = ionexBiases(
    readText(reference(context, 'ionex/COD0OPSFIN_20240350000_01D_01H_GIM.INX.gz')),
    timeMs,
    'bor1',
  );
  expect(of(cas, 'G', 'C1C C2X').ns).toBeCloseTo(-13.156 - 0.235, 3);
  expect(of(gfz, 'G02', 'C1W C2W').ns).toBeCloseTo(19.7107 - 11.968, 3);
  expect(Math.abs(of(code, 'G02', 'C1W C2W').ns - of(cas, 'G02', 'C1W C2W').ns)).toBeLessThan(1);
  expect([of(gfz, 'G02', 'C1C C2W').sigmaNs > 1, of(gfz, 'G02', 'C1C C5Q')]).toEqual([true, undefined]);
  expect(of(sinex('CAS0OPSRAP_20240350000_01D_01D_DCB.BIA.gz', 'Bor1 annex'), 'G', 'C1C C2W')).toBeUndefined();
});

test('import stores RINEX once, and the export and the view give the same pierce points', async (context) => {
  const [file, orbit] = ['30S_MO.crx', 'MN.rnx.gz'].map((name) => reference(context, `${KMS3}_${name}`));
  const { station: place } = await read(file);
  const station = new Station().configure(
    { gnss: { driver: 'rtcm', port: 'port' } },
    { station: { name: 'KMS3', ...place }, targets: {} },
  );
  const run = () => station.ionod('import', '--device=gnss', file, `--orbit=${orbit}`);
  expect((await run()).stdout).toMatch(/Added \d+ readings/);
  expect((await run()).stdout).toMatch(/Added 0 /);
  const [row] = (await station.exported('content', '--target=G05')).slice(-1);
  expect(station.query("SELECT * FROM content WHERE target = 'G05' ORDER BY time_ms DESC")[0]).toMatchObject({
    pierce_latitude_deg: expect.closeTo(row.pierce_latitude_deg, 2),
    pierce_longitude_deg: expect.closeTo(row.pierce_longitude_deg, 2),
    roti_tecu_per_min: row.roti_tecu_per_min,
  });
  const reduced = await ionod(['reduce', 'gnss', file]);
  expect([table(reduced.stdout).length > 500, reduced.stderr]).toEqual([true, expect.stringMatching(/--orbit/)]);
  expect((await ionod(['reduce', 'gnss', orbit])).stderr).toMatch(/holds no observations/);
});
