// RXM-RAWX and NAV-SAT.

import { BANDS } from '../gnss-bands.js';
import { gpsLeadMs } from '../time/systems.js';
import { LIGHT_MPS } from '../units.js';

export const RAWX = 0x0215;
export const NAV_SAT = 0x0135;

export interface Signal {
  /** As in RINEX: G10, E05, C23, R07. */
  satellite: string;
  id: number;
  frequencyMhz: number;
  /** Its band's place in the order of preference. */
  rank: number;
  upper: boolean;
  rangeM: number | undefined;
  phaseM: number | undefined;
  rateMps: number;
  carrierToNoiseDb: number;
  lockMs: number;
  /** A change in these means that the phase may have moved by half a cycle. */
  halfCycleBits: number;
}

const GPS_EPOCH_MS = Date.UTC(1980, 0, 6);
const WEEK_MS = 604_800_000;

/** For each gnssId: its letter, and the sigIds of each of its bands. */
const SYSTEMS: Record<number, { letter: string; ids: Record<string, number[]> }> = {
  0: { letter: 'G', ids: { L1: [0], L2: [3, 4], L5: [6, 7] } },
  2: { letter: 'E', ids: { E1: [0, 1], E5b: [5, 6], E5a: [3, 4], E6: [8, 9, 10] } },
  3: { letter: 'C', ids: { B1I: [0, 1], B1C: [5, 6], B2I: [2, 3], B2a: [7, 8], B3I: [4, 10] } },
  5: { letter: 'J', ids: { L1: [0, 12], L2: [4, 5], L5: [8, 9] } },
  6: { letter: 'R', ids: { L1: [0], L2: [2] } },
};
const OTHER_SYSTEMS: Record<number, string> = { 1: 'SBAS', 4: 'IMES', 7: 'NavIC' };
const UNKNOWN_SLOT = 255;

function nameOf(system: number, number: number): string | undefined {
  return SYSTEMS[system] && number !== UNKNOWN_SLOT
    ? SYSTEMS[system].letter + String(number).padStart(2, '0')
    : undefined;
}

/** A signal that is not read is named in `leftOut`. */
function signalOf(block: Buffer, leftOut: Set<string>): Signal[] {
  const satellite = nameOf(block[20]!, block[21]!);
  const [system, id] = [SYSTEMS[block[20]!], block[22]!];
  const bands = system ? BANDS[system.letter]! : [];
  const rank = bands.findIndex(({ name }) => system!.ids[name]!.includes(id));
  if (rank < 0) leftOut.add(OTHER_SYSTEMS[block[20]!] ?? `signal ${id} of gnssId ${block[20]}`);
  if (!satellite || rank < 0) return [];
  const { mhz: baseMhz, mhzPerChannel: stepMhz = 0, upper = false } = bands[rank]!;
  const frequencyMhz = baseMhz + stepMhz * (block[23]! - 7);
  const wavelengthM = LIGHT_MPS / 1e6 / frequencyMhz;
  const status = block[30]!;
  return [
    {
      satellite,
      id,
      frequencyMhz,
      rank,
      upper,
      rangeM: status & 1 ? block.readDoubleLE(0) : undefined,
      phaseM: status & 2 ? block.readDoubleLE(8) * wavelengthM : undefined,
      rateMps: -block.readFloatLE(16) * wavelengthM,
      carrierToNoiseDb: block[26]!,
      lockMs: block.readUInt16LE(24),
      halfCycleBits: status & 12,
    },
  ];
}

const blocksOf = (payload: Buffer, from: number, size: number): Buffer[] =>
  Array.from({ length: (payload.length - from) / size }, (_, i) =>
    payload.subarray(from + i * size, from + (i + 1) * size),
  );

export interface Epoch {
  /** UTC. Undefined until the receiver knows the week. */
  timeMs: number | undefined;
  /** For up to 12.5 minutes after a cold start, the receiver has only its firmware's count of leap seconds. */
  leapKnown: boolean;
  signals: Signal[];
  leftOut: Set<string>;
}

/** Undefined if its length is wrong. */
export function parseRawx(payload: Buffer): Epoch | undefined {
  if (payload.length !== 16 + 32 * payload[11]!) return undefined;
  const [weekS, week, leapS] = [payload.readDoubleLE(0), payload.readUInt16LE(8), payload.readInt8(10)];
  const known = week > 0 && weekS >= 0 && weekS <= WEEK_MS / 1000;
  const gpsMs = GPS_EPOCH_MS + week * WEEK_MS + Math.round(weekS * 1000);
  const [leapKnown, leftOut] = [(payload[12]! & 1) === 1, new Set<string>()];
  return {
    timeMs: known ? gpsMs - (leapKnown ? leapS * 1000 : gpsLeadMs(gpsMs)) : undefined,
    leapKnown,
    signals: blocksOf(payload, 16, 32).flatMap((block) => signalOf(block, leftOut)),
    leftOut,
  };
}

export function parseNavSat(
  payload: Buffer,
): { satellite: string; azimuth_deg: number; elevation_deg: number }[] | undefined {
  if (payload.length !== 8 + 12 * payload[5]!) return undefined;
  return blocksOf(payload, 8, 12).flatMap((block) => {
    const [satellite, elevation_deg, azimuth_deg] = [
      nameOf(block[0]!, block[1]!),
      block.readInt8(3),
      block.readInt16LE(4),
    ];
    // A receiver without the orbit gives an elevation out of range, or zeros.
    return satellite && Math.abs(elevation_deg) <= 90 && (elevation_deg || azimuth_deg)
      ? { satellite, azimuth_deg, elevation_deg }
      : [];
  });
}
