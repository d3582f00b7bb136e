import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../../daemon/formats/input-error.js';
import { parseTdm } from '../../../daemon/formats/tdm/syntax.js';
import { trackingOf } from '../../../daemon/formats/tdm/tracking.js';
import { readText } from '../../../daemon/formats/text.js';
import { formatTime } from '../../../drivers/time/iso.js';
import { ROSMAN, recorded } from '../../support/history.js';
import { ionod, needCommand, reference, table, tempFile } from '../../support/index.js';
import { randomPass } from '../../trials/passes.js';

const NEEDS = { bands: 1, angles: true, corrected: true, tdmRange: 'half' };
const segment = (metadata, ...data) =>
  `META_START\nTIME_SYSTEM = UTC\nPARTICIPANT_1 = HERE\nPARTICIPANT_2 = SAT\nMODE = SEQUENTIAL\nPATH = 1,2,1\n${metadata}\nMETA_STOP\nDATA_START\n${data.join('\n')}\nDATA_STOP\n`;
const message = (...segments) => `CCSDS_TDM_VERS = 2.0\n${segments.join('')}`;
const read = (text, needs) => trackingOf('a', parseTdm('a', text), { ...NEEDS, ...needs });
const RANGE = 'RANGE = 2026-066T08:00:00 3000';

describe('reading', () => {
  test.for([
    ['km, as half the trip', '', {}, 3e6],
    ['km, as the full trip', '', { tdmRange: 'full' }, 1.5e6],
    ['seconds', 'RANGE_UNITS = s', { tdmRange: 'full' }, 1500 * 299_792_458],
    ['km, with a correction still to be applied', 'CORRECTION_RANGE = -1.5\nCORRECTIONS_APPLIED = NO', {}, 2_998_500],
    [
      'km, less the delays of both ends',
      'TRANSMIT_DELAY_1 = 0.25\nRECEIVE_DELAY_2 = 0.5\nRECEIVE_DELAY_1 = 0.25',
      {},
      3e6 - 149_896_229,
    ],
    [
      'km, less only the delays on its path',
      'PATH = 2,1\nTRANSMIT_DELAY_1 = 1\nTRANSMIT_DELAY_2 = 0.5',
      {},
      3e6 - 149_896_229,
    ],
    ['km, as it came, for `correct`', 'TRANSMIT_DELAY_1 = 0.25', { corrected: false }, 3e6],
    ['km, one-way', 'PATH = 2,1', { tdmRange: undefined }, 3e6],
  ])('a range in %s', ([, metadata, needs, range_m]) => {
    expect(read(message(segment(metadata, RANGE)), needs).rows).toEqual([
      { timeMs: Date.UTC(2026, 2, 7, 8), values: { range_m } },
    ]);
  });

  test.for([
    ['GPS', 18],
    ['TAI', 37],
    ['TT', 69.184],
  ])('%s time is brought to UTC', ([system, leadS]) => {
    expect(read(message(segment(`TIME_SYSTEM = ${system}`, RANGE))).rows[0].timeMs).toBe(
      Date.UTC(2026, 2, 7, 8) - 1000 * leadS,
    );
  });

  test('a modulus, a count interval and angles at other instants are carried over', () => {
    const angles = ['07:59:50 350', '08:00:10 20'].flatMap((each) => [
      `ANGLE_1 = 2026-03-07T${each}`,
      `ANGLE_2 = 2026-03-07T${each.replace('350', '10')}`,
    ]);
    const metadata = 'RANGE_MODULUS = 20\nINTEGRATION_INTERVAL = 10\nINTEGRATION_REF = START';
    const tracking = read(
      message(
        segment(metadata, RANGE, 'DOPPLER_INTEGRATED = 2026-066T08:00:00 -1.5'),
        segment('ANGLE_TYPE = AZEL', ...angles),
      ),
    );
    expect(tracking).toMatchObject({
      ambiguityM: 20_000,
      count: { intervalS: 10, stamp: 'start' },
      twoWay: true,
      spacecraft: 'SAT',
    });
    expect(tracking.rows[0].values).toEqual({
      range_m: 3e6,
      range_rate_mps: -1500,
      azimuth_deg: 365,
      elevation_deg: 15,
    });
  });

  test.for([
    [segment('RANGE_UNITS = RU', RANGE), {}, /a:8: RANGE_UNITS = RU is not handled/],
    [segment('TIME_SYSTEM = TDB', RANGE), {}, /TIME_SYSTEM = TDB is not handled/],
    [segment('RANGE_SCALE = 2', RANGE), {}, /RANGE_SCALE = 2 is not handled/],
    [segment('CORRECTION_RANGE = 2', RANGE), {}, /no CORRECTIONS_APPLIED. CORRECTION_RANGE needs it/],
    [segment('DATA_QUALITY = DEGRADED', RANGE), {}, /DATA_QUALITY = DEGRADED/],
    [segment('TIMETAG_REF = TRANSMIT\nRANGE_MODULUS = 20', RANGE), {}, /TIMETAG_REF = TRANSMIT is not handled/],
    [segment('PATH = 1,2,3', RANGE), {}, /PATH = 1,2,3 is not handled/],
    [segment('', RANGE), { tdmRange: undefined }, /--tdm-range full or --tdm-range half/],
    [segment('', 'DOPPLER_INTEGRATED = 2026-066T08:00:00 1'), {}, /no INTEGRATION_INTERVAL/],
    [segment('', RANGE) + segment('PARTICIPANT_2 = OTHER', RANGE), {}, /--target/],
    [segment('', RANGE).replace('DATA_STOP', ''), {}, /ends before its DATA_STOP/],
    [segment('', 'RANGE = 2026-066T08:00:00 far'), {}, /a:11: RANGE is "far"/],
  ])('what is not handled is refused by name: %#', ([text, needs, error]) => {
    expect(() => read(message(text), needs)).toThrow(error);
  });

  test('ranges tagged at transmission are brought to the instants of Doppler tagged at reception', () => {
    const rangeKm = (timeS) => 3000 + 6 * timeS;
    const lines = (keyword, value) => [0, 1, 2, 3, 4, 5].map((s) => `${keyword} = 2026-066T08:00:0${s} ${value(s)}`);
    const ranges = segment(
      'TIMETAG_REF = TRANSMIT',
      ...lines('RANGE', (s) => rangeKm(s + (2 * rangeKm(s)) / 299_792.458)),
    );
    const { rows } = read(message(ranges, segment('', ...lines('DOPPLER_INSTANTANEOUS', () => 6))));
    expect(rows.map(({ values }) => values)).toEqual(
      [0, 1, 2, 3, 4, 5].map((s) => ({ range_rate_mps: 6000, range_m: expect.closeTo(1000 * rangeKm(s), 1) })),
    );
    expect(read(message(ranges)).rows[0].timeMs - Date.UTC(2026, 2, 7, 8)).toBeCloseTo(20.015, 2);
  });

  test('a degraded segment is named and left out, and an empty one is passed over', () => {
    const later = RANGE.replace('08:', '09:');
    const { rows, notices } = read(
      message(segment('', RANGE), segment('DATA_QUALITY = DEGRADED', later), segment('TIME_SYSTEM = TDB')),
    );
    expect([rows.length, notices]).toEqual([1, [expect.stringMatching(/line 13 .*DEGRADED/)]]);
  });

  test('XML with entities or deep nesting is refused', () => {
    expect(() => read('<!DOCTYPE tdm [<!ENTITY a "b">]><tdm>&a;</tdm>')).toThrow(/DOCTYPE/);
    expect(() => read('<tdm>'.repeat(1e5))).toThrow(/limit of 32/);
  });

  test('every example of the standard parses, and is then read or refused for a reason that the docs list', (context) => {
    const folder = reference(context, 'tdm');
    const outcomes = {};
    for (const name of readdirSync(folder).filter((each) => each.startsWith('tdm_'))) {
      const segments = parseTdm(name, readText(`${folder}/${name}`));
      expect(segments[0].records.length, name).toBeGreaterThan(0);
      let outcome;
      try {
        outcome =
          trackingOf(name, segments, { ...NEEDS, target: name === 'tdm_e8.kvn' ? 'WHM1' : undefined }).rows.length >
            0 && 'read';
      } catch (error) {
        expect(error).toBeInstanceOf(InputError);
        outcome = /RANGE_UNITS = RU|PATH|DEGRADED|only RANGE|a second \w+/.exec(error.message)?.[0] ?? error.message;
      }
      outcomes[outcome] = [...(outcomes[outcome] ?? []), Number(/\d+/.exec(name))].sort((a, b) => a - b);
    }
    expect(outcomes).toEqual({
      read: [8, 9, 17],
      'RANGE_UNITS = RU': [4, 19],
      PATH: [6],
      DEGRADED: [1],
      'only RANGE': [2, 3, 5, 7, 10, 11, 12, 13, 14, 15, 16, 18, 20, 21, 22, 23],
    });
  });
});

test('reduce gives the same content from a TDM as from a table', async () => {
  const { samples, world } = randomPass(3);
  const rows = samples.filter(({ values }) => values.elevation_deg > 25).slice(0, 400);
  const lines = rows.flatMap(({ timeMs, values }) =>
    Object.entries({
      RANGE: values.range_m / 500,
      DOPPLER_INSTANTANEOUS: values.range_rate_mps / 1000,
      ANGLE_1: values.azimuth_deg,
      ANGLE_2: values.elevation_deg,
    }).map(([keyword, value]) => `${keyword} = ${formatTime(timeMs)} ${value}`),
  );
  const csv = [
    `time,${Object.keys(rows[0].values)}`,
    ...rows.map(({ timeMs, values }) => `${formatTime(timeMs)},${Object.values(values)}`),
  ].join('\n');
  const args = [
    `--site=${world.site.latitudeDeg},${world.site.longitudeDeg}`,
    '--freq-mhz=136',
    '--spin-bias-mps=0.6',
    '--tdm-range=full',
  ];
  const reduce = (text, ...more) => ionod(['reduce', 'group-phase', tempFile('a', text), ...args, ...more]);
  const tdm = message(segment('ANGLE_TYPE = AZEL', ...lines));
  const [fromTdm, fromCsv] = [
    table((await reduce(tdm, '--uplink-mhz=148')).stdout),
    table((await reduce(csv, '--uplink-mhz=148')).stdout),
  ];
  expect(fromTdm[50]).toMatchObject({ level: 'absolute', stec_tecu: expect.closeTo(fromCsv[50].stec_tecu, 2) });
  expect(await reduce(tdm)).toMatchObject({ status: 2, stderr: expect.stringMatching(/two-way. Give --uplink-mhz/) });
});

test('exported TDM holds only absolute content, and its XML passes the CCSDS schema', async (context) => {
  needCommand(context, 'xmllint', 'libxml2-utils');
  const schema = reference(context, 'tdm/xsd/ndmxml-4.0.0-master-4.0.xsd');
  const station = await recorded(ROSMAN, (config) => Object.assign(config.station, { name: 'Tromsø <&> "A"' }));
  expect(await station.ionod('export', 'content', '--format', 'tdm')).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringMatching(/no absolute content/),
  });
  await station.ionod('anchor', 'add', '--target', 'ats-3', '2026-11-05T08:00:00Z,10,1');
  const wanted = (await station.exported('content', '--method', 'faraday')).filter(({ level }) => level === 'absolute');
  for (const format of ['tdm', 'tdm-xml']) {
    const { stdout } = await station.ionod('export', 'content', '--format', format);
    const segments = parseTdm('a', stdout);
    expect(segments.map(({ metadata, records }) => [metadata.get('PATH').value, records.length])).toEqual([
      ['2,1', wanted.length],
    ]);
    expect(segments[0].records[9]).toMatchObject({
      keyword: 'STEC',
      clockMs: Date.parse(wanted[9].time),
      value: expect.closeTo(wanted[9].stec_tecu, 2),
    });
    expect(stdout.includes('<tdm xmlns:xsi=')).toBe(format === 'tdm-xml');
    if (format === 'tdm-xml')
      expect(String(spawnSync('xmllint', ['--noout', '--schema', schema, '-'], { input: stdout }).stderr)).toBe(
        '- validates\n',
      );
  }
});
