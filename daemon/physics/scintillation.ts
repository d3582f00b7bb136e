// S4: the scatter of the signal's power about its trend, as a share of it, with the receiver's noise taken out.

/** Sums that fade with age. Times count back from the latest sample. */
export interface ScintillationState {
  lastS: number;
  count: number;
  time: number;
  time2: number;
  power: number;
  powerTime: number;
  power2: number;
  /** What the scatter within each sample adds to `power2`, less what noise does. */
  extra: number;
}

/** With fewer in its memory, or fewer than one a second, the signal is not read fast enough. */
const LEAST_SAMPLES = 10;

export const newScintillation = (): ScintillationState => ({
  lastS: 0,
  count: 0,
  time: 0,
  time2: 0,
  power: 0,
  powerTime: 0,
  power2: 0,
  extra: 0,
});

/** A device that gives no `scatter` is taken to give its signal over the noise of one sample. */
export function followS4(
  s: ScintillationState,
  timeS: number,
  signalDb: number,
  scatter: number | undefined,
  memoryS: number,
): number | undefined {
  const dt = timeS - s.lastS;
  const keep = dt >= 0 ? Math.exp(-dt / memoryS) : 0;
  const power = Math.exp((signalDb * Math.LN10) / 10);
  s.lastS = timeS;
  s.time2 = keep * (s.time2 - 2 * dt * s.time + dt * dt * s.count);
  s.time = keep * (s.time - dt * s.count);
  s.powerTime = keep * (s.powerTime - dt * s.power);
  s.count = keep * s.count + 1;
  s.power = keep * s.power + power;
  s.power2 = keep * s.power2 + power * power;
  // A level below the noise must be in other units, such as dBm.
  s.extra = keep * s.extra + (scatter === undefined ? (signalDb > 0 ? -2 * power : 0) : scatter * power * power);
  if (s.count < Math.max(LEAST_SAMPLES, 0.9 * memoryS)) return undefined;
  const trend = (s.powerTime - (s.power * s.time) / s.count) ** 2 / (s.time2 - (s.time * s.time) / s.count);
  const s4 = Math.sqrt(Math.max(0, (s.count * (s.power2 + s.extra - trend)) / (s.power * s.power) - 1));
  return s4 < 10 ? s4 : undefined;
}
