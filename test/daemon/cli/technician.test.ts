import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { later, polarimeterOn, pty, Station, table, tempFile } from '../../support/index.js';
import { GEO } from '../../support/simulated.js';

describe('probe', () => {
  /** An instrument that sends `line()` ten times a second. */
  async function probed(line, more) {
    const station = new Station().configure({ polarimeter: polarimeterOn('port', more) });
    const wire = await pty(station.folder);
    const timer = setInterval(() => wire.ready && wire.write(Buffer.from(line(wire), 'latin1')), 100);
    later(() => clearInterval(timer));
    return station.ionod('probe', 'polarimeter', '--seconds', '1.5');
  }

  test('shows raw bytes beside decoded fields', async () => {
    expect(await probed(() => '123.4,21.5\r\n')).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/^123.4,21.5\\r\\n +angle_deg=123.4 signal_db=21.5$/m),
    });
  });

  test('finds the baud rate at which an instrument makes sense', async () => {
    const speedOf = ({ address }) => execFileSync('stty', ['-F', address, 'speed'], { encoding: 'utf8' }).trim();
    expect(
      await probed((wire) => (speedOf(wire) === '38400' ? '123.4,21.5\r\n' : '\xf8\x80\x9e\xe0\xfe\x86')),
    ).toMatchObject({ status: 1, stdout: expect.stringMatching(/Set\n +baud: 38400/) });
  });

  test.for([
    ['a wrong line ending', '123.4,21.5\r', { line_ending: 'lf' }, /line_ending: "cr"/],
    ['an unusual one', '123.4,21.5\x03', {}, /line_ending: "\\u0003"/],
    ['a wrong separator', '123.4;21.5\n', {}, /1: "123.4" +2: "21.5"\nSet separator: ";"/],
    ['seven bits with parity', '\xb1\xb23.\xb4\xac\xb2\xb1\x8d\n', {}, /data_bits: 7\n +parity: even/],
    ['silence', '', {}, /Nothing arrived/],
  ])('recognises %s', async ([, line, more, advice]) => {
    expect((await probed(() => line, more)).stdout).toMatch(advice);
  });

  test('shows a Modbus register in every type and order, with its neighbours', async () => {
    const station = new Station();
    await station.simulate({ targets: { 'ats-3': GEO }, devices: { unit: { kind: 'ranging', target: 'ats-3' } } });
    const { stdout } = await station.ionod('probe', 'unit', '--register', 'holding:0');
    expect(stdout).toMatch(
      /holding 0 \(40001 [\s\S]*ABCD +CDAB +BADC +DCBA\n +int16[\s\S]*float64 +37\d{6}\.\d+ [\s\S]*around it: 0=4181 1=/,
    );
  });
});

test.for([
  ['a streaming polarimeter', { kind: 'polarimeter', stamped: false, faults: [{ kind: 'flip', chance: 0.1 }] }],
  ['a Modbus unit on TCP', { kind: 'ranging', wire: 'tcp', faults: [{ kind: 'exception', chance: 0.1 }] }],
])('a capture of %s replays through the real driver to the same readings, at any speed', async ([, device]) => {
  const station = new Station();
  const simulator = await station.simulate({
    targets: { 'ats-3': GEO },
    devices: { unit: { target: 'ats-3', interval_s: 0.1, ...device } },
  });
  const file = join(station.folder, 'a.capture');
  const [, count] = /gave (\d+) readings/.exec((await station.ionod('capture', 'unit', file, '--seconds', '2')).stderr);
  await simulator.stop();
  const [slow, fast] = await Promise.all(['1', '1000'].map((speed) => station.ionod('replay', file, '--speed', speed)));
  expect(Number(count)).toBeGreaterThan(5);
  expect(table(slow.stdout)).toHaveLength(Number(count));
  expect(fast.stdout).toBe(slow.stdout);
  expect((await station.ionod('replay', station.config)).stderr).toMatch(
    /station.yaml:1: this is not a line of a capture/,
  );
});

test('doctor gives the cure for an absent port and an old orbit', async () => {
  const elements = {
    EPOCH: '2020-01-01T00:00:00',
    MEAN_MOTION: 14,
    ECCENTRICITY: 0.001,
    INCLINATION: 98,
    RA_OF_ASC_NODE: 0,
    ARG_OF_PERICENTER: 0,
    MEAN_ANOMALY: 0,
  };
  const station = new Station();
  const devices = { good: polarimeterOn((await pty(station.folder)).address), gone: polarimeterOn('absent') };
  station.configure(devices, { targets: { 'ats-3': { orbit: tempFile('a.json', JSON.stringify(elements)) } } });
  const { status, stdout } = await station.ionod('doctor');
  expect(status).toBe(1);
  for (const line of [
    /^ok +good/m,
    /^FAULT +gone .*Check the cable/m,
    /^FAULT +orbit of ats-3 .*Put fresh ones in/m,
    / clock /,
    /^ok +disk/m,
    / field model +WMM/,
  ])
    expect(stdout).toMatch(line);
});
