// The Melbourne-Wübbena combination is free of both the geometry and the ionosphere, so it shows a cycle slip even
// where the ionosphere itself is jumping about.
import type { Channel } from '../estimator.js';

export interface WideLane {
  count: number;
  meanM: number;
  lastS: number;
  noiseVar: number;
  /** Misses that have kept to one side, less an allowance for each. */
  runM: number;
  wild: boolean;
}

const GUESSED_NOISE_M = 0.5;
/** Multipath leans one way for minutes, by up to about this much. One cycle of the wide lane is 0.86 m. */
const LEAN_M = 0.5;
/** Samples closer than this tell little more than one. */
const MULTIPATH_S = 30;

export const newWideLane = (): WideLane => ({
  count: 0,
  meanM: 0,
  lastS: 0,
  noiseVar: GUESSED_NOISE_M ** 2,
  runM: 0,
  wild: false,
});

/** NaN without both ranges and both phases. */
export function wideLaneM(first: Channel, second: Channel, firstMhz: number, secondMhz: number): number {
  const phaseM = (firstMhz * first.phaseM! - secondMhz * second.phaseM!) / (firstMhz - secondMhz);
  return phaseM - (firstMhz * first.rangeM! + secondMhz * second.rangeM!) / (firstMhz + secondMhz);
}

export function checkWideLane(lane: WideLane, valueM: number, timeS: number): 'steady' | 'wild' | 'slipped' {
  const missM = lane.count > 0 ? valueM - lane.meanM : 0;
  const noiseM = Math.sqrt(lane.noiseVar);
  const wild = Math.abs(missM) > LEAN_M + 5 * noiseM;
  if (wild && !lane.wild) {
    lane.wild = true;
    return 'wild';
  }
  const share = Math.min(1, (timeS - lane.lastS) / MULTIPATH_S);
  const sideM = Math.sign(missM) === Math.sign(lane.runM) ? Math.abs(lane.runM) : 0;
  lane.runM = Math.sign(missM) * Math.max(0, sideM + share * (Math.abs(missM) - LEAN_M - noiseM));
  if (wild || Math.abs(lane.runM) > 2 + 6 * noiseM) return 'slipped';
  // What may be a slip must not pass for noise, nor move the mean.
  if (lane.runM === 0) {
    if (lane.count > 0) lane.noiseVar += (share * (missM ** 2 - lane.noiseVar)) / Math.min(lane.count + 3, 30);
    lane.count++;
    lane.meanM += (valueM - lane.meanM) / lane.count;
  }
  lane.lastS = timeS;
  lane.wild = false;
  return 'steady';
}
