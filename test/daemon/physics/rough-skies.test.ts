import { expect, test, vi } from 'vitest';
import { readFieldModel } from '../../../daemon/formats/field-model.js';
import { FaradayEstimator } from '../../../daemon/physics/faraday/faraday.js';
import { DualRangeEstimator } from '../../../daemon/physics/ranging/dual-range.js';
import { GroupPhaseEstimator } from '../../../daemon/physics/ranging/group-phase.js';
import { RayField } from '../../../daemon/physics/ray/ray-field.js';
import { Random } from '../../../sim/random.js';
import { later } from '../../support/index.js';
import { reduced, simulated } from '../../support/simulated.js';
import { NATURAL_TRIALS, roughNight } from '../../trials/natural.js';

/** A quiet angle that climbs `turns` half-turns in about a minute. */
function wall(intervalS, turns, latitude_deg) {
  const run = simulated({
    station: { name: 'x', latitude_deg, longitude_deg: -100 },
    duration_s: 3000,
    target: { geostationary_longitude_deg: -100, source_angle_deg: 0 },
    device: { kind: 'polarimeter', interval_s: intervalS },
  });
  for (const [i, { values }] of run.samples.entries())
    values.angle_deg = (values.angle_deg + 90 * turns * (1 + Math.tanh((i * intervalS - 1510) / 25))) % 180;
  return run;
}

test.for([
  [2, 5, 35],
  [10, 1, 35],
  [2, 5, 58],
])('read every %i s, a wall of %i half-turns at latitude %i is followed', async ([intervalS, turns, latitude]) => {
  const { known, rows, arcs } = await reduced(wall(intervalS, turns, latitude), 'faraday');
  expect([arcs.length, known.length > 0.98 * rows.length]).toEqual([1, true]);
  expect(Math.round((known.at(-1).record.point.value - known[0].record.point.value) / 180)).toBe(turns);
});

test.for([3, 4, 5, 6])(
  'an auroral wall of just %i half-turns, too steep for the sampling, is never bridged',
  async (turns) => {
    expect((await reduced(wall(30, turns, 58), 'faraday')).arcs.length).toBeGreaterThan(1);
  },
);

test.for([
  ['low', 1],
  ['high', 2],
])('a rough night at %s latitude hides no slip', async ([zone, seed]) => {
  const { slips, coverage } = await roughNight(zone, seed);
  expect([slips, coverage > 0.97]).toEqual([0, true]);
});

test('no sequence of values and times makes an estimator throw, and each sample gives one row', () => {
  const site = { latitudeDeg: 60, longitudeDeg: -100, heightM: 0 };
  const field = new RayField(site, readFieldModel());
  const link = (frequencyMhz) => ({ frequencyMhz, spinBiasMps: 0 });
  for (let seed = 0; seed < 100; seed++) {
    const random = new Random(seed);
    const pick = (choices) => choices[Math.floor(random.next() * choices.length)];
    const moving = seed % 2 === 0;
    const estimator = [
      () => new DualRangeEstimator({ links: [link(137), link(400)], offsetM: 0, offsetSigmaM: 1 }),
      () => new GroupPhaseEstimator({ site, link: link(137), moving }),
      ...Array(3).fill(
        () => new FaradayEstimator({ frequencyMhz: pick([20, 137, 1400]), spinRpm: 0, spinEpochMs: 0, moving }, field),
      ),
    ][seed % 5]();
    const seqs = [];
    const out = { row: ({ seq }) => seqs.push(seq), endArc: () => estimator.ownLevel(), joinArcs() {} };
    let [timeMs, value, stepMs, rate, noise] = [Date.UTC(2026, 2, 1), 0, 1000, 0, 0];
    for (let seq = 0; seq < 300; seq++) {
      if (random.next() < 0.05)
        [stepMs, rate, noise] = [
          pick([0, 1, 100, 2000, 30_000, 600_000]),
          pick([0, 1, 40, 89, 170]),
          pick([0, 0.5, 5, 200]),
        ];
      timeMs += random.next() < 0.02 ? pick([0, 1e5, 1e6, 1e9]) : stepMs;
      value += rate + (random.next() < 0.03 ? random.normal(100) : 0);
      const seen = value + random.normal(noise);
      const look = { azimuthDeg: 180, elevationDeg: moving ? 10 + (seq % 80) : 20 };
      const channel = { rangeM: 2e7 + seen, ...pick([{ rateMps: seen }, { phaseM: seen }, { phaseM: seen }]) };
      const measured = {
        angleDeg: seen,
        signalDb: pick([20, 20, 0]),
        first: channel,
        second: { ...channel, rangeM: 2e7 },
      };
      estimator.push({ seq, timeMs, flags: 0, look, sweepRadS: moving ? pick([0, 0.01]) : 0, ...measured }, out);
    }
    estimator.finish(out);
    expect(
      seqs.sort((a, b) => a - b),
      `seed ${seed}`,
    ).toEqual(Array.from({ length: 300 }, (_, i) => i));
  }
});

test('if one ever does throw, the readings are stored, a new arc starts, and an event says so', async () => {
  const { push } = FaradayEstimator.prototype;
  const spy = vi.spyOn(FaradayEstimator.prototype, 'push').mockImplementation(function (sample, out) {
    if (sample.seq === 50) throw new TypeError('a bug');
    push.call(this, sample, out);
  });
  later(() => spy.mockRestore());
  const { arcs, inspected } = await reduced(
    simulated({ duration_s: 100, device: { kind: 'polarimeter' } }),
    'faraday',
    {
      inspect: (store) => [store.scalar('SELECT count(*) FROM readings'), store.scalar('SELECT message FROM events')],
    },
  );
  expect([arcs.length, ...inspected]).toEqual([2, 100, expect.stringMatching(/failed.*a bug/)]);
});

test('at L band one angle is enough, and at VHF it is not', async () => {
  const daily = (frequency_mhz) =>
    simulated({
      start: '2026-03-07T18:00:00Z',
      duration_s: 3 * 86_400,
      device: { kind: 'polarimeter', frequency_mhz, interval_s: 86_400 },
    });
  const { absolute } = await reduced(daily(1000), 'faraday');
  expect(absolute.map(({ error, sigmaTecu }) => Math.abs(error) < 2 * sigmaTecu && sigmaTecu < 7)).toEqual([
    true,
    true,
    true,
  ]);
  expect((await reduced(daily(137), 'faraday')).absolute).toEqual([]);
});

test('a low pass with a known source angle levels itself', async () => {
  const rows = await NATURAL_TRIALS['Faraday: a low pass alone']('low', 3);
  expect(rows[0].arc).toMatchObject({ absolute: true, basis: ['own'] });
  expect(rows.filter(({ error, sigmaTecu }) => Math.abs(error) > 3 * sigmaTecu)).toEqual([]);
});

test('sigma holds the term in 1/f³, and content whose sigma passes any likely content is not absolute', async () => {
  const run = simulated({
    device: { kind: 'ranging', interval_s: 300, frequency_mhz: [137, 400], range_noise_m: 0.1, circular: 'left' },
  });
  const withSigma = (range_offset_sigma_m) =>
    reduced(run, 'dual-range', { device: { range_offset_m: 0, range_offset_sigma_m } });
  const { absolute } = await withSigma(0.1);
  expect(Math.min(...absolute.map(({ error, truth }) => error / truth))).toBeGreaterThan(0.005);
  expect(absolute.filter(({ error, sigmaTecu }) => error > 2 * sigmaTecu)).toEqual([]);
  expect((await withSigma(2000)).arcs).toMatchObject([
    { absolute: false, reason: expect.stringMatching(/more than any likely/) },
  ]);
});
