// Group against phase over many passes, beside plain equation 3.
import { differentialVtecTecu, sinLayerElevation } from '../../daemon/physics/equations.js';
import { mean, median, rms } from '../../daemon/physics/numbers.js';
import { Random } from '../../sim/random.js';
import { reduced, simulated } from '../support/simulated.js';

const LINK = { frequencyMhz: 136, uplinkMhz: 148 };
const SPIN_MPS = 0.6;

/** Equation 3 at each step of an arc, averaged, as slant content at its middle. */
function byEquation3(samples) {
  const vertical = samples.slice(1).map(({ values: b, timeMs }, i) => {
    const { values: a, timeMs: beforeMs } = samples[i];
    const stepS = (timeMs - beforeMs) / 1000;
    return differentialVtecTecu({
      link: LINK,
      layerKm: 300,
      spinBiasMps: SPIN_MPS,
      elevationDeg: (a.elevation_deg + b.elevation_deg) / 2,
      elevationRateRadS: ((b.elevation_deg - a.elevation_deg) * Math.PI) / 180 / stepS,
      rangeRateMps: (a.range_rate_mps + b.range_rate_mps) / 2,
      differencedRangeMps: (b.range_m - a.range_m) / stepS,
    });
  });
  return mean(vertical) / sinLayerElevation(samples[samples.length >> 1].values.elevation_deg, 300);
}

export function randomPass(seed, intervalS = 1) {
  const random = new Random(`pass ${seed}`);
  const vtec = random.between(10, 60);
  return simulated({
    seed,
    duration_s: 2400,
    station: { name: 'x', latitude_deg: random.between(-50, 50), longitude_deg: random.between(-180, 180) },
    sky: {
      night_tecu: vtec,
      day_tecu: vtec,
      peak_km: random.between(260, 420),
      slab_km: random.between(200, 360),
      north_percent_per_deg: random.normal(0.8),
      east_percent_per_deg: random.normal(0.8),
      wave_percent: random.between(0.2, 1.5),
    },
    target: {
      pass: {
        height_km: random.between(800, 3000),
        highest_deg: random.between(40, 88),
        heading_deg: random.between(0, 360),
        at_s: 1200,
      },
    },
    device: {
      kind: 'ranging',
      interval_s: intervalS,
      frequency_mhz: 136,
      uplink_mhz: 148,
      spin_bias_mps: SPIN_MPS,
      range_noise_m: 5,
    },
  });
}

/** Figures for arcs of 50 s and 200 s that start at 25° of elevation, and for the whole pass above 15°. */
export async function passTrial(count) {
  const spans = { '50 s': [], '200 s': [], 'whole pass': [] };
  for (let seed = 1; seed <= count; seed++) {
    const { world, samples: all } = randomPass(seed);
    const from = all.findIndex(({ values }) => values.elevation_deg >= 25);
    const arcs = [
      all.slice(from, from + 51),
      all.slice(from, from + 201),
      all.filter(({ values }) => values.elevation_deg >= 15),
    ];
    for (const [i, results] of Object.values(spans).entries()) {
      const samples = arcs[i];
      const { absolute } = await reduced({ world, samples }, 'group-phase');
      const row = absolute[absolute.length >> 1];
      const plain = byEquation3(samples) / samples[samples.length >> 1].truth - 1;
      results.push({ plain, ...(row && { error: row.error / row.truth, sigma: row.sigmaTecu / row.truth }) });
    }
  }
  return Object.entries(spans).map(([span, results]) => {
    const fits = results.filter(({ sigma }) => sigma);
    return {
      span,
      absoluteShare: fits.length / count,
      withinTwoSigma: mean(fits.map(({ error, sigma }) => Number(Math.abs(error) <= 2 * sigma))),
      bias: mean(fits.map(({ error }) => error)),
      scatter: rms(fits.map(({ error }) => error)),
      sigma: rms(fits.map(({ sigma }) => sigma)),
      plainBias: median(results.map(({ plain }) => plain)),
      plainScatter: rms(results.map(({ plain }) => plain)),
    };
  });
}
