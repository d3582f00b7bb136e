import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { applyRetention } from '../../../daemon/history/retention.js';
import { rms } from '../../../daemon/physics/numbers.js';
import { noteArrival } from '../../../daemon/store/arrivals.js';
import { openStore } from '../../../daemon/store/database.js';
import { contentText, recorded } from '../../support/history.js';
import { table, truthOf } from '../../support/index.js';
import { anchorOn, GEO, reduced, simulated } from '../../support/simulated.js';
import { sounded } from '../../trials/natural.js';

const DAY_S = 86_400;
/** Three unbroken days and then an outage each day, under a slab that is far from the usual. */
const outages = [{ kind: 'silence', at_s: 3.5 * DAY_S, for_s: 10_000, every_s: DAY_S }];
const SKY = { night_tecu: 12, slab_km: 420 };
const WEEK = {
  duration_s: 6.4 * DAY_S,
  sky: SKY,
  targets: { 'ats-3': GEO },
  devices: { polarimeter: { kind: 'polarimeter', target: 'ats-3', interval_s: 180, faults: outages } },
};
const levels = (station) =>
  station.query("SELECT level FROM arcs WHERE method = 'faraday' ORDER BY start").map(({ level }) => level);
const all = (level, count = 4) => Array(count).fill(level);
const load = (station, file = 'fof2.txt') => station.ionod('anchor', 'load', join(station.folder, file));

function anchor(station) {
  const row = { time: '2026-03-07T08:00:00.000Z', device: 'polarimeter', target: 'ats-3' };
  return station.ionod('anchor', 'add', '--target=ats-3', `${row.time},${truthOf(station)(row)},1`);
}

async function worstErrorTecu(station) {
  const truth = truthOf(station);
  const rows = await station.exported('content', '--device=polarimeter');
  return Math.max(
    ...rows
      .filter(({ level, vtec_tecu }) => level && vtec_tecu < 15)
      .map((row) => Math.abs(row.stec_tecu - truth(row))),
  );
}

test('one anchor teaches the slab, which outlasts outages, a reprocess and retention, and goes with the anchor', async () => {
  const station = await recorded(WEEK);
  await load(station);
  expect(levels(station)).toEqual(all('relative'));
  await anchor(station);
  expect([levels(station), (await worstErrorTecu(station)) < 2]).toEqual([all('absolute'), true]);
  const [, noonKm] = /slab thickness.*\n.*\n {2}km(?: +\d+){6} +(\d+)/.exec((await station.ionod('calibrate')).stdout);
  expect(noonKm / 420).toBeCloseTo(1, 0.5);

  await station.ionod('anchor', 'remove', '1');
  expect([levels(station), station.count('lessons')]).toEqual([all('relative'), 0]);
  await anchor(station);
  const before = await contentText(station);
  await station.ionod('reprocess');
  expect(await contentText(station)).toBe(before);

  const store = openStore(station.database);
  for (let day = 1; day <= 2; day++) noteArrival(store, Date.now() + day * DAY_S * 1000);
  while (applyRetention(store, 1, Date.UTC(2026, 2, 14)));
  store.run('DELETE FROM anchor_rows');
  store.close();
  await station.ionod('reprocess');
  expect(station.query('SELECT DISTINCT level FROM content WHERE level IS NOT NULL')).toEqual([{ level: 'absolute' }]);
});

test('the offset of uncalibrated ranging is learnt too', async () => {
  const ranging = {
    kind: 'ranging',
    target: 'ats-3',
    interval_s: 600,
    frequency_mhz: [140, 6000],
    range_offset_m: 333,
    calibrated: false,
  };
  const station = await recorded({ ...WEEK, devices: { ...WEEK.devices, ranging } });
  expect(levels(station)).toEqual(all('relative'));
  await anchor(station);
  expect([levels(station), (await worstErrorTecu(station)) < 2]).toEqual([all('absolute'), true]);
});

test('an arc that a wrong anchor put a half-turn out does not teach the rest', async () => {
  const run = simulated({
    duration_s: 8.4 * DAY_S,
    sky: SKY,
    device: { kind: 'polarimeter', interval_s: 180, faults: outages },
  });
  const [right, wrong] = [0.125, 5].map((day) =>
    anchorOn(
      run,
      run.samples.findIndex(({ timeMs }) => timeMs >= run.world.startMs + day * DAY_S * 1000),
    ),
  );
  wrong.stecTecu += 7;
  const { known } = await reduced(run, 'faraday', { anchors: [right, wrong], evidence: sounded(run) });
  const later = known.filter(({ arc, truth }) => arc.startMs > wrong.timeMs && truth < 20);
  expect(later.filter(({ arc, error }) => !arc.absolute || Math.abs(error) > 2)).toEqual([]);
  expect(later.length).toBeGreaterThan(100);
});

test('hmF2 corrects the magnetic term of stored rows and their means, however late and in whatever pieces it comes', async () => {
  const polarimeter = { kind: 'polarimeter', target: 'ats-3', interval_s: 120 };
  const day = { ...WEEK, duration_s: DAY_S, sky: { peak_km: 450 }, devices: { polarimeter } };
  const station = await recorded(day);
  await anchor(station);
  const errorShare = (text) => rms(table(text).map((row) => row.stec_tecu / truthOf(station)(row) - 1));
  const before = errorShare(await contentText(station));
  const lines = readFileSync(join(station.folder, 'fof2.txt'), 'utf8').split('\n');
  writeFileSync(join(station.folder, 'early.txt'), lines.slice(0, 50).join('\n'));
  await load(station, 'early.txt');
  await load(station);
  const after = await contentText(station);
  expect(errorShare(after)).toBeLessThan(0.6 * before);
  expect(
    station.query('SELECT total(stec_tecu * count) AS sum FROM summaries WHERE span_s = 86400')[0].sum,
  ).toBeCloseTo(station.query('SELECT total(stec_tecu) AS sum FROM content')[0].sum, 1);
  await station.ionod('reprocess');
  expect(await contentText(station)).toBe(after);
});
