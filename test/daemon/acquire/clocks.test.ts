import { chmodSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { skippedSamples } from '../../../daemon/record/sample-counter.js';
import { clockErrorText } from '../../../drivers/time/clock-error.js';
import { polarimeterOn, pty, Station, table, until } from '../../support/index.js';
import { alarmsOf, lines, running, shift } from '../../support/running.js';
import { served } from '../../support/served.js';

const NOW_MS = Date.UTC(2026, 11, 20, 4, 7, 31);
const stamped = (timesMs) => timesMs.map((ms, i) => `${new Date(ms).toISOString()},${100 + 0.02 * i}\n`).join('');
const seconds = (count, endMs) => Array.from({ length: count }, (_, i) => endMs - 1000 * (count - 1 - i));

async function withOwnClock() {
  const station = new Station().configure({
    polarimeter: polarimeterOn('port', { fields: { time: { column: 1 }, angle_deg: { column: 2 } } }),
  });
  return { wire: await pty(station.folder), ...(await served(station)) };
}

test.for([
  [NOW_MS - 5.5 * 3_600_000, /5.5 h behind.*time zone/],
  [Date.UTC(2000, 0, 3), /reset to 2000/],
  [NOW_MS - 1024 * 7 * 86_400_000, /19.6 years behind.*GPS week rollover/],
  [40_731_000, /time of day.*hhmmss/],
  [NOW_MS + 18_000, /GPS time/],
  [NOW_MS + 400_000, /6.7 min ahead.*Set its clock/],
])('the likely cause of a wrong clock is named: %#', ([deviceMs, cause]) => {
  expect(clockErrorText(deviceMs - NOW_MS, NOW_MS)).toMatch(cause);
});

test('a device on local time raises an alarm, shows in status and the metrics, and still gives content', async () => {
  const { station, wire, get } = await withOwnClock();
  await wire.send(`\n${stamped(seconds(30, Date.now() + 9 * 3_600_000))}`);
  await until(() => alarmsOf(station, 'device_clock').length);
  expect(await station.ionod('status')).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/time zone[\s\S]*polarimeter .* 9.0 h ahead[\s\S]*faraday .* relative/),
  });
  expect(await (await get('/metrics')).text()).toMatch(
    /ionod_device_clock_offset_seconds\{device="polarimeter"\} 32[34]\d\d/,
  );
  await wire.send(stamped(seconds(5, Date.now())));
  await until(() => alarmsOf(station, 'device_clock').length === 0);
});

test('one stamp ten years ahead, and one ten years back, break no arc and are never the latest', async () => {
  const { station, wire, json, get } = await withOwnClock();
  const timesMs = seconds(100, Date.now());
  await wire.send(`\n${stamped(timesMs.with(30, timesMs[30] + 3.2e11).with(60, timesMs[60] - 3.2e11))}`);
  await until(() => station.count('content') === 100);
  expect(station.query('SELECT count FROM arcs')).toEqual([{ count: 98 }]);
  expect(station.query("SELECT seq FROM content WHERE flags = 'wild_time' ORDER BY seq")).toEqual([
    { seq: 31 },
    { seq: 61 },
  ]);
  // With nothing after them, such stamps cannot yet be told from a step.
  await wire.send(stamped([timesMs[99] + 3.2e11, timesMs[99] + 3.3e11]));
  await until(() => station.count() === 102);
  expect(Date.parse((await json('/api/status')).content[0].time)).toBe(timesMs[99]);
  expect(table(await (await get('/api/content?format=csv')).text()).length).toBeGreaterThan(0);
});

test('readings stamped before a stale clock was put right lose their content, until an amendment gives their time', async () => {
  const { station, wire } = await running({}, (each) => shift(each, -3 * 3_600_000));
  shift(station, 0);
  await wire.send(lines(21, 20));
  await until(() => station.count("content WHERE flags = 'clock_unset' AND stec_tecu IS NULL") === 20);
  expect(station.count("readings WHERE flags = 'clock_unset'")).toBe(20);
  const [, clockS] = /--clock-s ([\d.]+)/.exec(
    station.query("SELECT message FROM events WHERE kind = 'clock_step'")[0].message,
  );
  const to = new Date(Date.now() - 3_600_000).toISOString();
  await station.ionod('amend', '--device=polarimeter', '--from=2025-01-01', `--to=${to}`, `--clock-s=${clockS}`);
  await until(() => station.count(`content WHERE stec_tecu IS NOT NULL AND time > '${to}'`) === 40);
});

test('while the system says that its clock is not synchronised, readings are flagged and keep their content', async () => {
  const { station } = await running({}, ({ folder }) => {
    writeFileSync(join(folder, 'timedatectl'), '#!/bin/sh\necho no\n');
    chmodSync(join(folder, 'timedatectl'), 0o755);
    return { env: { PATH: `${folder}:${process.env.PATH}` } };
  });
  expect(station.count("content WHERE flags = 'clock_unsynced' AND stec_tecu IS NOT NULL")).toBe(20);
});

test.for([
  ['a plain wrap', [254, 255], 0, 0, 0],
  ['a loss across a wrap', [248, 249], 6, 12, 12],
  ['the same in a burst, with no cadence', [248, 249], 6, 0, 12],
  ['a decimal counter', [996, 997], 2, 4, 4],
  ['a counter that starts at one', [99, 100], 1, 0, 0],
  ['a signed one', [32_766, 32_767], -32_767, 1, 1],
  ['an outage of two whole turns', [255, 0, 1], 12, 520, 522],
  ['a restart', [4000, 4001], 1, 30, undefined],
])('lost samples are counted over %s', ([, before, counter, byCadence, lost]) => {
  const state = {};
  for (const each of before) skippedSamples(state, each, 0);
  expect(skippedSamples(state, counter, byCadence)).toBe(lost);
});
