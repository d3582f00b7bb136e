// The tables of docs/methods.md that come from natural skies.
import { groupBy, mean, sum } from '../../daemon/physics/numbers.js';
import { NATURAL_TRIALS, roughNight, sourceAngleMiss } from './natural.js';
import { hold, percent, row } from './report.js';
import { ZONES } from './sites.js';
import { Tally } from './tally.js';

const seeds = (count) => Array.from({ length: count }, (_, i) => i + 1);
const share = (value) => (Number.isFinite(value) ? percent(value) : '');

export async function zones() {
  row('Trial', 'Zone', 'Absolute', 'Within 2 sigma', 'Median error', 'Median sigma', 'Wrong counts');
  const all = [];
  for (const [name, trial] of Object.entries(NATURAL_TRIALS)) {
    for (const zone of ZONES) {
      const tally = new Tally();
      for (const seed of seeds(name.includes('outages') ? 30 : 60)) tally.add(await trial(zone, seed));
      const counts = name.startsWith('Faraday') ? `${tally.wrong} of ${tally.levelled}` : '';
      row(name, zone, ...Object.values(tally.figures).map(share), counts);
      if (name.includes('outages')) hold(`${name}, ${zone}: absolute`, tally.figures.absolute, 0.85);
      all.push({ group: `${name.split(':')[0]} | ${zone}`, counted: counts !== '', tally });
    }
  }
  console.log();
  row('Technique', 'Zone', 'Within 2 sigma');
  for (const [group, members] of groupBy(all, (each) => each.group)) {
    const pooled = Object.assign(new Tally(), { runs: members.flatMap(({ tally }) => tally.runs) });
    row(group, percent(pooled.figures.withinTwoSigma));
    hold(`${group}: within two sigma`, pooled.figures.withinTwoSigma, 0.9, 0.99);
  }
  const total = (key, members = all) => sum(members.map(({ tally }) => tally[key]));
  const levelled = total(
    'levelled',
    all.filter(({ counted }) => counted),
  );
  console.log(
    `\n${total('wrong')} wrong counts in ${levelled} levelled arcs; ${total('alarms')} false alarms of a mistake`,
  );
  hold('wrong counts', total('wrong') / levelled, 0, 1 / 500);
  hold('false alarms', total('alarms'), 0, 0);
}

export async function rough() {
  row('Night', 'Read every', 'Nights', 'Rows with content', 'Arcs a night', 'Slips');
  for (const [zone, name] of [
    ['low', 'bubbles'],
    ['high', 'patches'],
  ]) {
    const nights = [];
    for (const seed of seeds(24)) nights.push(await roughNight(zone, seed));
    for (const [intervalS, same] of [...groupBy(nights, (night) => night.intervalS)].sort(([a], [b]) => a - b)) {
      const of = (key) => same.map((night) => night[key]);
      row(
        name,
        `${intervalS} s`,
        same.length,
        percent(mean(of('coverage'))),
        mean(of('arcs')).toFixed(1),
        sum(of('slips')),
      );
      hold(`${name} every ${intervalS} s: slips a night`, mean(of('slips')), 0, intervalS < 30 ? 0.1 : 1);
    }
  }
}

export async function calibration() {
  const misses = [];
  for (const zone of ZONES) for (const seed of seeds(45)) misses.push(await sourceAngleMiss(zone, seed));
  const found = misses.filter((miss) => miss !== undefined);
  const within = (sigmas) => found.filter((miss) => miss <= sigmas).length;
  row('Stations', 'Source angle found', 'Within 2 sigma', 'Within 3 sigma');
  row(misses.length, found.length, within(2), within(3));
  hold('source angles within three sigma', within(3) / found.length, 0.97);
}
