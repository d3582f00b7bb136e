import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { rms } from '../../../daemon/physics/numbers.js';
import { delayM, rotationDeg } from '../../../sim/world.js';
import { recorded } from '../../support/history.js';
import { polarimeterOn, reference, Station, table, tempFile, truthOf } from '../../support/index.js';
import { GEO, simulated } from '../../support/simulated.js';

const DAY = {
  duration_s: 86_400,
  targets: { 'ats-3': GEO },
  devices: { polarimeter: { kind: 'polarimeter', target: 'ats-3', interval_s: 60 } },
};
const LINK = ['--freq-mhz', '136', '--uplink-mhz', '148'];

async function levelledStation() {
  const station = await recorded(DAY);
  const time = '2026-03-07T08:00:00.000Z';
  await station.ionod(
    'anchor',
    'add',
    '--target',
    'ats-3',
    `${time},${truthOf(station)({ time, device: 'polarimeter', target: 'ats-3' })},1`,
  );
  return station;
}

/** Another spacecraft's pass above 30°, through the same sky, with the biases that it truly suffers. */
function pass(at_s, heading_deg, height_km = 1000) {
  const { world, samples } = simulated({
    duration_s: at_s + 900,
    target: { pass: { height_km, highest_deg: 65, heading_deg, at_s } },
    device: {
      kind: 'ranging',
      interval_s: 20,
      frequency_mhz: 136,
      uplink_mhz: 148,
      range_noise_m: 0,
      rate_noise_mps: 0,
    },
  });
  const rows = samples.filter(
    ({ timeMs, values }) => values.elevation_deg > 30 && Math.abs(timeMs - world.startMs - at_s * 1000) < 9e5,
  );
  const lines = rows.map(({ timeMs, values }) => `${new Date(timeMs).toISOString()},${Object.values(values)}`);
  const biasM = (timeMs) => delayM(world.observe('target', (timeMs - world.startMs) / 1000), 136, 148);
  return { world, biasM, file: tempFile('pass.csv', [`time,${Object.keys(rows[0].values)}`, ...lines].join('\n')) };
}

/** A monthly table that is wrong by `factor` in content, and an hour late besides. */
function wrongTable(station, world, factor) {
  const rows = Array.from(
    { length: 24 },
    (_, hour) => `3,${hour},${world.sky.fof2Mhz(world.site, Date.UTC(2026, 2, 7, hour - 1)) * Math.sqrt(factor)}`,
  );
  const file = join(station.folder, 'background.csv');
  writeFileSync(file, `month,hour,foF2\n${rows.join('\n')}`);
  return file;
}

test('with a background wrong by a factor of 2 to 4, or none, the range bias of a pass above 30° is within 15 %', async () => {
  const station = await levelledStation();
  for (const [factor, hour, heading] of [
    [2, 14, 0],
    [4, 11, 90],
    [0.25, 17, 200],
    [0.5, 3, 300],
    [undefined, 14, 45],
  ]) {
    const { world, biasM, file } = pass(hour * 3600, heading);
    const background = factor ? ['--background', wrongTable(station, world, factor)] : [];
    const rows = table((await station.ionod('correct', file, ...LINK, ...background)).stdout);
    const ranges = rows.filter(({ measurement }) => measurement === 'range_m');
    expect(ranges.length).toBeGreaterThan(10);
    for (const { time, bias, sigma, source, value, corrected } of ranges) {
      const trueM = biasM(Date.parse(time));
      expect(Math.abs(bias / trueM - 1), `${factor} ${time}`).toBeLessThan(0.15);
      expect(Math.abs(bias - trueM)).toBeLessThan(2.5 * sigma);
      expect([source, corrected]).toEqual([factor ? 'table+station' : 'station', expect.closeTo(value - bias, 3)]);
    }
    const rates = rows.filter(({ measurement }) => measurement === 'range_rate_mps').slice(1, -1);
    const trueMps = ({ time }) => biasM(Date.parse(time) - 500) - biasM(Date.parse(time) + 500);
    expect(rms(rates.map((row) => row.bias - trueMps(row)))).toBeLessThan(0.35 * rms(rates.map(trueMps)));
  }
});

test("the station's weight fades with age: sigma grows, then the background stands alone", async () => {
  const station = await levelledStation();
  const { world } = pass(3600, 0);
  const predict = async (time, ...more) =>
    table(
      (await station.ionod('predict', '--target', 'ats-3', '--freq-mhz', '137.35', '--time', time, ...more)).stdout,
    )[0];
  const now = await predict('2026-03-07T19:00Z');
  const seen = simulated({ duration_s: 1, device: { kind: 'polarimeter' } }).world.observe('target', 14 * 3600, true);
  expect([now.stec_tecu / seen.totalTecu, now.rotation_deg / rotationDeg(seen, 137.35)]).toEqual([
    expect.closeTo(1, 1),
    expect.closeTo(1, 1.5),
  ]);
  const later = await predict('2026-03-08T07:00Z');
  expect(later.sigma_tecu / later.stec_tecu).toBeGreaterThan((3 * now.sigma_tecu) / now.stec_tecu);
  expect(await predict('2026-03-20T19:00Z')).toMatchObject({ source: 'model' });
  const alone = await predict('2026-03-20T19:00Z', '--background', wrongTable(station, world, 3));
  expect(alone.source).toBe('table');
  expect(alone.sigma_tecu).toBeGreaterThan(alone.stec_tecu * (2 / 3));
});

test('relative content updates nothing: the model stands alone, with a sigma that holds the truth, and says so', async () => {
  const { file, biasM } = pass(14 * 3600, 0);
  const { stdout, stderr, status } = await (await recorded(DAY)).ionod('correct', file, ...LINK);
  expect([status, stderr]).toEqual([0, expect.stringMatching(/\d+ values came from the built-in model alone/)]);
  for (const { source, bias, sigma, time } of table(stdout).filter(({ measurement }) => measurement === 'range_m')) {
    expect([source, sigma > 0.7 * bias]).toEqual(['model', true]);
    expect(Math.abs(bias - biasM(Date.parse(time)))).toBeLessThan(2 * sigma);
  }
});

test('a real map serves as the background along a real orbit', async (context) => {
  const station = new Station().configure({ polarimeter: polarimeterOn('p') });
  const map = reference(context, 'ionex/IGS0OPSFIN_20243490000_01D_02H_GIM.INX.gz');
  await station.ionod('anchor', 'load', map);
  const args = [
    '--orbit',
    reference(context, 'orbits/25544.tle'),
    '--from',
    '2024-12-14T00:00Z',
    '--to',
    '2024-12-15T00:00Z',
    '--freq-mhz',
    '145.8',
  ];
  const { stdout, stderr } = await station.ionod('predict', ...args);
  const rows = table(stdout).filter(({ source }) => source !== 'below_horizon');
  expect(rows.length).toBeGreaterThan(20);
  expect(rows.every(({ source, stec_tecu }) => source === 'map' && stec_tecu > 1 && stec_tecu < 200)).toBe(true);
  expect(stderr).toMatch(/elements are far from this date/);
});
