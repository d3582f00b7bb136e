import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { mean, rms, wrap } from '../../daemon/physics/numbers.js';
import { Receiver } from '../../drivers/iq/receiver.js';
import { readRecording } from '../../drivers/iq/sigmf.js';
import { DRIVERS } from '../../drivers/table.js';
import { samplesOf } from '../../sim/devices/sdr.js';
import { Random } from '../../sim/random.js';
import { runDriver } from '../support/driver-run.js';
import { inRoot, later, needCommand, Station, start, tempFile, tempFolder, until } from '../support/index.js';

const RATE_HZ = 6400;
/** Three bins of a transform of 64 points. */
const BAND_HZ = 300;
const SETTINGS = {
  format: 'cf32',
  sample_rate_hz: RATE_HZ,
  offset_hz: 1000,
  search_hz: 2000,
  bandwidth_hz: BAND_HZ,
  integration_s: 0.2,
  antennas: 'linear',
  gain_db: 0,
  phase_deg: 0,
};

const linear = (deg) => [Math.cos((deg * Math.PI) / 180), 0, Math.sin((deg * Math.PI) / 180), 0];
const turned = (real, imaginary, deg) => [
  real * linear(deg)[0] - imaginary * linear(deg)[2],
  real * linear(deg)[2] + imaginary * linear(deg)[0],
];

/** A carrier of unit power, `snrDb` above the noise of both channels in the measuring band. */
function wave(amplitudes, seconds, { snrDb = 20, turnsAt = (timeS) => 1037 * timeS, seed = 1 } = {}) {
  const noise = Math.sqrt(RATE_HZ / BAND_HZ / 4 / 10 ** (snrDb / 10));
  return samplesOf({ amplitudes, noise, turnsAt }, 0, seconds * RATE_HZ, RATE_HZ, new Random(seed));
}

const received = (samples, more) =>
  new Receiver({ ...SETTINGS, ...more }).write(new Uint8Array(samples.buffer)).map(({ polarization }) => polarization);
const missesDeg = (results, deg) => results.map(({ angleDeg }) => wrap(angleDeg - deg, 180));

describe('the receiver', () => {
  test('at 20 dB, scatters within 1.5 times the theoretical limit and is biased by under 0.5°, at every angle', () => {
    // The Cramér-Rao bound: the variance is N0 / (2 C T), with N0 the noise density of one channel.
    const limitDeg = (180 / Math.PI) * Math.sqrt(1 / (4 * 100 * BAND_HZ * SETTINGS.integration_s));
    for (let deg = 0; deg < 180; deg += 7.5) {
      const results = received(wave(linear(deg), 40, { seed: deg }));
      expect(results).toHaveLength(199);
      expect(rms(missesDeg(results, deg)), `${deg}°`).toBeLessThan(1.5 * limitDeg);
      expect(rms(missesDeg(results, deg)), `${deg}°`).toBeGreaterThan(0.8 * limitDeg);
      expect(Math.abs(mean(missesDeg(results, deg)))).toBeLessThan(0.5);
      expect(mean(results.map(({ signalDb }) => signalDb))).toBeCloseTo(20, 0);
      expect(mean(results.map(({ linearShare }) => linearShare))).toBeGreaterThan(0.98);
    }
  });

  test('follows a carrier through Doppler, past a stronger one that comes on elsewhere', () => {
    const samples = wave(linear(60), 20, { turnsAt: (timeS) => 2500 * timeS - 25 * timeS ** 2 });
    const other = wave(
      linear(150).map((value) => 2 * value),
      20,
      { snrDb: 99, turnsAt: (timeS) => 400 * timeS },
    );
    const results = received(samples.map((value, i) => value + (i > samples.length / 4 ? other[i] : 0)));
    expect(Math.max(...missesDeg(results, 60).map(Math.abs))).toBeLessThan(2);
    expect([results[0].bin, results.at(-1).bin]).toEqual([25, 15]);
  });

  test('takes out unequal noise, and a gain and phase between the channels', () => {
    const [x, , y] = linear(35);
    const samples = wave([x, 0, ...turned(y * 2, 0, 50)], 40, { snrDb: 3 });
    expect(Math.abs(mean(missesDeg(received(samples, { gain_db: 6.0206, phase_deg: 50 }), 35)))).toBeLessThan(0.5);
  });

  test('reads opposite circular antennas, whose phases differ by twice the angle', () => {
    const results = received(wave([...turned(Math.SQRT1_2, 0, 110), ...turned(Math.SQRT1_2, 0, -110)], 10), {
      antennas: 'circular',
    });
    expect(Math.abs(mean(missesDeg(results, 110)))).toBeLessThan(0.5);
  });

  test('finds no carrier in noise, in silence, or in the offset of a converter', () => {
    const noise = wave([0, 0, 0, 0], 200);
    for (const samples of [noise, noise.map(() => 0), noise.map((value) => value + 3), noise.map(() => Number.NaN)])
      expect(received(samples).filter(Boolean)).toEqual([]);
  });
});

describe('the driver', () => {
  const device = (port, more) => ({
    driver: 'iq',
    port,
    target: 'sat',
    frequency_mhz: 137.1,
    offset_hz: 1000,
    search_hz: 2000,
    integration_s: 0.2,
    ...more,
  });
  const ENCODERS = {
    cu8: (samples) => Uint8Array.from(samples, (value) => Math.round(127.5 + 50 * value)),
    ci8: (samples) => Int8Array.from(samples, (value) => Math.round(50 * value)),
    ci16: (samples) => Int16Array.from(samples, (value) => Math.round(8000 * value)),
    cf32: (samples) => samples,
  };

  test.for(Object.keys(ENCODERS))(
    'reads %s from a named pipe; a circular or absent signal gives a flag and no angle',
    async (format) => {
      const pipe = join(tempFolder(), 'pipe');
      execFileSync('mkfifo', [pipe]);
      const seen = runDriver(device(pipe, { format, sample_rate_hz: RATE_HZ, antenna_offset_deg: 10 }));
      const writer = await open(pipe, 'w');
      for (const amplitudes of [linear(120), [Math.SQRT1_2, 0, 0, Math.SQRT1_2], [0, 0, 0, 0]])
        await writer.writeFile(Buffer.from(ENCODERS[format](wave(amplitudes, 1)).buffer));
      await seen.got(14);
      await writer.close();
      expect([2, 7, 12].map((i) => [seen.readings[i].flags, seen.readings[i].values.angle_deg])).toEqual([
        [0, expect.closeTo(130, -0.5)],
        [64, undefined],
        [32, undefined],
      ]);
      await until(() => /has stopped/.test(seen.down[0]));
    },
  );

  test('reads a SigMF recording with its own times, and names what it cannot read', async () => {
    const base = join(tempFolder(), 'a.sigmf');
    const captures = [
      { 'core:sample_start': 0, 'core:datetime': '2026-03-07T08:00:00Z' },
      { 'core:sample_start': RATE_HZ, 'core:datetime': '2026-03-07T09:00:00Z' },
    ];
    const describeAs = (channels) =>
      writeFileSync(
        `${base}-meta`,
        JSON.stringify({
          global: { 'core:datatype': 'ci16_le', 'core:sample_rate': RATE_HZ, 'core:num_channels': channels },
          captures,
        }),
      );
    writeFileSync(`${base}-data`, ENCODERS.ci16(wave(linear(77), 2)));
    describeAs(2);
    const seen = runDriver(device(`${base}-meta`));
    await until(() => /recording has ended/.test(seen.down[0]));
    expect([0, 4].map((i) => new Date(seen.readings[i].timeMs).toISOString().slice(11, 22))).toEqual([
      '08:00:00.10',
      '09:00:00.10',
    ]);
    expect(seen.readings[5].values.angle_deg).toBeCloseTo(77, -0.5);
    describeAs(1);
    const refused = runDriver(device(`${base}-meta`));
    await until(() => /core:num_channels is 1/.test(refused.down[0]));
  });

  test('a recording that lost samples keeps its time by their global index', () => {
    const captures = [
      { 'core:sample_start': 0, 'core:global_index': 500, 'core:datetime': '2026-03-07T08:00:00Z' },
      { 'core:sample_start': 4000, 'core:global_index': 64_500 },
      { 'core:sample_start': 5000 },
    ];
    const global = { 'core:datatype': 'ci8', 'core:sample_rate': 1000, 'core:num_channels': 2 };
    const recording = readRecording(tempFile('a.sigmf-meta', JSON.stringify({ global, captures })));
    expect(recording.captures.map(({ timeMs }) => timeMs - Date.UTC(2026, 2, 7, 8))).toEqual([0, 64_000, 65_000]);
  });

  test('the program that feeds the pipe outlives a daemon that is killed, and is read by the next', async () => {
    const station = new Station();
    const pipe = join(station.folder, 'pipe');
    execFileSync('mkfifo', [pipe]);
    const samples = tempFile('samples', Buffer.from(wave(linear(120), 1).buffer));
    station.configure({ sdr: device(pipe, { format: 'cf32', sample_rate_hz: RATE_HZ, target: 'ats-3' }) });
    const daemon = await station.run();
    // A `cat` that is left waiting on the pipe must not hold the shell's stderr open.
    const source = start('sh', ['-c', `while cat ${samples}; do sleep 0.1; done > ${pipe} 2> /dev/null`]);
    await until(() => station.count() > 0);
    await daemon.stop('SIGKILL');
    const before = station.count();
    await station.run();
    await until(() => station.count() > before + 20);
    expect([source.status, station.count('readings WHERE abs(angle_deg - 120) > 5')]).toEqual([undefined, 0]);
  });

  test("the manual's iio_readdev line gets past the real program's options, as far as looking for the radio", (context) => {
    needCommand(context, 'iio_readdev', 'libiio-utils');
    const [, line] = /`iio_readdev (.*?) 1<> PIPE`/.exec(readFileSync(inRoot('docs/instruments.md'), 'utf8'));
    // An empty context in place of the radio. The device is then sought by the name that the parser took for it.
    const xml = tempFile(
      'a.xml',
      '<?xml version="1.0"?><!DOCTYPE context [<!ELEMENT context EMPTY><!ATTLIST context name CDATA #REQUIRED>]><context name="xml"/>',
    );
    const { stderr } = spawnSync('iio_readdev', line.replace('local:', `xml:${xml}`).split(' '), { encoding: 'utf8' });
    expect(stderr).toMatch(/Device cf-ad9361-lpc not found/);
  });

  test('counts an overrun, and is still in step after it', async () => {
    const seen = { readings: [], overruns: 0, dropped: 0 };
    let feed;
    const running = DRIVERS.iq.start(
      {
        ...SETTINGS,
        port: 'x',
        silence_s: 60,
        min_linear_share: 0.5,
        angle_sense: 'counter-clockwise',
        antenna_offset_deg: 0,
      },
      {
        connect: async (_, { data }) => {
          feed = data;
          return { write() {}, close: async () => {} };
        },
        now: Date.now,
        reading: (reading) => seen.readings.push(reading),
        rejected: () => seen.overruns++,
        discarded: (count) => (seen.dropped += count),
      },
    );
    later(() => running.stop());
    await until(() => feed);
    // A whole number of carrier cycles, sent in pieces that cut through samples.
    const second = Buffer.from(wave(linear(25), 1).buffer);
    const sendSeconds = (count) => {
      for (let i = 0; i < count; i++)
        for (const piece of [second.subarray(0, 1001), second.subarray(1001)]) feed(piece);
    };
    sendSeconds(400);
    feed(second.subarray(0, 1001));
    await until(() => seen.readings.length > 1630);
    feed(second.subarray(1001));
    sendSeconds(5);
    await until(() => seen.readings.length > 1660);
    expect([seen.overruns, seen.dropped > 7e6]).toEqual([1, true]);
    expect(seen.readings.at(-1).values.angle_deg).toBeCloseTo(25, -0.5);
  });
});
