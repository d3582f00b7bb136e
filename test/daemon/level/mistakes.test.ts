import { expect, test } from 'vitest';
import { contentAlarms } from '../../../daemon/level/cross-check.js';
import { saveMaps } from '../../../daemon/store/evidence/maps-and-soundings.js';
import { Random } from '../../../sim/random.js';
import { mapsOf } from '../../support/maps.js';
import { anchorOn, GEO, reduced, simulated } from '../../support/simulated.js';
import { nightAnchor, polarimeterDays } from '../../trials/natural.js';

const POLARIMETER = { kind: 'polarimeter', interval_s: 120 };
const PASS = { pass: { height_km: 900, highest_deg: 70, heading_deg: 10, at_s: 400 }, source_angle_deg: 30 };
const changed = (run, change) => ({
  ...run,
  samples: run.samples.map((sample) => ({ ...sample, values: { ...sample.values, ...change(sample.values) } })),
});

async function alarmOn(run, method, options) {
  const inspect = (store) => contentAlarms(store).likely_mistake;
  const { absolute, inspected } = await reduced(run, method, { anchors: [anchorOn(run, 90)], ...options, inspect });
  expect(absolute).toEqual([]);
  return inspected.map(({ message }) => message).join();
}

test.for([
  ['the wrong sense', ({ angle_deg }) => ({ angle_deg: 180 - angle_deg }), /angle_sense: clockwise/],
  ['radians', ({ angle_deg }) => ({ angle_deg: (angle_deg * Math.PI) / 180 }), /angle_rad/],
])('%s is named, and nothing is absolute, on a fixed ray and on a pass', async ([, change, cure]) => {
  expect(await alarmOn(changed(simulated({ device: POLARIMETER }), change), 'faraday')).toMatch(cure);
  const pass = simulated({
    start: '2026-03-07T18:00:00Z',
    duration_s: 800,
    target: PASS,
    device: { kind: 'polarimeter' },
  });
  expect(await alarmOn(changed(pass, change), 'faraday')).toMatch(cure);
});

test('twice the angle is named where maps show how much content changes', async () => {
  const run = changed(simulated({ device: POLARIMETER }), ({ angle_deg }) => ({ angle_deg: 2 * angle_deg }));
  const evidence = (store) => saveMaps(store, mapsOf(run.world, 1, new Random(1)));
  expect(await alarmOn(run, 'faraday', { evidence })).toMatch(/circular_phase_deg/);
});

test('west-positive longitudes are named', async () => {
  const run = simulated({ device: POLARIMETER });
  run.world.scenario.station.longitude_deg *= -1;
  expect(await alarmOn(run, 'faraday', { target: { ...GEO, geostationary_longitude_deg: 85 } })).toMatch(
    /west-positive/,
  );
});

test.for([0, undefined])('swapped frequencies are named, with an offset of %s', async (range_offset_m) => {
  const run = simulated({ device: { kind: 'ranging', interval_s: 300, frequency_mhz: [137, 400] } });
  const device = { frequency_mhz: [400, 137], range_offset_m };
  expect(await alarmOn(run, 'dual-range', { device })).toMatch(/wrong order/);
});

test.for([
  [-1, /wrong sign/],
  [2, /round trip/],
])('a range rate %i times what it should be is named', async ([times, cure]) => {
  const run = simulated({
    duration_s: 700,
    target: PASS,
    device: { kind: 'ranging', frequency_mhz: 136, interval_s: 2 },
  });
  const wrong = changed(run, ({ range_rate_mps }) => ({ range_rate_mps: times * range_rate_mps }));
  expect(await alarmOn(wrong, 'group-phase')).toMatch(cure);
});

test('a right station has no such alarm in a storm, or where night stands above day in a polar winter', async () => {
  const polar = simulated({
    station: { name: 'x', latitude_deg: 70, longitude_deg: 20 },
    start: '2026-12-20T00:00:00Z',
    sky: { night_tecu: 20, day_tecu: 4 },
    target: { ...GEO, geostationary_longitude_deg: 20 },
    device: POLARIMETER,
  });
  for (const run of [polar, ...[5, 10, 15].map((seed) => polarimeterDays('middle', seed, 1))]) {
    const { arcs } = await reduced(run, 'faraday', { anchors: [nightAnchor(run)] });
    expect(arcs).toMatchObject([{ absolute: true }]);
  }
});
