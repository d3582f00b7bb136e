// RXM-RAWX and NAV-SAT.
import { LIGHT_MPS } from '../units.js';

export const RAWX = 0x0215;
export const NAV_SAT = 0x0135;

export interface Signal {
  /** As in RINEX: G10, E05, C23, R07. */
  satellite: string;
  id: number;
  frequencyMhz: number;
  /** Its band's place in the order of preference; the first band is the one near 1575 MHz. */
  rank: number;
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

/** For each gnssId: its letter, then its bands as [sigIds, MHz, MHz per GLONASS channel]. */
const SYSTEMS: Record<number, { letter: string; bands: [number[], number, number?][] }> = {
  0: {
    letter: 'G',
    bands: [
      [[0], 1575.42],
      [[3, 4], 1227.6],
      [[6, 7], 1176.45],
    ],
  },
  2: {
    letter: 'E',
    bands: [
      [[0, 1], 1575.42],
      [[5, 6], 1207.14],
      [[3, 4], 1176.45],
    ],
  },
  3: {
    letter: 'C',
    bands: [
      [[0, 1], 1561.098],
      [[2, 3], 1207.14],
      [[7, 8], 1176.45],
      [[4, 10], 1268.52],
    ],
  },
  6: {
    letter: 'R',
    bands: [
      [[0], 1602, 0.5625],
      [[2], 1246, 0.4375],
    ],
  },
};
const UNKNOWN_SLOT = 255;

function nameOf(system: number, number: number): string | undefined {
  return SYSTEMS[system] && number !== UNKNOWN_SLOT
    ? SYSTEMS[system].letter + String(number).padStart(2, '0')
    : undefined;
}

function signalOf(block: Buffer): Signal[] {
  const satellite = nameOf(block[20]!, block[21]!);
  const id = block[22]!;
  const rank = satellite ? SYSTEMS[block[20]!]!.bands.findIndex(([ids]) => ids.includes(id)) : -1;
  if (!satellite || rank < 0) return [];
  const [, baseMhz, stepMhz = 0] = SYSTEMS[block[20]!]!.bands[rank]!;
  const frequencyMhz = baseMhz + stepMhz * (block[23]! - 7);
  const wavelengthM = LIGHT_MPS / 1e6 / frequencyMhz;
  const status = block[30]!;
  return [
    {
      satellite,
      id,
      frequencyMhz,
      rank,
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

/** Undefined if its length is wrong. `timeMs` is UTC, and undefined until the receiver knows the week. */
export function parseRawx(payload: Buffer): { timeMs: number | undefined; signals: Signal[] } | undefined {
  if (payload.length !== 16 + 32 * payload[11]!) return undefined;
  const [weekS, week, leapS] = [payload.readDoubleLE(0), payload.readUInt16LE(8), payload.readInt8(10)];
  const known = week > 0 && weekS >= 0 && weekS <= WEEK_MS / 1000;
  return {
    timeMs: known ? GPS_EPOCH_MS + week * WEEK_MS + Math.round(weekS * 1000) - leapS * 1000 : undefined,
    signals: blocksOf(payload, 16, 32).flatMap(signalOf),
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
