// Levelling over many simulated days, from an ionosonde and from maps, neither of them very good.
import { parseSoundings } from '../../daemon/formats/tables/ionosonde.js';
import { saveMaps, saveSoundings } from '../../daemon/store/evidence.js';
import { soundingsText } from '../../sim/evidence.js';
import { Random } from '../../sim/random.js';
import { reduced, simulated } from '../support/simulated.js';

const HOUR_S = 3600;

/** Regional maps whose error, of size `errorTecu`, is mostly one bias. Their RMS owns up to `honesty` of it. */
export function mapsOf(world, errorTecu, random, honesty = 1) {
  const { latitudeDeg, longitudeDeg } = world.site;
  const grid = {
    latitude: { firstDeg: latitudeDeg + 20, stepDeg: -5, count: 9 },
    longitude: { firstDeg: longitudeDeg - 60, stepDeg: 10, count: 13 },
    heightKm: 450,
  };
  const biasTecu = random.normal(0.9 * errorTecu);
  return Array.from({ length: 13 }, (_, i) => {
    const timeMs = world.startMs + i * 2 * HOUR_S * 1000;
    const offTecu = biasTecu + random.normal(0.44 * errorTecu);
    const cells = new Float32Array(9 * 13);
    const placeOf = (cell) => ({
      latitudeDeg: latitudeDeg + 20 - 5 * Math.floor(cell / 13),
      longitudeDeg: longitudeDeg - 60 + 10 * (cell % 13),
    });
    return {
      timeMs,
      grid,
      vtecTecu: cells.map((_, cell) => world.sky.totalVtecTecu(placeOf(cell), timeMs) + offTecu),
      rmsTecu: cells.fill(honesty * errorTecu),
    };
  });
}

function randomDay(seed) {
  const random = new Random(`day ${seed}`);
  const longitude_deg = random.between(-120, 20);
  const gaps = Array.from({ length: seed % 3 }, () => ({
    kind: 'silence',
    at_s: random.between(0, 22 * HOUR_S),
    for_s: random.between(600, 3 * HOUR_S),
  }));
  const run = simulated({
    seed,
    station: { name: 'x', latitude_deg: random.between(32, 55), longitude_deg },
    sky: {
      night_tecu: random.between(2, 12),
      day_tecu: random.between(20, 70),
      slab_km: random.between(200, 500),
      slab_swing: random.between(-0.1, 0.2),
      peak_km: random.between(280, 360),
      plasmasphere_tecu: random.between(0.5, 4),
    },
    target: {
      geostationary_longitude_deg: longitude_deg + random.between(-25, 25),
      source_angle_deg: random.between(0, 180),
    },
    device: { kind: 'polarimeter', interval_s: 90, faults: gaps },
  });
  return { run, random };
}

/** For each kind of evidence: the arcs, those levelled, those wrongly so, and the share of rows levelled. */
export async function levelTrial(days, kinds = ['both']) {
  const totals = kinds.map((evidence) => ({ evidence, arcs: 0, levelled: 0, wrong: 0, rowShare: 0 }));
  for (let seed = 1; seed <= days; seed++) {
    const { run, random } = randomDay(seed);
    const soundings = parseSoundings('', soundingsText(run.world, 24 * HOUR_S), run.world.site);
    const maps = mapsOf(run.world, random.between(2, 8), random, random.between(0.5, 1));
    for (const total of totals) {
      const evidence = (store) => {
        if (total.evidence !== 'maps') saveSoundings(store, soundings);
        if (total.evidence !== 'ionosonde') saveMaps(store, maps);
      };
      const { arcs, absolute, known } = await reduced(run, 'faraday', { evidence });
      const miscounted = ({ error, sigmaTecu, record }) =>
        Math.abs(error) > Math.max(3 * sigmaTecu, Math.abs(90 * record.point.gain));
      total.arcs += arcs.length;
      total.levelled += arcs.filter((arc) => arc.absolute).length;
      total.wrong += new Set(absolute.filter(miscounted).map(({ arc }) => arc)).size;
      total.rowShare += absolute.length / known.length / days;
    }
  }
  return totals;
}
