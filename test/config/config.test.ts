import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseConfig } from '../../config/load.js';
import { ConfigError } from '../../config/yaml-file.js';
import { inRoot, ionod, polarimeterOn, Station, tempFile } from '../support/index.js';

const EXAMPLE = inRoot('config/station.example.yaml');
const example = readFileSync(EXAMPLE, 'utf8');

test('the example passes, and check says what each device will give', async () => {
  const { status, stdout } = await ionod(['check', '--config', EXAMPLE]);
  expect(status).toBe(0);
  expect(stdout).toMatch(/polarimeter +serial-line +ats-3 +faraday\n +ranging +modbus +ats-3 +dual-range/);
});

test('every fault is listed at once, with its line, the allowed values and a guess at a misspelling', async () => {
  const file = tempFile(
    'bad.yaml',
    `station: { name: A, latitude: 39, longitude_deg: 400 }
database: a.db
targets:
  ats-3: { orbit: absent.tle }
devices:
  one:
    driver: serial-line
    port: /dev/ttyS0
    buad: 9600
    parity: evn
    target: ats3
    frequency_mhz: 137,35
    fields: { angle_deg: { colum: 1 } }
  two: { driver: modbas }
  three: { driver: modbus, port: "tcp://h:1", target: ats-3, frequency_mhz: 140, fields: { range_m: {}, range2_m: { input: 0 } } }
`,
  );
  const { status, stderr, stdout } = await ionod(['check', '--config', file]);
  expect([status, stdout]).toEqual([2, '']);
  expect(stderr.replaceAll(file, '').trim().split('\n')).toEqual([
    ':1: station.latitude_deg is missing.',
    ':1: station.longitude_deg must be at most 360, not 400.',
    ':1: station.latitude is not a setting. Did you mean latitude_deg?',
    expect.stringMatching(/^:4: targets.ats-3.orbit cannot be used: .*absent.tle: no such file/),
    ':9: devices.one.buad is not a setting. Did you mean baud?',
    ':10: devices.one.parity must be one of none, even, odd, not "evn". Did you mean even?',
    ':11: devices.one.target "ats3" is not under `targets`. Did you mean ats-3?',
    expect.stringMatching(/^:12: devices.one.frequency_mhz.* must be a number, not "137,35". Write a decimal point/),
    ':13: devices.one.fields.angle_deg.colum is not a setting. Did you mean column?',
    expect.stringMatching(/^:14: devices.two.driver must be one of serial-line, modbus.*Did you mean modbus\?/),
    ':15: devices.three.fields.range_m needs exactly one of holding, input, coil and discrete.',
    ':15: devices.three.frequency_mhz must list two frequencies, as the device gives range2_m.',
  ]);
});

test.for([
  [{ a: polarimeterOn('p'), b: polarimeterOn('p') }, {}, /also the port of a/],
  [{ a: polarimeterOn('p') }, { targets: { 'ats-3': {} } }, /has no direction/],
  [{ a: polarimeterOn('p', { fields: { stokes_q: { column: 1 } } }) }, {}, /needs stokes_u/],
  [{ a: polarimeterOn('p', { pattern: '(' }) }, {}, /not a regular expression/],
  [{ a: polarimeterOn('tcp://host') }, {}, /tcp:\/\/HOST:PORT/],
  [{}, { http: { host: '0.0.0.0' } }, /http.token is needed/],
  [Object.fromEntries(Array.from({ length: 33 }, (_, i) => [`d${i}`, polarimeterOn(`p${i}`)])), {}, /limit of 32/],
])('settings that do not fit together are refused: %#', ([devices, more, message]) => {
  const { config } = new Station().configure(devices, more);
  expect(() => parseConfig(config, readFileSync(config, 'utf8'))).toThrow(message);
});

test('a file saved as UTF-16 with CRLF reads like a clean one', async () => {
  const file = tempFile('a.yaml', Buffer.from(`\ufeff${example.replaceAll('\n', '\r\n')}`, 'utf16le'));
  expect((await ionod(['check', '--config', file])).status).toBe(0);
});

test('tabs, a legacy code page, an alias bomb, deep nesting and a huge file are refused as bad configuration', async () => {
  const bomb = Array.from({ length: 12 }, (_, i) => `k${i}: &k${i} [${Array(9).fill(i ? `*k${i - 1}` : 1)}]`).join(
    '\n',
  );
  for (const [text, message] of [
    ['a:\n\tb: 1', /:2: .*Indent with spaces/],
    [bomb, /alias/],
    [Buffer.from('# caf\xe9\nstation: { name: Troms\xf8 }', 'latin1'), /:2: .*Save it as UTF-8/],
    [`a: ${'['.repeat(50_000)}`, /a.yaml:/],
    ['#'.repeat(2e6), /limit of 1 MiB/],
  ]) {
    expect(await ionod(['check', '--config', tempFile('a.yaml', text)])).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(message),
    });
  }
});

test('however the example is damaged, the result is a configuration or a ConfigError', () => {
  fc.assert(
    fc.property(
      fc.nat(example.length),
      fc.nat(30),
      fc.constantFrom('', '[', ': ', '\n', '- ', 'null', '{}', '&a', '1e999'),
      (at, cut, put) => {
        try {
          expect(parseConfig('a.yaml', example.slice(0, at) + put + example.slice(at + cut)).devices).toBeTypeOf(
            'object',
          );
        } catch (error) {
          expect(error).toBeInstanceOf(ConfigError);
        }
      },
    ),
  );
});
