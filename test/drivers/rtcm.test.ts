import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readGnssOrbits } from '../../daemon/formats/gnss/orbit-files.js';
import { readingsFromRinex } from '../../daemon/history/rinex-files.js';
import { frameReader } from '../../drivers/gnss/frames.js';
import { placeOf } from '../../drivers/gnss/orbits.js';
import { crc24q, RTCM_FRAMING } from '../../drivers/rtcm/bits.js';
import { rtcm } from '../../drivers/rtcm/driver.js';
import { Random } from '../../sim/random.js';
import {
  freePort,
  inRoot,
  later,
  needCommand,
  pty,
  reference,
  Station,
  start,
  tempFile,
  tempFolder,
  until,
} from '../support/index.js';

/** The driver, fed in small pieces, as if at a time and place. */
async function heard(bytes, nowMs, station) {
  const seen = { readings: [], rejected: [], down: [] };
  let listener;
  const running = rtcm.start(
    { port: 'port', silence_s: 60 },
    {
      station,
      now: () => nowMs,
      async connect(_, given) {
        listener = given;
        return { write() {}, async close() {} };
      },
      reading: (reading) => seen.readings.push(reading),
      rejected: (reason) => seen.rejected.push(reason),
      down: (cause) => seen.down.push(cause),
      discarded() {},
      notice() {},
      warn() {},
    },
  );
  await new Promise(setImmediate);
  for (let at = 0; at < bytes.length; at += 333) listener.data(bytes.subarray(at, at + 333));
  await running.stop();
  return seen;
}

const signed = (frame) => {
  frame.writeUIntBE(crc24q(frame.subarray(0, -3)), frame.length - 3, 3);
  return frame;
};

/** One kind of MSM, as whole epochs, with the orbits. Of several kinds for one epoch, convbin keeps only some. */
function only(number, bytes, orbits = [1019, 1020]) {
  const frames = [];
  frameReader(RTCM_FRAMING, { frame: (frame) => frames.push(Buffer.from(frame)), damaged() {}, skipped() {} })(bytes);
  const kept = frames.filter((frame) => [number, ...orbits].includes(frame.readUInt16BE(3) >> 4));
  for (const frame of kept) if (frame.readUInt16BE(3) >> 4 === number) frame[9] &= 0xfd;
  return Buffer.concat(kept.map(signed));
}

const GMSD = ['GMSD7_20121014.rtcm3', '2012-10-14T00:00:00Z', 250, placeOf([-3607665, 4147868, 3223717])];
const USCL = ['pygpsdata-NTRIP-USCL00CHL0.log', '2024-03-13T16:00:00Z', 4, undefined];

test.for([
  ...[1077, 1087, 1117, 1127].map((number) => [number, ...GMSD]),
  ...[1076, 1077, 1087, 1096, 1097, 1126, 1127].map((number) => [number, ...USCL]),
])('message %i in %s gives what convbin gives', async ([number, name, near, least, station], context) => {
  needCommand(context, 'convbin', 'rtklib');
  const file = tempFile('capture', only(number, readFileSync(reference(context, `rtcm/${name}`))));
  const [obs, nav] = ['obs', 'nav'].map((each) => join(tempFolder(), each));
  const when = near.slice(0, -1).replaceAll('-', '/').split('T');
  execFileSync('convbin', ['-r', 'rtcm3', '-tr', ...when, '-v', '3.04', '-f', '5', '-o', obs, '-n', nav, file], {
    stdio: 'ignore',
  });
  const wanted = new Map();
  const options = { station: station ?? placeOf([6e6, 0, 0]), orbits: readGnssOrbits(existsSync(nav) ? [nav] : []) };
  for await (const { readings } of readingsFromRinex(obs, options))
    for (const reading of readings) wanted.set(`${reading.timeMs} ${reading.target}`, reading.values);
  const { readings } = await heard(readFileSync(file), Date.parse(near), station);
  const pairs = readings
    .map(({ timeMs, target, values }) => [values, wanted.get(`${timeMs} ${target}`)])
    .filter(([, theirs]) => theirs);
  expect([pairs.length > least, pairs.length > 0.95 * readings.length]).toEqual([true, true]);
  const worst = (field) => Math.max(0, ...pairs.map(([ours, theirs]) => Math.abs(ours[field] - theirs[field]) || 0));
  for (const field of ['range_m', 'range2_m', 'phase_range_m', 'phase_range2_m'])
    expect(worst(field), field).toBeLessThan(0.001);
  if (!station || number > 1087) return;
  expect(pairs.filter(([ours]) => ours.elevation_deg > 0).length).toBeGreaterThan(100);
  expect(worst('elevation_deg')).toBeLessThan(0.01);
});

test('a stream with no orbits gets its look angles from broadcast orbits in the inbox', async (context) => {
  needCommand(context, 'convbin', 'rtklib');
  const [name, near, , place] = GMSD;
  const file = reference(context, `rtcm/${name}`);
  const station = new Station();
  const wire = await pty(station.folder);
  const settings = { station: { name: 'GMSD', ...place }, targets: {}, inbox: 'inbox' };
  station.configure({ gnss: { driver: 'rtcm', port: 'port' } }, settings);
  mkdirSync(join(station.folder, 'inbox'));
  const nav = join(station.folder, 'inbox/nav');
  execFileSync('convbin', ['-r', 'rtcm3', '-tr', '2012/10/14', '0:0:0', '-n', nav, file], { stdio: 'ignore' });
  const env = { CLOCK_SHIFT_FILE: tempFile('shift', String(Date.parse(near) - Date.now())) };
  await station.run({ env, node: ['--import', inRoot('test/support/shifted-clock.js')] });
  const bytes = only(1077, readFileSync(file), []).subarray(0, 3000);
  const feed = setInterval(() => wire.ready && wire.write(bytes), 300);
  later(() => clearInterval(feed));
  const row = await until(() => station.query('SELECT * FROM readings WHERE elevation_deg > 0')[0]);
  const theirs = readGnssOrbits([nav]).look(place, row.target, row.time_ms);
  expect(row.elevation_deg).toBeCloseTo(theirs.elevation_deg, 1);
});

test('a bad CRC is rejected', async (context) => {
  const { rejected } = await heard(
    readFileSync(reference(context, 'rtcm/pygpsdata-MIXED-RTCM3BADCRC.log')),
    Date.now(),
  );
  expect(rejected).toContainEqual(expect.stringMatching(/CRC/));
});

test('no bytes make the driver throw or hang, even under a good CRC', async () => {
  const random = new Random(1);
  const frames = Array.from({ length: 3000 }, (_, i) => {
    const body = random.bytes(2 + Math.floor(300 * random.next() ** 2));
    if (i % 2) for (let k = 9; k < Math.min(22, body.length); k++) body[k] &= random.next() < 0.2 ? 0x11 : 0;
    const number = [1005, 1019, 1020, 1042, 1044, 1046, 1074, 1085, 1096, 1117, 1127][i % 11];
    body.writeUInt16BE((number << 4) | (body[1] & 15));
    const frame = signed(Buffer.concat([Buffer.of(0xd3, body.length >> 8, body.length), body, Buffer.alloc(3)]));
    return i % 50 ? frame : random.bytes(40);
  });
  const { readings, down } = await heard(Buffer.concat(frames), Date.now(), placeOf([6378137, 0, 0]));
  expect([down, readings.length > 0]).toEqual([[], true]);
  expect(readings.flatMap(({ values }) => Object.values(values)).filter(Number.isNaN)).toEqual([]);
});

test("RTKLIB's caster gives its stream, a wrong password is named, and neither reaches a log or capture", async (context) => {
  needCommand(context, 'str2str', 'rtklib');
  const [file, port] = [reference(context, 'rtcm/GMSD7_20121014.rtcm3'), await freePort()];
  const caster = start('str2str', ['-out', `ntripc://ann:s3cret@:${port}/BASE`], { input: null });
  const feed = setInterval(() => caster.child.stdin.write(readFileSync(file).subarray(0, 20_000)), 200);
  later(() => clearInterval(feed));
  const device = (password) => ({
    driver: 'rtcm',
    port: `tcp://127.0.0.1:${port}`,
    mountpoint: 'BASE',
    user: 'ann',
    password,
    clock_tolerance_s: 0,
  });
  const station = new Station().configure({ gnss: device('s3cret') }, { targets: {} });
  const capture = join(station.folder, 'capture');
  await station.ionod('capture', 'gnss', capture, '--seconds=1.5');
  const sent = [...readFileSync(capture, 'utf8').matchAll(/"sent":"(\w+)"/g)]
    .map(([, hex]) => Buffer.from(hex, 'hex'))
    .join();
  expect(sent).toMatch(/GET \/BASE[\s\S]*Basic \(hidden\)/);
  const daemon = await station.run();
  await until(() => station.count() > 50);
  await daemon.stop();
  station.configure({ gnss: device('wr0ng') }, { targets: {} });
  const refused = await station.run();
  await refused.said(/refused the user and password/);
  const status = await station.ionod('status', '--json');
  const said = [await daemon.ended, await refused.stop(), status, station.query('SELECT * FROM events')];
  expect(JSON.stringify(said)).not.toMatch(/s3cret|wr0ng|YW5u/);
});
