// The orbit messages, and the antenna's position.
import { type Ephemeris, glonassEphemeris, keplerEphemeris, type Position } from '../gnss/orbits.js';
import { nearestInto, systemToUtc, WEEK_MS } from '../time/systems.js';
import { DAY_MS } from '../units.js';
import type { Bits } from './bits.js';
import { MOSCOW_LEAD_MS, satelliteName } from './msm.js';

/** Widths in bits: the satellite's number, its clock and health, each harmonic term, and the time of ephemeris. */
interface Layout {
  system: string;
  number: number;
  clock: number;
  harmonic: number;
  toe: number;
  toeStepS: number;
}

const GALILEO = { system: 'E', number: 6, clock: 132, harmonic: 16, toe: 14, toeStepS: 60 };
const LAYOUTS: Record<number, Layout> = {
  1019: { system: 'G', number: 6, clock: 126, harmonic: 16, toe: 16, toeStepS: 16 },
  1042: { system: 'C', number: 6, clock: 133, harmonic: 18, toe: 17, toeStepS: 8 },
  1044: { system: 'J', number: 4, clock: 86, harmonic: 16, toe: 16, toeStepS: 16 },
  1045: GALILEO,
  1046: GALILEO,
};
const GLONASS = 1020;

function kepler({ system, number, clock, harmonic, toe, toeStepS }: Layout, bits: Bits, nearMs: number): Ephemeris {
  const satellite = satelliteName(system, bits.unsigned(number));
  const radians = (skipped: number, width = 32, power = 31): number =>
    (Math.PI * bits.skip(skipped).signed(width)) / 2 ** power;
  const orbit = {
    motionChangeRadS: radians(clock, 16, 43),
    meanAnomalyRad: radians(0),
    eccentricity: bits.skip(harmonic).unsigned(32) / 2 ** 33,
    rootAxis: bits.skip(harmonic).unsigned(32) / 2 ** 19,
    toeS: bits.unsigned(toe) * toeStepS,
    nodeRad: radians(harmonic),
    inclinationRad: radians(harmonic),
    perigeeRad: radians(harmonic),
    nodeRateRadS: radians(0, 24, 43),
  };
  return keplerEphemeris(satellite, systemToUtc(system, nearestInto(1000 * orbit.toeS, WEEK_MS, nearMs)), orbit);
}

function glonass(bits: Bits, nearMs: number): Ephemeris {
  const [satellite, channel] = [satelliteName('R', bits.unsigned(6)), bits.unsigned(5) - 7];
  const timeMs = nearestInto(900_000 * bits.skip(18).unsigned(7) - MOSCOW_LEAD_MS, DAY_MS, nearMs);
  const state: number[] = [];
  for (let axis = 0; axis < 3; axis++, bits.skip(5)) {
    state[axis + 3] = (1000 * bits.signAndSize(24)) / 2 ** 20;
    state[axis] = (1000 * bits.signAndSize(27)) / 2 ** 11;
  }
  return glonassEphemeris(satellite, timeMs, state, channel);
}

/** Undefined for any other message. */
export function parseOrbit(number: number, bits: Bits, nearMs: number): Ephemeris | undefined {
  const layout = LAYOUTS[number];
  const ephemeris = layout ? kepler(layout, bits, nearMs) : number === GLONASS ? glonass(bits, nearMs) : undefined;
  return bits.overran ? undefined : ephemeris;
}

export function parseAntenna(number: number, bits: Bits): Position | undefined {
  if (number !== 1005 && number !== 1006) return undefined;
  const positionM = [22, 2, 2].map((skipped) => bits.skip(skipped).signed(38) / 1e4) as Position;
  return !bits.overran && Math.hypot(...positionM) > 6e6 ? positionM : undefined;
}
