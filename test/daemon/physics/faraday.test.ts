import fc from 'fast-check';
import { expect, test } from 'vitest';
import { rms } from '../../../daemon/physics/numbers.js';
import { anchorOn, GEO, reduced, simulated, worstStepTecu } from '../../support/simulated.js';

const day = (device, more) => simulated({ device: { kind: 'polarimeter', interval_s: 20, ...device }, ...more });
const levelled = (run, options) => reduced(run, 'faraday', { anchors: [anchorOn(run, 300)], ...options });
const errorShare = (rows) => rms(rows.map(({ error }) => error)) / rms(rows.map(({ truth }) => truth));
const HOUR_S = 3600;

test.for([
  ['Maryland at 137 MHz', 38.99, -76.84, -85, 137.35],
  ['New Zealand at 136 MHz', -36.85, 174.76, -150, 136.38],
  ['Norway at 400 MHz', 60, 10, 0, 400],
  ['Australia at 60 MHz', -31, 116, 100, 60],
])('a day in %s is within 2 %% of the truth', async ([, latitude_deg, longitude_deg, longitude, frequency_mhz]) => {
  const target = { geostationary_longitude_deg: longitude, source_angle_deg: 110 };
  const run = day({ frequency_mhz, noise_deg: 1 }, { station: { name: 'x', latitude_deg, longitude_deg }, target });
  const darkest = run.samples.reduce((best, { truth }, i) => (truth < run.samples[best].truth ? i : best), 0);
  const { absolute, arcs } = await reduced(run, 'faraday', { anchors: [anchorOn(run, darkest, 0.1)] });
  expect(arcs).toHaveLength(1);
  expect(absolute.length).toBeGreaterThan(4300);
  expect(errorShare(absolute)).toBeLessThan(0.02);
  expect(absolute.filter(({ error, sigmaTecu }) => Math.abs(error) > 3 * sigmaTecu).length).toBeLessThan(43);
});

test('no mix of noise, wild angles, fades, freezes and gaps puts a false half-turn in an arc', async () => {
  const spell = fc.record({
    kind: fc.constantFrom('fade', 'silence', 'stuck'),
    at_s: fc.integer({ min: 600, max: 10 * HOUR_S }),
    for_s: fc.integer({ min: 30, max: 2 * HOUR_S }),
  });
  const weather = fc.record({
    seed: fc.nat(),
    noise: fc.integer({ min: 1, max: 6 }),
    waves: fc.integer({ min: 0, max: 3 }),
  });
  await fc.assert(
    fc.asyncProperty(weather, fc.array(spell, { maxLength: 4 }), async ({ seed, noise, waves }, spells) => {
      const faults = [{ kind: 'wild', chance: 0.03 }, ...spells];
      const run = day(
        { noise_deg: noise, faults },
        { seed, sky: { wave_percent: waves }, start: '2026-03-07T10:00:00Z', duration_s: 12 * HOUR_S },
      );
      const { known } = await reduced(run, 'faraday');
      expect(known.length).toBeGreaterThan(500);
      expect(worstStepTecu(known)).toBeLessThan(4.5);
    }),
    { numRuns: 40 },
  );
});

test('a ten-minute gap in the morning rise is bridged, and a three-hour one is not', async () => {
  const gap = (for_s) => levelled(day({ faults: [{ kind: 'silence', at_s: 9 * HOUR_S, for_s }] }));
  const short = await gap(600);
  expect(short.arcs).toHaveLength(1);
  expect(short.rows.filter(({ flags }) => flags.includes('bridged'))).toHaveLength(1);
  const long = await gap(3 * HOUR_S);
  expect(long.arcs.map(({ absolute }) => absolute)).toEqual([true, false]);
});

test('a gap at 5 Hz, after which the first samples give no rate, is joined once the rate is known', async () => {
  const faults = [{ kind: 'silence', at_s: 1500, for_s: 1000 }];
  const { arcs, known } = await reduced(
    day({ interval_s: 0.2, faults }, { start: '2026-03-07T13:00:00Z', duration_s: 3000, sky: { wave_percent: 0.3 } }),
    'faraday',
  );
  expect(arcs).toHaveLength(1);
  expect(worstStepTecu(known)).toBeLessThan(1);
});

test('lines that a serial server delivers in bursts, all with nearly one time stamp, stay one arc', async () => {
  const run = day({ interval_s: 0.5 }, { start: '2026-03-07T14:00:00Z', duration_s: 1200 });
  run.samples.forEach((sample, i) => {
    sample.timeMs = run.world.startMs + 10_000 * Math.floor(i / 20) + Math.floor((i % 20) / 3);
  });
  const { arcs, known } = await reduced(run, 'faraday');
  expect([arcs.length, known.length]).toEqual([1, 2400]);
});

test('hours of pure noise give no content', async () => {
  const { known, rows } = await reduced(
    day({ interval_s: 1, faults: [{ kind: 'fade' }] }, { duration_s: 3 * HOUR_S }),
    'faraday',
  );
  expect(rows).toHaveLength(3 * HOUR_S);
  expect(known).toHaveLength(0);
});

test('a frozen receiver gives no number that its sigma does not cover, and is flagged as stuck', async () => {
  const { absolute, rows } = await levelled(day({ faults: [{ kind: 'stuck', at_s: 9 * HOUR_S, for_s: HOUR_S }] }));
  expect(absolute.filter(({ error, sigmaTecu }) => Math.abs(error) > 4.5 * sigmaTecu)).toEqual([]);
  expect(rows.filter(({ flags }) => flags.includes('stuck')).length).toBeGreaterThan(150);
});

test('a receiver that rounds to 2° and has no noise is followed all day', async () => {
  const run = day({ noise_deg: 0, interval_s: 10 });
  for (const { values } of run.samples) values.angle_deg = 2 * Math.round(values.angle_deg / 2);
  const { absolute } = await levelled(run, { device: { stuck_s: 0 } });
  expect(absolute.length / run.samples.length).toBeGreaterThan(0.98);
  expect(errorShare(absolute)).toBeLessThan(0.02);
});

test('a spinning source is followed, and its source angle counts only with an epoch', async () => {
  const run = day({});
  const spinEpochMs = run.samples[0].timeMs;
  for (const { values, timeMs } of run.samples)
    values.angle_deg = (values.angle_deg + (7.3 * 360 * (timeMs - spinEpochMs)) / 60_000) % 180;
  const dated = await levelled(run, { target: { spin_rpm: 7.3, spin_epoch: spinEpochMs } });
  expect(dated.arcs[0].reason).toMatch(/half-turn count fixed/);
  expect(errorShare(dated.absolute)).toBeLessThan(0.02);
  expect((await levelled(run, { target: { spin_rpm: 7.3 } })).arcs[0].reason).toMatch(/weighted mean/);
});

test('on a low pass the magnetic term follows the ray, and changes of content hold even with no anchor', async () => {
  const target = { pass: { height_km: 1000, highest_deg: 60, heading_deg: 80, at_s: 300 }, source_angle_deg: 45 };
  const run = day({ interval_s: 0.5 }, { target, duration_s: 600, start: '2026-03-07T16:00:00Z' });
  expect(errorShare((await levelled(run)).absolute)).toBeLessThan(0.025);
  const { known } = await reduced(run, 'faraday');
  const changes = known.map(
    ({ error, sigmaTecu }) => Math.abs(error - known[0].error) / Math.hypot(sigmaTecu, known[0].sigmaTecu),
  );
  expect(known.every(({ arc, vtecTecu }) => !arc.absolute && vtecTecu === undefined)).toBe(true);
  expect(Math.max(...changes)).toBeLessThan(3);
});

test('where the ray crosses the field at a right angle there is no measurement', async () => {
  const station = { name: 'x', latitude_deg: 10, longitude_deg: 0 };
  const target = { pass: { height_km: 1000, highest_deg: 89, heading_deg: 0, at_s: 300 } };
  const { rows } = await reduced(day({ interval_s: 0.5 }, { station, target, duration_s: 600 }), 'faraday');
  const across = rows.filter(({ flags }) => flags.includes('transverse_field'));
  expect(across.length).toBeGreaterThan(5);
  expect(across.every(({ stecTecu }) => stecTecu === undefined)).toBe(true);
});

test('an anchor that would make content negative levels nothing, and the arc says why', async () => {
  const run = day({});
  const { arcs } = await reduced(run, 'faraday', {
    target: { ...GEO, source_angle_deg: undefined },
    anchors: [{ ...anchorOn(run, 2600), stecTecu: 20 }],
  });
  expect(arcs).toMatchObject([{ absolute: false, reason: expect.stringMatching(/negative/) }]);
});

test('no rate is taken across a step of the clock', async () => {
  const { arcs, rows } = await reduced(
    day({ faults: [{ kind: 'clock_step', at_s: 9 * HOUR_S, size: -600 }] }),
    'faraday',
  );
  expect(arcs).toHaveLength(2);
  expect(rows.filter(({ flags }) => flags.includes('time_step'))).toHaveLength(1);
});
