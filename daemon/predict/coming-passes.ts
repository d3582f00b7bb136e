// When targets with orbits will be up, and whether the station's readings can follow their rotation.
import type { Models } from '../derive/models.js';
import { beaconMhzOf } from '../derive/station-setup.js';
import type { Predictor } from './predictor.js';

export interface ComingPass {
  target: string;
  rise_ms: number;
  set_ms: number;
  highest_deg: number;
  /** The rest are null for a target with no beacon. */
  frequency_mhz: number | null;
  /** From the least to the most that is expected along the pass. */
  rotation_span_deg: number | null;
  fastest_deg_per_s: number | null;
  /** Null where the time between readings is not configured. */
  followed: boolean | null;
}

const STEP_MS = 10_000;
const SAMPLE_STEPS = 2;
/** Half of the 90° at which the count is lost, since the prediction may be out by a factor of two. */
const MOST_STEP_DEG = 45;

export function comingPasses(models: Models, predictor: Predictor, fromMs: number, toMs: number): ComingPass[] {
  const { setup } = models;
  const passes = Object.entries(setup.targets).flatMap(([target, { orbit, beacon_mhz }]) => {
    const pointing = models.pointing(target);
    const device = Object.values(setup.devices).find((each) => beaconMhzOf(each, setup, target));
    const frequencyMhz = device ? beaconMhzOf(device, setup, target) : beacon_mhz?.[0];
    const readingS = device?.integration_s ?? device?.poll_s;
    const elevationAt = (timeMs: number): number => pointing.computed(timeMs)?.elevationDeg ?? -90;
    const found: ComingPass[] = [];
    for (let timeMs = fromMs; orbit && timeMs < toMs; timeMs += STEP_MS) {
      const times: number[] = [];
      for (; timeMs < toMs + 3_600_000 && elevationAt(timeMs) >= setup.elevation_mask_deg; timeMs += STEP_MS)
        times.push(timeMs);
      // No orbit climbs 4° in a step.
      if (times.length === 0) timeMs += STEP_MS * Math.floor(Math.max(0, -elevationAt(timeMs)) / 4);
      if (times.length <= SAMPLE_STEPS) continue;
      // The sky of the pass's start serves for all of it.
      const rotations = (frequencyMhz ? times : [])
        .filter((_, i) => i % SAMPLE_STEPS === 0)
        .map(
          (atMs) =>
            predictor.predictAlong(() => pointing.computed(atMs), times[0]!, { frequencyMhz: frequencyMhz! })
              .rotation_deg ?? Number.NaN,
        );
      const stepDeg = Math.max(...rotations.slice(1).map((deg, i) => Math.abs(deg - rotations[i]!)));
      const fastest = Number.isFinite(stepDeg) ? (1000 * stepDeg) / (SAMPLE_STEPS * STEP_MS) : null;
      found.push({
        target,
        rise_ms: times[0]!,
        set_ms: times.at(-1)!,
        highest_deg: Math.max(...times.map(elevationAt)),
        frequency_mhz: frequencyMhz ?? null,
        rotation_span_deg: fastest === null ? null : Math.max(...rotations) - Math.min(...rotations),
        fastest_deg_per_s: fastest,
        followed: fastest === null || readingS === undefined ? null : fastest * readingS <= MOST_STEP_DEG,
      });
    }
    return found;
  });
  return passes.sort((a, b) => a.rise_ms - b.rise_ms);
}

export function followingText({ followed, fastest_deg_per_s: fastest }: ComingPass): string {
  const needed = `a reading every ${Number((MOST_STEP_DEG / fastest!).toPrecision(2))} s`;
  return fastest === null ? '' : followed ? 'yes' : `${followed === null ? '' : 'NO: '}needs ${needed}`;
}
