import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { mean, wrap } from '../../daemon/physics/numbers.js';
import { BeaconReceiver } from '../../drivers/iq/beacon-receiver.js';
import { samplesOf } from '../../sim/devices/sdr.js';
import { Random } from '../../sim/random.js';
import { heardBeacons } from '../support/beacons.js';
import { reference, Station } from '../support/index.js';

const CALIBRATED = { format: 'cf32', antennas: 'linear', gain_db: 0, phase_deg: 0, integration_s: 1 };

function received(samples, settings, beacon) {
  const receiver = new BeaconReceiver({ ...CALIBRATED, bandwidth_hz: 300, search_hz: 2000, ...settings });
  const endMs = (1000 * samples.length) / 4 / settings.sample_rate_hz;
  const heard = { target: 'a', frequencyMhz: 137, bandwidthHz: 0, stationary: false, timeMs: 0, ...beacon };
  return receiver.write(new Uint8Array(samples.buffer), endMs, [heard]);
}

test('three satellites are followed through the daemon, and where two cross slowly they are flagged, never swapped', async () => {
  const { station, readings } = await heardBeacons(55, 215);
  for (const target of ['north', 'south', 'keyed']) {
    const misses = readings.filter((each) => each.target === target).flatMap(({ missDeg }) => missDeg ?? []);
    expect([target, misses.length > 25, Math.max(...misses) < 6]).toEqual([target, true, true]);
  }
  const flagged = (flag) => new Set(readings.filter(({ flags }) => flags.includes(flag)).map(({ target }) => target));
  expect([...flagged('crossing')]).toEqual(expect.arrayContaining(['north', 'south']));
  expect(flagged('keyed')).toEqual(new Set(['keyed']));
  const { stdout } = await station.ionod('passes', '--from=2026-03-07T04:50Z', '--hours=0.5');
  expect(stdout).toMatch(/04:5\d:\d\dZ +north +1\d +[56]\d° +137.106 +\d+°, up to [\d.]+°\/s +(yes|NO: needs)/);
});

test("a carrier whose Doppler is not the target's is never taken for it", () => {
  const carrier = (hzPerS) =>
    samplesOf(
      { amplitudes: [1, 0, 1, 0], noise: 1, turnsAt: (s) => 2000 * s + (hzPerS * s * s) / 2 },
      0,
      20 * 9600,
      9600,
      new Random(1),
    );
  const angles = (hzPerS) =>
    received(carrier(hzPerS), { sample_rate_hz: 9600 }, { hz: 2300, hzPerS: -40 }).filter((each) => each.polarization);
  expect([angles(0).length, angles(-80).length, angles(-40).length > 14]).toEqual([0, 0, true]);
});

test('a real Orbcomm signal with Doppler is read within 0.5° over its own width, and made circular gives no angle', (context) => {
  const bytes = readFileSync(reference(context, 'iq/orbcomm.cf32'));
  const real = new Float32Array(bytes.buffer.slice(bytes.byteOffset, bytes.byteOffset + bytes.length));
  const [rateHz, random, size] = [38_400, new Random(1), Math.sqrt(mean([...real].map((value) => value * value)))];
  // Played over and over at four times its rate, so that it has noise on both sides of it.
  const split = (second) => {
    const samples = new Float32Array(4 * 20 * rateHz);
    for (let i = 0; i < samples.length / 4; i++) {
      const [k, late, timeS] = [2 * ((i >> 2) % (real.length / 2 - 1)), (i % 4) / 4, i / rateHz];
      const [a, b] = [0, 1].map((part) => (real[k + part] + late * (real[k + 2 + part] - real[k + part])) / size);
      const turnRad = 2 * Math.PI * (9000 * timeS - 25 * timeS * timeS);
      const [x, y] = [a * Math.cos(turnRad) - b * Math.sin(turnRad), a * Math.sin(turnRad) + b * Math.cos(turnRad)];
      const clean = [second[0] * x, second[0] * y, second[1] * x - second[2] * y, second[1] * y + second[2] * x];
      for (let part = 0; part < 4; part++) samples[4 * i + part] = clean[part] + random.between(-0.5, 0.5);
    }
    const beacon = { hz: 9000, hzPerS: -50, bandwidthHz: 6000 };
    return received(samples, { sample_rate_hz: rateHz }, beacon).flatMap(({ polarization }) => polarization ?? []);
  };
  const linear = split([Math.cos(0.6), Math.sin(0.6), 0]);
  expect(linear.length).toBeGreaterThan(5);
  expect(Math.max(...linear.map(({ angleDeg }) => Math.abs(wrap(angleDeg - 34.377, 180))))).toBeLessThan(0.5);
  expect(split([Math.SQRT1_2, 0, Math.SQRT1_2]).map(({ linearShare }) => linearShare < 0.1)).toEqual(
    linear.map(() => true),
  );
});

test("calibrate finds the second channel's gain and phase from one signal on both", async () => {
  const station = new Station();
  const amplitudes = [1, 0, 1.26 * Math.cos(0.7), 1.26 * Math.sin(0.7)];
  const samples = samplesOf({ amplitudes, noise: 0.2, turnsAt: (s) => 2000 * s }, 0, 8 * 9600, 9600, new Random(1));
  writeFileSync(join(station.folder, 'a.sigmf-data'), new Uint8Array(samples.buffer));
  const meta = {
    global: { 'core:datatype': 'cf32_le', 'core:sample_rate': 9600, 'core:num_channels': 2 },
    captures: [{ 'core:sample_start': 0, 'core:datetime': '2026-03-07T05:00:00Z' }],
  };
  writeFileSync(join(station.folder, 'a.sigmf-meta'), JSON.stringify(meta));
  station.configure({ sdr: { driver: 'iq', port: 'a.sigmf-meta', target: 'ats-3', frequency_mhz: 137 } });
  expect((await station.ionod('calibrate', '--channels=sdr')).stdout).toMatch(
    /gain_db: (2(\.0\d)?|1\.9\d)\n +phase_deg: 40(\.\d)?\n/,
  );
});
