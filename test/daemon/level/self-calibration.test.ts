import { expect, test } from 'vitest';
import { Models } from '../../../daemon/derive/models.js';
import { contentAlarms } from '../../../daemon/level/cross-check.js';
import { levelPending } from '../../../daemon/level/leveller.js';
import { mean, rms } from '../../../daemon/physics/numbers.js';
import { latestOverhead } from '../../../daemon/predict/overhead.js';
import { ReadingCommitter } from '../../../daemon/record/reading-committer.js';
import { contentInReadingOrder } from '../../../daemon/store/content.js';
import { scratchStore } from '../../../daemon/store/database.js';
import { Random } from '../../../sim/random.js';
import { delayM } from '../../../sim/world.js';
import { simulated } from '../../support/simulated.js';

const MHZ = [1575.42, 1227.6];

/** Sixteen satellites, each with a bias of its own. `spoil` may change a reading, or drop it by returning false. */
function receiver(hours, stepS, spoil = () => true) {
  const random = new Random(7);
  const names = Array.from({ length: 16 }, (_, i) => `G${i + 10}`);
  const pass = (i) => ({
    height_km: 20_200,
    highest_deg: random.between(35, 88),
    heading_deg: random.between(0, 360),
    at_s: 2700 * i,
  });
  const targets = {
    target: { pass: pass(0) },
    ...Object.fromEntries(names.map((name, i) => [name, { pass: pass(i) }])),
  };
  const { world } = simulated({ duration_s: 1, sky: { flux_sfu: 130 }, targets, device: { kind: 'polarimeter' } });
  const store = scratchStore();
  const devices = { gnss: { supplies: ['range_m', 'range2_m'], stamped: true } };
  const models = new Models({
    station: world.scenario.station,
    shell_km: 420,
    elevation_mask_deg: 10,
    targets: {},
    devices,
  });
  const truths = [];
  const work = (append) => {
    for (let timeS = 0; timeS < hours * 3600; timeS += stepS) {
      for (const [i, target] of names.entries()) {
        const seen = world.observe(target, timeS);
        if (!seen) continue;
        const [first, second] = MHZ.map((mhz) => delayM(seen, mhz));
        const values = {
          azimuth_deg: seen.look.azimuthDeg,
          elevation_deg: seen.look.elevationDeg,
          range_m: seen.rangeM + first - 4 + 0.4 * i + random.normal(0.2),
          range2_m: seen.rangeM + second + random.normal(0.2),
          phase_range_m: seen.rangeM - first + random.normal(0.002),
          phase_range2_m: seen.rangeM - second + random.normal(0.002),
          frequency_mhz: MHZ[0],
          frequency2_mhz: MHZ[1],
        };
        if (spoil(values, timeS, random) === false) continue;
        append('gnss', { timeMs: world.startMs + 1000 * timeS, target, flags: 0, values });
        truths.push(seen.totalTecu);
      }
    }
  };
  new ReadingCommitter(store, models, 1).transaction(work, { last: true });
  levelPending(store);
  const rows = [...contentInReadingOrder(store)].filter(({ content }) => content);
  const absolute = rows
    .filter(({ arc }) => arc.absolute)
    .map(({ content, seq }) => ({ ...content, error: content.stecTecu - truths[seq - 1] }));
  return {
    store,
    world,
    rows,
    absolute,
    within: mean(absolute.map(({ error, sigmaTecu }) => Number(Math.abs(error) < 3 * sigmaTecu))),
  };
}

test('a receiver finds its own biases within hours, and gives the vertical content overhead', () => {
  const { store, world, rows, absolute, within } = receiver(6, 120);
  expect([absolute.length > 0.9 * rows.length, within]).toEqual([true, 1]);
  expect(rms(absolute.map(({ error }) => error))).toBeLessThan(2);
  const { time, vtec_tecu, sigma_tecu } = latestOverhead(store, world.site);
  expect(Math.abs(vtec_tecu - world.sky.totalVtecTecu(world.site, Date.parse(time)))).toBeLessThan(2 * sigma_tecu);
  expect(contentAlarms(store).disturbed_sky).toEqual([]);
});

test('a new cable is noticed, and allowed for', () => {
  const { store, absolute, rows, within } = receiver(10, 120, (values, timeS) => {
    if (timeS > 21_600) values.range_m += 1.5;
    return Math.abs(timeS - 21_600) > 600;
  });
  expect(store.all("SELECT message FROM events WHERE kind = 'bias_step'")).toEqual([
    { message: expect.stringMatching(/by 1[3-6] TECU/) },
  ]);
  expect([absolute.length > 0.9 * rows.length, within]).toEqual([true, 1]);
});

test('under a rough sky ROTI raises an alarm, and slips that its jumps would hide end the arc by the wide lane', () => {
  const { store, rows } = receiver(1.5, 30, (values, timeS, random) => {
    const roughM = random.normal(0.15);
    values.phase_range_m -= roughM + 0.19 * 4 * Math.floor(timeS / 600);
    values.phase_range2_m -= 1.647 * roughM + 0.244 * 2 * Math.floor(timeS / 600);
    values.range_m += roughM;
    values.range2_m += 1.647 * roughM;
  });
  expect(Math.max(...rows.map(({ arc }) => arc.endMs - arc.startMs))).toBeLessThan(1_300_000);
  expect(contentAlarms(store).disturbed_sky).toEqual([{ subject: 'sky', message: expect.stringMatching(/ROTI/) }]);
});
