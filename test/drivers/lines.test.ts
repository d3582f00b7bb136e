import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { CHECKSUMS } from '../../drivers/checksums.js';
import { converter } from '../../drivers/conversions.js';
import { LINE_LIMIT_BYTES, LineSplitter } from '../../drivers/ports/line-splitter.js';
import { serialLine } from '../../drivers/serial-line/driver.js';
import { lineParser } from '../../drivers/serial-line/format.js';

const settingsOf = (options) => z.object(serialLine.options).parse({ port: 'x', frequency_mhz: 137, ...options });

function read(line, options, nowMs = 5) {
  const settings = settingsOf(options);
  const parsed = lineParser(settings)(line, nowMs);
  return Array.isArray(parsed) ? converter(Object.keys(settings.fields), settings)(parsed, nowMs) : parsed;
}

const columns = (...names) => Object.fromEntries(names.map((name, i) => [name, { column: i + 1 }]));

describe('a described line', () => {
  test.for([
    ['columns', 'POL, 123.4 ,21', { fields: { angle_deg: { column: 2 } } }],
    ['spaces', '  7   123.4', { separator: ' ', fields: { angle_deg: { column: 2 } } }],
    ['decimal commas', '7;123,4', { separator: ';', fields: { angle_deg: { column: 2 } } }],
    ['keys', 'SIG=21 ANG=123.4', { separator: ' ', fields: { angle_deg: { key: 'ANG' } } }],
    ['a pattern', 'angle 123.4deg', { pattern: '^angle (?<a>[\\d.]+)deg$', fields: { angle_deg: { group: 'a' } } }],
    ['scale and offset', '1134', { fields: { angle_deg: { column: 1, scale: 0.1, offset: 10 } } }],
    ['radians', '2.15373630', { fields: columns('angle_rad') }],
    ['a voltage ramp', '3.7422222', { ramp_volts: [1, 5], fields: columns('angle_volts') }],
    ['circular phase', '246.8', { fields: columns('circular_phase_deg') }],
    ['sine and cosine', '0.83484786,-0.55048074', { fields: columns('sin_angle', 'cos_angle') }],
    ['sine and cosine of the phase', '-0.91913534,-0.39394191', { fields: columns('sin_phase', 'cos_phase') }],
    ['Stokes Q and U', '-3.9394191,-9.1913534', { fields: columns('stokes_q', 'stokes_u') }],
    [
      'the other sense, with an offset',
      '66.6',
      { angle_sense: 'clockwise', antenna_offset_deg: 10, fields: columns('angle_deg') },
    ],
  ])('with %s gives the angle', ([, line, options]) => {
    expect((read(line, options).values.angle_deg + 180) % 180).toBeCloseTo(123.4, 4);
  });

  test('gives range from kilometres or delay, and range rate from Doppler', () => {
    const fields = columns('range_km', 'round_trip2_s', 'doppler_hz', 'doppler2_hz');
    const { values } = read('1500.5,0.01,30100,29000', {
      fields,
      frequency_mhz: [149.896229, 1498.96229],
      uplink_mhz: [148, 1400],
      doppler_bias_hz: 30_000,
    });
    expect(values).toEqual({
      range_m: 1_500_500,
      range2_m: 1_498_962.29,
      range_rate_mps: expect.closeTo(-100, 6),
      range_rate2_mps: expect.closeTo(100, 6),
    });
  });

  test("takes the device's time to the microsecond, and flags one that is absurd", () => {
    const fields = columns('time', 'angle_deg');
    expect(read('2026-03-07 08:00:00.123456,1', { fields })).toMatchObject({
      timeMs: Date.UTC(2026, 2, 7, 8) + 123.456,
      receivedMs: 5,
    });
    expect(read('1772870400.5,1', { fields }).timeMs).toBe(1_772_870_400_500);
    expect(read('1e30,1', { fields })).toMatchObject({ timeMs: 5, flags: 8 });
  });

  test.for([
    ['2026/03/07 23:59:58,1', {}],
    ['"2026-03-07T23:59:58Z",1', {}],
    ['1772927998000,1', {}],
    ['23:59:58,1', {}],
    ['235958.00,1', { time_format: 'hhmmss' }],
    ['085958,1', { time_format: 'hhmmss', time_zone: 'Asia/Tokyo' }],
    ['18:59:58,1,2026-03-07', { time_zone: '-05:00', fields: columns('time', 'angle_deg', 'date') }],
    ['235958,1,070326', { time_format: '%d%m%y %H%M%S', fields: columns('time', 'angle_deg', 'date') }],
  ])('takes the time from %s, though it arrives after midnight', ([line, options]) => {
    const { timeMs } = read(line, { fields: columns('time', 'angle_deg'), ...options }, Date.UTC(2026, 2, 8, 0, 0, 1));
    expect(timeMs).toBe(Date.UTC(2026, 2, 7, 23, 59, 58));
  });

  test('flags a mark for no data before it is scaled, and keeps a value outside its valid range', () => {
    const angle = (line, more) =>
      read(line, { angle_sense: 'clockwise', fields: { angle_deg: { column: 1, scale: 0.1, ...more } } });
    for (const reading of [angle('-9999'), angle('9.9E37'), angle('7777', { missing: 7777 })])
      expect([reading.flags, reading.values]).toEqual([128, {}]);
    expect(angle('1900', { valid_range: [0, 180] })).toMatchObject({ flags: 128, values: { angle_deg: 170 } });
    expect(angle('999').flags).toBe(0);
  });

  test('flags a reading without lock or without an angle', () => {
    expect(read('V,1', { fields: { valid: { column: 1, equals: 'A' }, angle_deg: { column: 2 } } }).flags).toBe(1);
    expect(read('0,0', { fields: columns('stokes_q', 'stokes_u') })).toMatchObject({ flags: 32, values: {} });
  });

  test('is rejected with its reason, or passed over if it is of another kind', () => {
    const fields = columns('angle_deg', 'signal_db');
    expect(read('12.5', { fields })).toBe('signal_db is missing');
    expect(read('0x10,1', { fields })).toBe('angle_deg is not a number');
    expect(read('1,2,3', { fields, columns: 2 })).toMatch(/3 columns/);
    expect(read('$GPZDA,1', { fields, prefix: '$POL' })).toBeUndefined();
  });

  test('never throws, and never gives a value that is not finite', () => {
    const cells = fc.array(
      fc.oneof(fc.string({ unit: 'binary-ascii' }), fc.double().map(String), fc.constant('1e999')),
      { maxLength: 4 },
    );
    fc.assert(
      fc.property(cells, (parts) => {
        const reading = read(parts.join(), { fields: columns('angle_deg', 'range_km', 'time') });
        expect(Object.values({ time: reading?.timeMs ?? 0, ...reading?.values }).every(Number.isFinite)).toBe(true);
      }),
    );
  });
});

describe('checksums', () => {
  test('give the published check values for "123456789"', () => {
    const all = Object.fromEntries(
      Object.entries(CHECKSUMS).map(([name, { of }]) => [name, of(Buffer.from('123456789'))]),
    );
    expect(all).toEqual({
      nmea: 0x31,
      sum8: 0xdd,
      'crc16-modbus': 0x4b37,
      'crc16-ccitt': 0x29b1,
      'crc16-xmodem': 0x31c3,
    });
  });

  test('pass a whole line, and no line with one character changed', () => {
    const options = { checksum: 'crc16-modbus', fields: columns('angle_deg') };
    expect(read('123456789*4B37', options).values.angle_deg).toBe(123_456_789);
    expect(read('$123456789*31', { ...options, checksum: 'nmea', pattern: '\\$(.*)' }).values.angle_deg).toBe(
      123_456_789,
    );
    for (let i = 0; i < 14; i++) expect(read([...'123456789*4B37'].with(i, '0').join(''), options)).toMatch(/checksum/);
  });
});

describe('the line splitter', () => {
  function split(ending, chunks) {
    const got = { lines: [], fragments: 0, held: 0 };
    const splitter = new LineSplitter(ending, {
      line: (text) => got.lines.push(text),
      fragment: (count) => (got.fragments += count),
    });
    for (const chunk of chunks) {
      splitter.write(Buffer.from(chunk, 'latin1'));
      got.held = Math.max(got.held, splitter.heldBytes);
    }
    splitter.abandon();
    return got;
  }

  test('gives the whole lines and nothing else, however the bytes are cut up', () => {
    const lines = fc.array(fc.stringMatching(/^[\d.,]{1,20}$/), { minLength: 2, maxLength: 60 });
    const endings = fc.constantFrom(['any', '\n'], ['any', '\r\n'], ['any', '\r'], ['crlf', '\r\n'], [';', ';']);
    fc.assert(
      fc.property(lines, endings, fc.integer({ min: 1, max: 500 }), (sent, [setting, ending], size) => {
        const chunks = sent.join(ending).match(new RegExp(`[^]{1,${size}}`, 'g'));
        expect(split(setting, chunks).lines).toEqual(sent.slice(1, -1));
      }),
    );
  });

  test('holds no more than its limit, counts what it drops, and gives no tail of a dropped line', () => {
    const got = split('lf', ['\n', ...Array(1000).fill('1'.repeat(500)), '3.4\n56.7\n']);
    expect(got).toMatchObject({ lines: ['56.7'], fragments: 500_003 });
    expect(got.held).toBeLessThanOrEqual(LINE_LIMIT_BYTES);
  });
});
