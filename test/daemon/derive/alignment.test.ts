import { expect, test } from 'vitest';
import { Models } from '../../../daemon/derive/models.js';
import { rms } from '../../../daemon/physics/numbers.js';
import { ReadingCommitter } from '../../../daemon/record/reading-committer.js';
import { scratchStore } from '../../../daemon/store/database.js';
import { GODDARD } from '../../support/index.js';
import { simulated } from '../../support/simulated.js';

const target = { pass: { height_km: 900, highest_deg: 75, at_s: 200 } };
const quiet = { kind: 'ranging', interval_s: 0.1, frequency_mhz: [140, 2200], range_noise_m: 0.5 };
const { samples } = simulated({ target, duration_s: 400, device: quiet });

/** Each device takes one sample a second, at its own tenth of the second. */
function contentFrom(parts, stamped = true) {
  const devices = Object.fromEntries(
    Object.entries(parts).map(([name, { fields, ...rest }]) => [
      name,
      { target: 'sat', stamped, supplies: Object.keys(fields), ...rest },
    ]),
  );
  const store = scratchStore();
  const models = new Models({ station: GODDARD, shell_km: 300, elevation_mask_deg: 5, targets: { sat: {} }, devices });
  new ReadingCommitter(store, models, 0).transaction((append) => {
    for (const [i, { timeMs, values }] of samples.entries()) {
      for (const [name, { tenth, fields }] of Object.entries(parts)) {
        const picked = Object.fromEntries(Object.entries(fields).map(([field, from]) => [field, values[from]]));
        if (i % 10 === tenth) append(name, { timeMs, flags: 0, values: picked });
      }
    }
  });
  const byTime = new Map(samples.map((sample) => [sample.timeMs, sample]));
  return store
    .all('SELECT * FROM content WHERE stec_tecu IS NOT NULL')
    .map((row) => ({ ...row, sample: byTime.get(row.time_ms) }));
}

const vhf = {
  tenth: 7,
  frequency_mhz: [140],
  range_offset_m: 0,
  fields: { range_m: 'range_m', range_rate_mps: 'range_rate_mps' },
};
const mount = { tenth: 3, fields: { azimuth_deg: 'azimuth_deg', elevation_deg: 'elevation_deg' } };

test.for([
  ['as range2_m, with its own rate', { range2_m: 'range2_m', range_rate2_mps: 'range_rate2_mps' }],
  ["as range_m, moved by the other's rate", { range_m: 'range2_m' }],
])('a second frequency from another device %s, 0.7 s earlier and so 4 km off, gives the true content', ([, fields]) => {
  const rows = contentFrom({ vhf, sband: { tenth: 0, frequency_mhz: [2200], fields }, mount }).filter(
    ({ method }) => method === 'dual-range',
  );
  expect(rows.length).toBeGreaterThan(380);
  expect(rms(rows.map(({ stec_tecu, sample }) => stec_tecu - sample.truth))).toBeLessThan(0.1);
  expect(rms(rows.map(({ elevation_deg, sample }) => elevation_deg - sample.values.elevation_deg))).toBeLessThan(0.01);
});

test("devices without their own clocks get a sigma that holds the computer's timing error", () => {
  const rows = contentFrom(
    { vhf, sband: { tenth: 0, frequency_mhz: [2200], fields: { range2_m: 'range2_m' } } },
    false,
  );
  expect(rows.at(-1).sigma_tecu).toBeGreaterThan(5);
});

test('range from one device, rate from a second and look angles from a third give absolute content', () => {
  const counter = { tenth: 5, frequency_mhz: [140], fields: { range_rate_mps: 'range_rate_mps' } };
  const row = contentFrom({ vhf: { ...vhf, fields: { range_m: 'range_m' } }, counter, mount })[200];
  expect(row).toMatchObject({ method: 'group-phase', level: 'absolute' });
  expect(Math.abs(row.stec_tecu - row.sample.truth)).toBeLessThan(2.5 * row.sigma_tecu);
});
