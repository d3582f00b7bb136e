import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { mean, rms } from '../../daemon/physics/numbers.js';
import { openStore } from '../../daemon/store/database.js';
import { saveMaps } from '../../daemon/store/evidence/maps-and-soundings.js';
import { frameReader } from '../../drivers/gnss/frames.js';
import { UBX_FRAMING } from '../../drivers/ubx/messages.js';
import { Random } from '../../sim/random.js';
import { needCommand, pty, reference, Station, table, truthOf, until } from '../support/index.js';
import { mapsOf } from '../support/maps.js';
import { GEO, simulated } from '../support/simulated.js';

const LIGHT_MPS = 299_792_458;

/** RINEX 3 observations, as `time satellite` to the values of each observation code. */
function rinexOf(text) {
  const [header, body] = text.split(/END OF HEADER.*\n/);
  const codes = Object.fromEntries(
    [...header.matchAll(/^([A-Z]) +\d+ (.*?) *SYS \/ # \/ OBS TYPES/gm)].map(([, system, list]) => [
      system,
      list.split(' '),
    ]),
  );
  const observations = new Map();
  let timeMs;
  for (const line of body.trim().split('\n')) {
    const [year, month, day, hour, minute, second] = line.slice(1).trim().split(/ +/).map(Number);
    if (line[0] === '>') timeMs = Date.UTC(year, month - 1, day, hour, minute) + Math.round(1000 * second);
    else
      observations.set(
        `${timeMs} ${line.slice(0, 3).replace(' ', '0')}`,
        codes[line[0]].map((code, i) => [code, Number.parseFloat(line.slice(3 + 16 * i, 17 + 16 * i))]),
      );
  }
  return observations;
}

test("a real ZED-F9P's bytes through a pseudo-terminal give RTKLIB's ranges and phases, and content", async (context) => {
  const file = reference(context, 'ubx/zed-f9p.ubx');
  needCommand(context, 'convbin', 'rtklib');
  const station = new Station().configure(
    { gnss: { driver: 'ubx', port: 'port' } },
    { station: { name: 'x', latitude_deg: -45.8776, longitude_deg: 170.5001 } },
  );
  const wire = await pty(station.folder);
  const daemon = await station.run();
  await wire.send(readFileSync(file, 'latin1'));
  await until(() => wire.ready && station.count('(SELECT DISTINCT time_ms FROM reading_rows)') === 654);
  await daemon.stop();
  execFileSync('convbin', ['-r', 'ubx', '-v', '3.03', '-f', '5', '-o', join(station.folder, 'a.obs'), file], {
    stdio: 'ignore',
  });
  const theirs = rinexOf(readFileSync(join(station.folder, 'a.obs'), 'utf8'));

  const compared = {};
  const readings = station.query('SELECT * FROM readings');
  for (const reading of readings) {
    // RINEX keeps GPS time, which led UTC by 18 s.
    const observed = theirs.get(`${reading.time_ms + 18_000} ${reading.target}`) ?? [];
    for (const n of ['', '2']) {
      const ours = {
        C: reading[`range${n}_m`],
        L:
          reading[`phase_range${n}_m`] &&
          (reading[`phase_range${n}_m`] * reading[`frequency${n}_mhz`] * 1e6) / LIGHT_MPS,
      };
      const bands = n
        ? reading.target[0] === 'G' || reading.target[0] === 'R'
          ? '2'
          : '7'
        : reading.target[0] === 'C'
          ? '12'
          : '1';
      for (const [code, value] of observed.filter(
        ([each, number]) => bands.includes(each[1]) && each[0] in ours && !Number.isNaN(number),
      )) {
        expect(Math.abs(ours[code[0]] - value), `${reading.time} ${reading.target} ${code}`).toBeLessThan(0.0011);
        compared[reading.target[0] + code[0] + n] = true;
      }
    }
  }
  expect(Object.keys(compared).length).toBeGreaterThanOrEqual(12);
  expect(readings.length / [...theirs.keys()].filter((key) => / [GECR]/.test(key)).length).toBeGreaterThan(0.97);

  const content = station.query('SELECT * FROM content WHERE stec_tecu IS NOT NULL');
  const twoBand = readings.filter(({ range_m, range2_m }) => range_m && range2_m);
  expect(content.length / twoBand.length).toBeGreaterThan(0.9);
  expect(content.every(({ level, vtec_tecu }) => level === 'relative' && vtec_tecu === null)).toBe(true);
  // Most signals in this recording are weak and slip often. G10 holds its lock, so its carriers smooth it throughout.
  const steady = content.filter(({ target }) => target === 'G10');
  expect([steady.length, new Set(steady.map(({ arc }) => arc)).size]).toEqual([654, 1]);
  expect(rms(steady.slice(1).map((row, i) => row.stec_tecu - steady[i].stec_tecu))).toBeLessThan(0.15);
});

test('frames are found among noise and NMEA, however the bytes are cut up', () => {
  // A poll of MON-VER, as the interface description gives it.
  const frame = Buffer.from('b5620a0400000e34', 'hex');
  fc.assert(
    fc.property(fc.array(fc.uint8Array(), { minLength: 1 }), fc.integer({ min: 1, max: 50 }), (noises, size) => {
      const bytes = Buffer.concat([
        ...noises.flatMap((noise) => [noise, Buffer.from('\xb5$GNTXT\r\n', 'latin1'), frame.subarray(0, 7), frame]),
        Buffer.alloc(8200),
      ]);
      const kinds = [];
      const read = frameReader(UBX_FRAMING, {
        frame: (frame) => kinds.push(frame.readUInt16BE(2)),
        damaged() {},
        skipped() {},
      });
      for (let at = 0; at < bytes.length; at += size) read(bytes.subarray(at, at + size));
      expect(kinds).toEqual(noises.map(() => 0x0a04));
    }),
    { numRuns: 50 },
  );
});

async function simulatedNight(calibrated) {
  const pass = (highest_deg, heading_deg, at_s) => ({ pass: { height_km: 20_200, highest_deg, heading_deg, at_s } });
  const targets = { 'ats-3': GEO, G01: pass(80, 30, 4000), G07: pass(55, 100, 9000), G12: pass(45, 80, 2000) };
  const devices = {
    gnss: { kind: 'gnss', interval_s: 15, range_offset_m: -2.5, calibrated },
    polarimeter: { kind: 'polarimeter', target: 'ats-3', interval_s: 30 },
  };
  const station = new Station();
  const simulator = await station.simulate({
    duration_s: 14_400,
    sky: { night_tecu: 4 },
    speed: 'max',
    targets,
    devices,
  });
  const daemon = await station.run();
  await simulator.said(/has ended/);
  await until(() => station.count("(SELECT DISTINCT device FROM readings WHERE time >= '2026-03-07T08:59:30')") === 2);
  await daemon.stop();
  const rowsOf = async (device) => {
    const truth = truthOf(station);
    return (await station.exported('content', '--device', device))
      .filter(({ level }) => level)
      .map((row) => ({ ...row, error: row.stec_tecu - truth(row) }));
  };
  return { station, rowsOf };
}

test('with its biases supplied, a receiver gives absolute content, levels the Faraday arc, and feeds predict', async () => {
  const { station, rowsOf } = await simulatedNight(true);
  const rows = await rowsOf('gnss');
  expect(new Set(rows.map(({ target, level }) => `${target} ${level}`))).toEqual(
    new Set(['G01 absolute', 'G07 absolute', 'G12 absolute']),
  );
  expect(rms(rows.map(({ error }) => error))).toBeLessThan(0.5);
  expect(station.query("SELECT level, basis, reason FROM arcs WHERE method = 'faraday'")).toEqual([
    { level: 'absolute', basis: 'ranging', reason: expect.stringMatching(/count fixed/) },
  ]);
  expect(Math.abs(mean((await rowsOf('polarimeter')).map(({ error }) => error)))).toBeLessThan(0.3);
  const args = ['--time=2026-03-07T06:00Z', '--freq-mhz=137', '--azimuth-deg=0', '--elevation-deg=90'];
  expect(table((await station.ionod('predict', ...args)).stdout)[0]).toMatchObject({
    source: 'station',
    stec_tecu: expect.closeTo(6, -0.6),
  });
});

test('without them a map helps to level it, and against that calibrate finds each bias', async () => {
  const { station, rowsOf } = await simulatedNight(false);

  const store = openStore(station.database);
  saveMaps(store, mapsOf(simulated({ duration_s: 1, device: { kind: 'polarimeter' } }).world, 1, new Random(2)));
  store.close();
  await station.ionod('reprocess');
  expect(
    (await rowsOf('gnss')).filter(
      ({ level, error, sigma_tecu }) => level !== 'absolute' || Math.abs(error) > 2.5 * sigma_tecu,
    ),
  ).toEqual([]);
  const { stdout } = await station.ionod('calibrate');
  const { range_offset_m: offsets, range_offset_sigma_m: sigmas } = parse(/put:\n((?: {4}.*\n)+)/.exec(stdout)[1]);
  for (const [name, biasM] of Object.entries({ G01: -2.25, G07: -2.5, G12: -1.25 }))
    expect(Math.abs(offsets[name] - biasM)).toBeLessThan(2 * sigmas[name]);
});
