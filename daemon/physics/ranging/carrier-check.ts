// A range and its carrier must show the same motion. The ionosphere parts them by a few metres a second at most.
import type { Channel } from '../estimator.js';
import { MISTAKES } from '../mistakes.js';

export interface CarrierCheck {
  last?: (Channel & { timeS: number }) | undefined;
  suspected?: string | undefined;
  /** Steps in a row that showed it. */
  run: number;
}

const LEAST_MPS = 30;
const LEAST_RUN = 5;
const SIGNS: [ratio: number, mistake: string][] = [
  [-1, MISTAKES.reversedDoppler],
  [2, MISTAKES.scaledDoppler],
  [0.5, MISTAKES.scaledDoppler],
];

export function checkCarrier(check: CarrierCheck, timeS: number, { rangeM, rateMps, phaseM }: Channel): void {
  const { last } = check;
  if (rangeM === undefined) return;
  check.last = { timeS, rangeM, rateMps, phaseM };
  if (!last) return;
  const [stepS, rangeStepM] = [timeS - last.timeS, rangeM - last.rangeM!];
  const carrierStepM = phaseM === undefined ? (stepS * (rateMps! + last.rateMps!)) / 2 : phaseM - last.phaseM!;
  if (!(Math.abs(carrierStepM) > LEAST_MPS * stepS && stepS > 0)) return;
  const suspected = SIGNS.find(([ratio]) => Math.abs(carrierStepM / rangeStepM / ratio - 1) < 0.1)?.[1];
  check.run = suspected === check.suspected ? check.run + 1 : 1;
  check.suspected = suspected;
}

export const carrierMistake = ({ suspected, run }: CarrierCheck): string | undefined =>
  run >= LEAST_RUN ? suspected : undefined;
