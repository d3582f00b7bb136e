import { expect, test } from 'vitest';
import { Models } from '../../../daemon/derive/models.js';
import { levelPending } from '../../../daemon/level/leveller.js';
import { offTheGround } from '../../../daemon/physics/faraday/attitude.js';
import { mean, wrap } from '../../../daemon/physics/numbers.js';
import { ReadingCommitter } from '../../../daemon/record/reading-committer.js';
import { contentInReadingOrder } from '../../../daemon/store/content.js';
import { scratchStore } from '../../../daemon/store/database.js';
import { anchorOn, reduced, simulated } from '../../support/simulated.js';

const PASS = { height_km: 850, highest_deg: 60, heading_deg: 10, at_s: 380 };
const pass = (target, device, more) =>
  simulated({
    start: '2026-03-07T18:00:00Z',
    duration_s: 760,
    target: { pass: PASS, ...target },
    device: { kind: 'polarimeter', ...device },
    ...more,
  });
const worstShare = (rows) => Math.max(...rows.map(({ error, truth }) => Math.abs(error / truth)));

test.for(['along-track', 'earth-pointing'])('an %s antenna has its own turning taken out', async (attitude) => {
  const run = pass({ attitude });
  const options = (given) => ({
    target: { attitude: given, source_angle_deg: undefined },
    anchors: [anchorOn(run, 500, 0.3)],
  });
  const { absolute } = await reduced(run, 'faraday', options(attitude));
  expect(absolute.length).toBeGreaterThan(500);
  expect(absolute.filter(({ error, sigmaTecu }) => Math.abs(error) > 3 * sigmaTecu)).toEqual([]);
  expect(worstShare(absolute)).toBeLessThan(worstShare((await reduced(run, 'faraday', options('fixed'))).known));
  expect((await reduced(run, 'faraday', options(undefined))).arcs).toMatchObject([
    { absolute: false, reason: expect.stringMatching(/attitude/) },
  ]);
});

test('an antenna that is seen end on gives no content', async () => {
  const { rows } = await reduced(pass({ attitude: 'earth-pointing', pass: { ...PASS, highest_deg: 89 } }), 'faraday');
  expect([rows[380].flags, rows[200].flags]).toEqual([['end_on'], []]);
});

test('antennas on the ground foreshorten a wave along its azimuth, and that is undone', () => {
  const look = { azimuthDeg: 90, elevationDeg: 30 };
  // At 45° across the ray, the wave has cos 45° to the south, and sin 45° × sin 30° to the west.
  const groundDeg = 180 + (Math.atan(0.5) * 180) / Math.PI;
  for (const bearingDeg of [0, 70])
    expect(wrap(offTheGround(groundDeg - bearingDeg, bearingDeg, look) - 45, 180)).toBeCloseTo(0, 6);
});

test('two frequencies from one tumbling antenna give content', () => {
  const runs = [400, 150].map((frequency_mhz) =>
    pass({}, { frequency_mhz }, { station: { name: 'x', latitude_deg: 22, longitude_deg: -100 } }),
  );
  const device = (mhz) => ({
    target: 'sat',
    supplies: ['angle_deg', 'azimuth_deg', 'elevation_deg'],
    stamped: true,
    frequency_mhz: [mhz],
  });
  const setup = {
    station: runs[0].world.scenario.station,
    shell_km: 420,
    elevation_mask_deg: 5,
    targets: { sat: { height_km: 850 } },
  };
  const store = scratchStore();
  const work = (append) => {
    for (const [i] of runs[0].samples.entries())
      for (const [k, name] of ['uhf', 'vhf'].entries()) {
        const { values, ...rest } = runs[k].samples[i];
        append(name, { ...rest, values: { ...values, angle_deg: values.angle_deg + 200 * Math.sin(i / 40) + 3 * i } });
      }
  };
  new ReadingCommitter(store, new Models({ ...setup, devices: { uhf: device(400), vhf: device(150) } }), 1).transaction(
    work,
    { last: true },
  );
  levelPending(store);
  const absolute = [...contentInReadingOrder(store)].filter(({ arc, content }) => content && arc.absolute);
  expect([absolute.length > 400, new Set(absolute.map(({ arc }) => arc.device))]).toEqual([true, new Set(['vhf'])]);
  for (const { seq, content } of absolute)
    expect(Math.abs(content.stecTecu - runs[1].samples[seq / 2 - 1].truth)).toBeLessThan(4 * content.sigmaTecu);
});

test('two range rates with no range give content, levelled by the pass', async () => {
  const run = pass({}, { kind: 'ranging', frequency_mhz: [150, 400] });
  for (const { values } of run.samples) values.range_m = values.range2_m = undefined;
  const { absolute } = await reduced(run, 'dual-range');
  expect(absolute.length).toBeGreaterThan(700);
  expect(absolute.filter(({ error, sigmaTecu }) => Math.abs(error) > 3 * sigmaTecu)).toEqual([]);
});

test.for([0.1, 0.3, 0.6, 0.9])("S4 is within 0.03 of the simulator's %f, under a level that drifts", async (s4) => {
  const run = simulated({ duration_s: 400, sky: { s4 }, device: { kind: 'polarimeter', interval_s: 0.1 } });
  for (const [i, { values }] of run.samples.entries()) values.signal_db += i / 1000;
  const { rows } = await reduced(run, 'faraday');
  expect(Math.abs(mean(rows.slice(1000).map(({ record }) => record.s4)) - s4)).toBeLessThan(0.03);
});

test('a level that is read too seldom gives no S4', async () => {
  const { rows } = await reduced(
    simulated({ duration_s: 2000, device: { kind: 'polarimeter', interval_s: 10 } }),
    'faraday',
  );
  expect(rows.filter(({ record }) => record.s4 !== undefined)).toEqual([]);
});
