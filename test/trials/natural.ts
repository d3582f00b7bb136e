// Each technique under natural skies. Every function runs one seeded station, and gives the rows to be judged.
import { parseSoundings } from '../../daemon/formats/tables/ionosonde.js';
import { calibrate } from '../../daemon/level/calibration.js';
import { wrap } from '../../daemon/physics/numbers.js';
import { saveSoundings } from '../../daemon/store/evidence/maps-and-soundings.js';
import { ALL_TIME } from '../../daemon/store/readings.js';
import { soundingsText } from '../../sim/evidence.js';
import { Random } from '../../sim/random.js';
import { anchorOn, reduced, simulated } from '../support/simulated.js';
import { DAY_S, HOUR_S, naturalStation } from './sites.js';

export const sounded =
  ({ world }) =>
  (store) =>
    saveSoundings(store, parseSoundings('', soundingsText(world, world.scenario.duration_s), world.site));

/** Where content is lowest on the first day, as a technician is told to give it. */
export function nightAnchor(run) {
  const firstDay = run.samples.filter(({ timeMs }) => timeMs < run.world.startMs + DAY_S * 1000);
  return anchorOn(run, firstDay.indexOf(firstDay.reduce((a, b) => (b.truth < a.truth ? b : a))));
}

export function polarimeterDays(zone, seed, days, brokenFromDay = days) {
  const { scenario, geostationary, random } = naturalStation(zone, seed, days * DAY_S);
  const faults = Array.from({ length: days - brokenFromDay }, (_, i) => ({
    kind: 'silence',
    at_s: (brokenFromDay + i + random.between(0, 0.4)) * DAY_S,
    for_s: random.between(1, 4) * HOUR_S,
  }));
  return simulated({ ...scenario, target: geostationary, device: { kind: 'polarimeter', interval_s: 180, faults } });
}

const above = ({ world, samples }, lowestDeg) => ({
  world,
  samples: samples.filter(({ values }) => values.elevation_deg >= lowestDeg),
});

function rangingPass(zone, seed, heightKm, durationS, intervalS) {
  const { scenario, pass, random } = naturalStation(zone, seed, durationS);
  const link = heightKm ? { frequency_mhz: 1575.42, range_noise_m: 0.3 } : { frequency_mhz: 136, uplink_mhz: 148 };
  const device = { kind: 'ranging', interval_s: intervalS, range_noise_m: 5, ...link };
  return above(simulated({ ...scenario, target: pass(heightKm ?? random.between(500, 1500)), device }), 10);
}

export const NATURAL_TRIALS = {
  async 'Faraday: a day, with an ionosonde'(zone, seed) {
    const run = polarimeterDays(zone, seed, 1);
    return (await reduced(run, 'faraday', { evidence: sounded(run) })).known;
  },
  async 'Faraday: a day, with an anchor'(zone, seed) {
    const run = polarimeterDays(zone, seed, 1);
    return (await reduced(run, 'faraday', { anchors: [nightAnchor(run)] })).known;
  },
  async 'Faraday: daily outages after one anchor'(zone, seed) {
    const run = polarimeterDays(zone, seed, 10, 3);
    const { known } = await reduced(run, 'faraday', { anchors: [nightAnchor(run)], evidence: sounded(run) });
    return known.filter(({ timeMs }) => timeMs > run.world.startMs + 3.4 * DAY_S * 1000);
  },
  async 'Faraday: a low pass alone'(zone, seed) {
    const { scenario, pass, random } = naturalStation(zone, seed, 1400);
    const run = simulated({
      ...scenario,
      target: pass(random.between(500, 1500)),
      device: { kind: 'polarimeter', interval_s: 2 },
    });
    return (await reduced(above(run, 10), 'faraday')).known;
  },
  async 'Two frequencies'(zone, seed) {
    const { scenario, geostationary, random } = naturalStation(zone, seed, DAY_S);
    const circular = seed % 2 ? 'right' : 'left';
    const device = { kind: 'ranging', interval_s: 300, frequency_mhz: [137.35, 400], range_noise_m: 5, circular };
    const run = simulated({ ...scenario, target: geostationary, device });
    const calibration = { range_offset_m: random.normal(10), range_offset_sigma_m: 10 };
    return (await reduced(run, 'dual-range', { device: calibration })).known;
  },
  async 'Group against phase: a low pass'(zone, seed) {
    return (await reduced(rangingPass(zone, seed, undefined, 1400, 4), 'group-phase')).known;
  },
  async 'Group against phase: 50 s of one'(zone, seed) {
    const { world, samples } = above(rangingPass(zone, seed, undefined, 1400, 4), 20);
    return (await reduced({ world, samples: samples.slice(0, 13) }, 'group-phase')).known;
  },
  async 'Group against phase: a pass of hours'(zone, seed) {
    return (await reduced(rangingPass(zone, seed, 20_200, 5 * HOUR_S, 60), 'group-phase')).known;
  },
};

/** A night of bubbles or patches, read every 2, 10 or 30 s. */
export async function roughNight(zone, seed) {
  const { scenario, geostationary } = naturalStation(zone, seed, 9 * HOUR_S);
  const duskMs =
    Date.parse(scenario.start.slice(0, 10)) + Math.round(19 * 60 - 4 * scenario.station.longitude_deg) * 60_000;
  const run = simulated({
    ...scenario,
    start: new Date(duskMs).toISOString(),
    sky: { ...scenario.sky, bubbles: zone === 'low', patches: zone !== 'low' },
    target: geostationary,
    device: { kind: 'polarimeter', noise_deg: 2, interval_s: [2, 10, 10, 30][seed % 4] },
  });
  const { rows: all, known, arcs } = await reduced(run, 'faraday');
  const rows = all.filter(
    ({ flags }) => !flags.includes('transverse_field') && all.some(({ error }) => error !== undefined),
  );
  const slipped = (row, before) =>
    before?.arc === row.arc &&
    Math.abs(row.error - before.error) >
      Math.abs(90 * row.record.point.gain) + 0.15 * Math.abs(row.truth - before.truth);
  return {
    coverage: rows.length === 0 ? 1 : known.length / rows.length,
    intervalS: run.world.scenario.devices.device.interval_s,
    arcs: arcs.length,
    slips: known.filter((row, i) => slipped(row, known[i - 1])).length,
  };
}

/** How many sigmas `calibrate` misses the source angle by, from an ionosonde or from one anchor. Undefined if it declines. */
export async function sourceAngleMiss(zone, seed) {
  const run = polarimeterDays(zone, seed, 2);
  const anchor = nightAnchor(run);
  anchor.stecTecu += new Random(seed).normal(0.3);
  const { inspected: found } = await reduced(run, 'faraday', {
    target: { source_angle_deg: undefined },
    ...(seed % 3 ? { evidence: sounded(run) } : { anchors: [{ ...anchor, sigmaTecu: 0.3 }] }),
    inspect: (store) => calibrate(store, ALL_TIME).angles[0]?.found,
  });
  const trueDeg = run.world.scenario.targets.target.source_angle_deg;
  return found && Math.abs(wrap(found.angleDeg - trueDeg, 180)) / found.sigmaDeg;
}
