import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { spawn } from '@lydell/node-pty';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { site } from '../../../daemon/cli/options.js';
import { CHECKSUMS } from '../../../drivers/checksums.js';
import { recognise } from '../../../drivers/recognise.js';
import { columnsIn } from '../../../drivers/serial-line/recognise.js';
import { ionod, later, MAIN, pty, reference, Station, until } from '../../support/index.js';
import { GEO } from '../../support/simulated.js';

const WHERE = ['--site=38.99 N, 76.84 W', '--geo-lon=85W'];
const written = (station) => parse(readFileSync(station.config, 'utf8'));
const speedOf = ({ address }) => Number(execFileSync('stty', ['-F', address, 'speed'], { encoding: 'utf8' }));
const summed = (name, body) => CHECKSUMS[name].of(Buffer.from(body)).toString(16).padStart(CHECKSUMS[name].digits, '0');

/** An instrument that sends `line(i, wire)` twenty times a second. */
async function instrument(line) {
  const station = new Station();
  const wire = await pty(station.folder);
  let count = 0;
  const timer = setInterval(() => wire.ready && wire.write(Buffer.from(line(count++, wire), 'latin1')), 50);
  later(() => clearInterval(timer));
  return { station, port: wire.address };
}

test('from flags writes a commented configuration that passes check, and never overwrites one unasked', async () => {
  const station = new Station();
  const devices = [
    '--polarimeter=/dev/a',
    '--ranging=tcp://127.0.0.1:502',
    '--iq=/run/iq',
    '--ubx=/dev/b',
    '--rotctld=tcp://127.0.0.1:4533',
  ];
  const init = (...more) =>
    station.ionod(
      'init',
      '--name',
      'A: "b" #c',
      '--site=-36.85,174.76,40',
      '--geo-lon=-150',
      '--listen-s=0',
      ...devices,
      ...more,
    );
  expect((await init()).status).toBe(0);
  expect((await station.ionod('check')).stdout).toMatch(
    /polarimeter .*faraday\n.*group-phase\n.*faraday\n.*dual-range\n +mount/,
  );
  expect(readFileSync(station.config, 'utf8')).toMatch(/# north is positive/);
  expect(await init()).toMatchObject({ status: 2, stderr: expect.stringMatching(/--force/) });
  await init('--force');
  expect(readFileSync(`${station.config}.old`, 'utf8')).toMatch(/"b" #c/);
});

test('what it writes for the simulator gives content with no editing', async () => {
  const [sim, station] = [new Station(), new Station()];
  const devices = { polarimeter: { kind: 'polarimeter', target: 'ats-3', interval_s: 0.1 } };
  await sim.simulate({ targets: { 'ats-3': GEO }, devices });
  const answers = [
    join(sim.folder, 'polarimeter.tty'),
    '',
    '5',
    '',
    'Home',
    'north',
    '38.99 N, 76.84 W',
    '',
    '',
    '85 W',
    '30',
  ];
  const { status, stderr } = await ionod(['init', '--config', station.config], { input: `${answers.join('\n')}\n` });
  expect(stderr).toMatch(
    /CRLF, with the checksum nmea[\s\S]*3: .*a counter[\s\S]*angle \[4\][\s\S]*Its clock is .*must be LAT,LON/s,
  );
  expect([status, written(station).devices.polarimeter.fields]).toEqual([
    0,
    { counter: { column: 3 }, angle_deg: { column: 4 }, signal_db: { column: 5 } },
  ]);
  await station.run();
  await until(() => station.count("content WHERE level = 'relative'") > 5);
});

const withParity = (text) =>
  [...Buffer.from(text)]
    .map((byte) => String.fromCharCode(byte.toString(2).split('1').length % 2 ? byte : byte + 128))
    .join('');

test.for([
  ['bare numbers', (i) => `12.5,${20 + (i % 3)}\n`],
  ['decimal commas', () => '12,5;21,5\r'],
  ['spaces, in tenths', () => '  125   215\r\n', ['--angle-scale=0.1']],
  ['keys', () => 'SIG=21.5;ANG=12.5\r\n'],
  ['keys with colons', () => 'S:21 A:12.5\r\n', ['--angle-column=A']],
  ['units on the numbers', () => 'angle 12.5deg (21.0dB)\n'],
  ['frames', (i) => `\x0212.5,${i % 7}\x03`],
  ['an odd ending', (i) => `12.5 ${i % 7};`],
  ['a CRC after a comma', (i) => `12.5,${i % 7},${summed('crc16-modbus', `12.5,${i % 7}`)}\r\n`],
  ['a sum', (i) => `#P,12.5,${i % 7}*${summed('sum8', `#P,12.5,${i % 7}`)}\r\n`],
  ['two kinds of line', () => '$TMP,31.0\r\n$POL,12.5\r\n', ['--prefix=$POL']],
  ['a right clock', () => `${new Date().toISOString()}\t12.5\n`],
  ['another baud rate', (_, wire) => (speedOf(wire) === 38_400 ? '12.5,21.5\r\n' : '\xf8\x80\x9e\xe0\xfe\x86')],
])('it reads an instrument with %s', async ([, line, flags = []]) => {
  const { station, port } = await instrument(line);
  expect(await station.ionod('init', '--port', port, ...WHERE, ...flags)).toMatchObject({ status: 0 });
  const { stdout } = await station.ionod('probe', 'polarimeter', '--seconds=0.7');
  expect(new Set(stdout.match(/angle_deg=\S+/g))).toEqual(new Set(['angle_deg=12.5']));
});

test('it finds a parity bit, and suggests a scale that only a person may accept', async () => {
  const { station, port } = await instrument(() => withParity('12345\r\n'));
  expect((await station.ionod('init', '--polarimeter', port, ...WHERE)).stderr).toMatch(/--angle-scale, perhaps 0.01/);
  expect(written(station).devices.polarimeter).toMatchObject({ data_bits: 7, parity: 'even' });
  expect(written(station).devices.polarimeter.fields).toEqual({ angle_deg: { column: 1 } });
  await ionod(['init', '--force', '--config', station.config, '--polarimeter', port], {
    input: '\n\n\n52,5\n\n\n0\n\n',
  });
  expect(written(station).devices.polarimeter.fields).toEqual({ angle_deg: { column: 1, scale: 0.01 } });
});

test('of a silent port it asks what is there', async () => {
  const { station, port } = await instrument(() => '');
  const input = [port, 'modem', 'ranging', '19200', '', '', '52,5', '', '', '0', ''].join('\n');
  const { stdout, stderr } = await ionod(['init', '--listen-s=0.3', '--config', station.config], { input });
  expect(stderr + stdout).toMatch(/Nothing arrived[\s\S]*no kind "modem"[\s\S]*ionod probe ranging/);
  expect(written(station).devices.ranging).toMatchObject({ driver: 'modbus', baud: 19_200 });
});

test.for([
  ['ubx/zed-f9p.ubx', 'ubx', -45.8776, 170.5001, /does not send UBX-NAV-SAT/],
  ['ubx/F9T-L2-5min.ubx.gz', 'ubx', 44.0688, -121.314, /baud\.\n/],
  ['rtcm/pygpsdata-NTRIP-USCL00CHL0.log', 'rtcm', -33.4498, -70.6814, /RTCM 3/],
])('it recognises %s, and takes the site from it', async ([name, driver, latitude, longitude, said], context) => {
  const file = readFileSync(reference(context, name));
  const bytes = name.endsWith('.gz') ? gunzipSync(file) : Buffer.concat(Array(20).fill(file));
  const { station, port } = await instrument((i) => bytes.toString('latin1', 1000 * i, 1000 * (i + 1)));
  expect((await station.ionod('init', '--port', port)).stderr).toMatch(said);
  expect(written(station).station).toMatchObject({
    latitude_deg: expect.closeTo(latitude, 3),
    longitude_deg: expect.closeTo(longitude, 3),
  });
  expect(Object.values(written(station).devices)).toMatchObject([{ driver }]);
});

test("of an orbit file with several satellites it takes the target's", async (context) => {
  const station = new Station();
  const orbit = reference(context, 'orbits/stations.tle');
  await station.ionod('init', '--site=52,5', '--iq=/run/iq', '--target=25544', '--orbit', orbit);
  expect(written(station).targets).toEqual({ 25544: { orbit, satellite: '25544' } });
});

test('Ctrl-C at a terminal stops it quietly', async () => {
  const { config } = new Station();
  const terminal = spawn(process.execPath, [MAIN, 'init', '--config', config], {});
  let [screen, code] = ['', undefined];
  terminal.onData((text) => {
    screen += text;
  });
  terminal.onExit(({ exitCode }) => {
    code = exitCode;
  });
  await until(() => screen.includes("instrument's port"));
  terminal.write('\x03');
  await until(() => code !== undefined && screen.includes('Nothing was written'));
  expect([code, existsSync(config), /terminal/.test(screen)]).toEqual([130, false, false]);
});

test.for([
  '38.99,-76.84,50',
  '38.99 N, 76.84 W, 50',
  '38.99n 76.84w 50 m',
  '38,99° N; 76,84° W; 50',
  'N 38.99 W 76.84 50m',
  '38°59\'24"N 76°50\'24"W, 50',
  '38 59.4 N 76 50.4 W 50',
  '38.99 −76.84 50',
])('%s is Goddard', (text) => {
  expect(site(text)).toEqual({
    latitude_deg: expect.closeTo(38.99, 9),
    longitude_deg: expect.closeTo(-76.84, 9),
    height_m: 50,
  });
});

test.for(['38.99 N, -76.84 W', '38.99 N, 76.84', '38 61 N 76 W', '38,99,-76,84', '76.84 W, 38.99 N', '38.5 30 N 76 W'])(
  '%s is refused',
  (text) => {
    expect(() => site(text)).toThrow(/must be/);
  },
);

test('no bytes make recognition throw, and noise is taken for nothing', () => {
  const line = fc.string({ unit: fc.constantFrom(...'0123456789.,;=: $*()[\\+-AB\t\x02\x03'), maxLength: 30 });
  fc.assert(
    fc.property(fc.array(line, { maxLength: 8 }), fc.uint8Array({ minLength: 60, maxLength: 400 }), (lines, noise) => {
      for (const kind of recognise(Buffer.from(lines.join('\n')))?.kinds.values() ?? []) columnsIn(kind);
      expect(recognise(Buffer.from(noise))).toBeUndefined();
    }),
    { seed: 1, numRuns: 500 },
  );
});
