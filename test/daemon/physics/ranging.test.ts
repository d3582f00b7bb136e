import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { correctedRangeM } from '../../../daemon/history/exports.js';
import { mean, rms } from '../../../daemon/physics/numbers.js';
import { integrate, newIntegral } from '../../../daemon/physics/ranging/rate-integral.js';
import { reduced, simulated, worstStepTecu } from '../../support/simulated.js';
import { randomPass } from '../../trials/passes.js';

const errors = (rows) => rows.map(({ error }) => error);
const flagged = (rows, flag) => rows.filter(({ flags }) => flags.includes(flag));
const without = (run, ...fields) => ({
  ...run,
  samples: run.samples.map((sample) => ({
    ...sample,
    values: Object.fromEntries(Object.entries(sample.values).filter(([key]) => !fields.includes(key))),
  })),
});

describe('two-frequency ranging', () => {
  const links = { frequency_mhz: [135.6, 4120], uplink_mhz: [149.22, 6212], range_offset_m: 212 };
  const day = (faults = []) =>
    simulated({ duration_s: 43_200, device: { kind: 'ranging', interval_s: 20, ...links, faults } });
  const rangesOnly = (run) => without(run, 'range_rate_mps', 'range_rate2_mps');
  const calibrated = { device: { range_offset_m: 212 } };

  test('gives unbiased content, which range rates make several times smoother', async () => {
    const plain = await reduced(rangesOnly(day()), 'dual-range', calibrated);
    const smooth = await reduced(day(), 'dual-range', calibrated);
    expect(Math.abs(mean(errors(plain.absolute)))).toBeLessThan(0.03);
    expect(rms(errors(smooth.absolute))).toBeLessThan(rms(errors(plain.absolute)) / 4);
    for (const { absolute } of [plain, smooth]) {
      expect(absolute).toHaveLength(2160);
      expect(mean(absolute.map(({ error, sigmaTecu }) => Number(Math.abs(error) < 2 * sigmaTecu)))).toBeGreaterThan(
        0.9,
      );
    }
  });

  test('is relative without the equipment offset', async () => {
    const { known, absolute } = await reduced(day(), 'dual-range');
    expect([known.length, absolute.length]).toEqual([2160, 0]);
  });

  test('gives the range as it would be in a vacuum', async () => {
    const run = day();
    const { rows } = await reduced(run, 'dual-range', calibrated);
    const misses = rows.map(({ record }, i) => correctedRangeM(record) - run.world.observe('target', 20 * i).rangeM);
    expect(Math.abs(mean(misses))).toBeLessThan(0.3);
  });

  test('flags wild ranges, and stops calling content absolute while the range has jumped', async () => {
    const faults = [
      { kind: 'wild', chance: 0.02 },
      { kind: 'range_jump', at_s: 20_000, for_s: 4000, size: 600 },
    ];
    for (const run of [day(faults), rangesOnly(day(faults))]) {
      const { absolute, rows } = await reduced(run, 'dual-range', calibrated);
      expect(flagged(rows, 'outlier').length).toBeGreaterThan(25);
      expect(Math.max(...errors(absolute).map(Math.abs))).toBeLessThan(2);
      expect(absolute.length).toBeGreaterThan(1850);
    }
  });

  test('a slip of a carrier phase starts a new arc, levelled afresh by the ranges', async () => {
    const run = rangesOnly(day());
    run.samples.forEach(({ values, truth }, i) => {
      Object.assign(values, { phase_range_m: -20.012 * truth + (i >= 1000 ? 50 : 0), phase_range2_m: -0.017 * truth });
    });
    const { arcs, absolute, rows } = await reduced(run, 'dual-range', calibrated);
    expect(arcs).toHaveLength(2);
    expect(rows[1000].flags).toEqual(['slip']);
    expect(rms(errors(absolute))).toBeLessThan(0.05);
  });

  test('ranges that repeat after an interval give the same content', async () => {
    const run = rangesOnly(day());
    for (const { values } of run.samples)
      Object.assign(values, { range_m: values.range_m % 5000, range2_m: values.range2_m % 5000 });
    const { absolute } = await reduced(run, 'dual-range', {
      device: { range_offset_m: 212, range_ambiguity_m: [5000] },
    });
    expect(absolute).toHaveLength(2160);
    expect(rms(errors(absolute))).toBeLessThan(0.35);
  });
});

describe('group against phase', () => {
  const high = (run) => ({ ...run, samples: run.samples.filter(({ values }) => values.elevation_deg > 15) });

  test('near culmination, and on a fixed ray, content is relative', async () => {
    const run = randomPass(3);
    const top = await reduced(
      { ...run, samples: run.samples.filter(({ timeMs }) => Math.abs(timeMs - run.world.startMs - 1.2e6) <= 25_000) },
      'group-phase',
    );
    const fixed = await reduced(
      simulated({ duration_s: 21_600, device: { kind: 'ranging', interval_s: 10 } }),
      'group-phase',
    );
    expect([top.known.length, top.absolute.length, fixed.known.length, fixed.absolute.length]).toEqual([
      51, 0, 2160, 0,
    ]);
    expect(worstStepTecu(fixed.known)).toBeLessThan(0.7);
  });

  test('the true range rate lies halfway between the carrier and the differenced range', async () => {
    const run = high(randomPass(5));
    const { rows } = await reduced(run, 'group-phase');
    const rangeM = (timeMs) => run.world.observe('target', (timeMs - run.world.startMs) / 1000).rangeM;
    const missesOf = (rate) =>
      rms(rows.slice(60).map((row) => rate(row.record) - (rangeM(row.timeMs + 50) - rangeM(row.timeMs - 50)) * 10));
    expect(missesOf(({ trueRateMps }) => trueRateMps)).toBeLessThan(missesOf(({ rateMps }) => rateMps - 0.6) / 4);
  });

  test('the elevation alone is enough, at a wider sigma', async () => {
    const { absolute } = await reduced(without(high(randomPass(3)), 'azimuth_deg'), 'group-phase');
    expect(Math.abs(absolute[20].error)).toBeLessThan(2.5 * absolute[20].sigmaTecu);
    expect(absolute[20].record.point.azimuthDeg).toBeUndefined();
  });

  test('a pass sampled only every 10 s stays one arc', async () => {
    const { arcs, absolute } = await reduced(high(randomPass(7, 10)), 'group-phase');
    expect(arcs).toHaveLength(1);
    expect(Math.abs(absolute[20].error)).toBeLessThan(2.5 * absolute[20].sigmaTecu);
  });

  test('an outlier, a Doppler slip and an ambiguity jump are each found, and leave no step', async () => {
    const run = high(randomPass(5));
    run.samples[100].values.range_m += 900;
    run.samples[200].values.range_rate_mps += 80;
    for (const { values } of run.samples.slice(300)) values.range_m += 18_737;
    const blind = await reduced(run, 'group-phase');
    expect([100, 200, 300].map((i) => blind.rows[i].flags)).toEqual([['outlier'], ['slip'], ['ambiguity']]);
    expect(blind.arcs).toHaveLength(2);
    const told = await reduced(run, 'group-phase', { device: { range_ambiguity_m: [18_737] } });
    expect([told.rows[300].flags, told.arcs.length]).toEqual([['ambiguity'], 1]);
    expect(Math.max(worstStepTecu(blind.known), worstStepTecu(told.known))).toBeLessThan(1);
  });

  test('summed rates follow a low pass to centimetres, whether instantaneous or averaged over a count', () => {
    const rangeM = (timeS) => Math.hypot(900_000, 7400 * timeS);
    const count = fc.option(
      fc.record({ intervalS: fc.constantFrom(0.5, 1), stamp: fc.constantFrom('start', 'middle', 'end') }),
      { nil: undefined },
    );
    fc.assert(
      fc.property(count, fc.integer({ min: -300, max: -100 }), (each, fromS) => {
        const widthS = each?.intervalS ?? 1e-3;
        const leadS = { start: widthS, end: 0 }[each?.stamp] ?? widthS / 2;
        const state = newIntegral();
        const totals = Array.from({ length: 300 }, (_, i) => {
          const timeS = fromS + i;
          integrate(state, timeS, (rangeM(timeS + leadS) - rangeM(timeS + leadS - widthS)) / widthS, 1, each);
          return state.totalM - rangeM(timeS);
        });
        expect(Math.max(...totals.slice(5)) - Math.min(...totals.slice(5))).toBeLessThan(0.05);
      }),
      { numRuns: 40 },
    );
  });
});
