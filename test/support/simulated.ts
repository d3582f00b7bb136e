// The simulator's samples run straight through the pipeline, with no wire, for tests that need hundreds of runs.
import { readFieldModel } from '../../daemon/formats/field-model.js';
import { reduceInto } from '../../daemon/history/reduction.js';
import { levelPending } from '../../daemon/level/leveller.js';
import { contentInReadingOrder } from '../../daemon/store/content.js';
import { scratchStore } from '../../daemon/store/database.js';
import { addAnchor } from '../../daemon/store/evidence/anchors.js';
import { flagNames } from '../../daemon/store/flags.js';
import { Sampler } from '../../sim/sampler.js';
import { scenarioSchema } from '../../sim/scenario.js';
import { World } from '../../sim/world.js';
import { GODDARD } from './processes.js';

const field = readFieldModel();
export const GEO = { geostationary_longitude_deg: -85, source_angle_deg: 30 };

export function simulated({ target = GEO, device, ...rest }) {
  const scenario = scenarioSchema.parse({
    station: GODDARD,
    start: '2026-03-07T05:00:00Z',
    duration_s: 86_400,
    targets: { target },
    devices: { device: { target: 'target', ...device } },
    ...rest,
  });
  const world = new World(scenario, Date.parse(scenario.start), field);
  const sampler = new Sampler(world, 'device', scenario.devices.device);
  const samples = [];
  while (!sampler.finished) {
    const { elapsedS, values: all, truths } = sampler.take();
    const { time, counter: _, valid, ...values } = all;
    if (!valid || sampler.faults.strikes('silence', elapsedS)) continue;
    samples.push({ timeMs: Math.round(time * 1000), flags: 0, values, truth: truths[0]?.stecTecu });
  }
  return { world, samples };
}

/** Rows with their truth. `evidence` may add to the store before levelling, and `inspect` look at it after. */
export async function reduced({ world, samples }, method, { target, device, anchors = [], evidence, inspect } = {}) {
  const { station, targets, devices } = world.scenario;
  const { pass, ...where } = targets.target;
  const { frequency_mhz, uplink_mhz, spin_bias_mps } = devices.device;
  const store = scratchStore();
  await reduceInto(store, 'trial', [{ readings: samples }], {
    station,
    shell_km: 300,
    elevation_mask_deg: 5,
    target: { ...where, height_km: pass?.height_km, ...target },
    device: { methods: [method], frequency_mhz, uplink_mhz, spin_bias_mps: [spin_bias_mps], ...device },
  });
  for (const anchor of anchors) addAnchor(store, { target: 'file', method, note: '', basis: 'operator', ...anchor });
  evidence?.(store);
  levelPending(store);
  const rows = [...contentInReadingOrder(store)].map((record) => {
    const { truth, timeMs } = samples[record.seq - 1];
    const { content, arc } = record;
    return {
      ...content,
      record,
      timeMs,
      truth,
      arc,
      error: content && content.stecTecu - truth,
      flags: flagNames(record.flags),
    };
  });
  const inspected = inspect?.(store);
  store.close();
  const known = rows.filter(({ error }) => Number.isFinite(error));
  return {
    inspected,
    rows,
    known,
    absolute: known.filter(({ arc }) => arc.absolute),
    arcs: [...new Set(known.map(({ arc }) => arc))],
  };
}

export const anchorOn = ({ samples }, index, sigmaTecu = 1) => ({
  timeMs: samples[index].timeMs,
  stecTecu: samples[index].truth,
  sigmaTecu,
});

/** The largest step of the error between neighbouring rows of one arc: a false half-turn shows here. */
export function worstStepTecu(rows) {
  return rows.reduce(
    (worst, row, i) =>
      rows[i - 1]?.arc === row.arc ? Math.max(worst, Math.abs(row.error - rows[i - 1].error)) : worst,
    0,
  );
}
