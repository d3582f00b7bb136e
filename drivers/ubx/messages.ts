// UBX frames, RXM-RAWX, NAV-SAT and NAV-PVT.

import { signalKind } from '../gnss/bands.js';
import type { Framing } from '../gnss/frames.js';
import type { Station } from '../gnss/orbits.js';
import type { Signal } from '../gnss/satellites.js';
import { GPS_EPOCH_MS, gpsLeadMs, WEEK_MS } from '../time/systems.js';
import { LIGHT_MPS } from '../units.js';

export const RAWX = 0x0215;
export const NAV_SAT = 0x0135;
export const NAV_PVT = 0x0107;

/** RXM-RAWX with all 255 measurements. */
const LONGEST_PAYLOAD = 16 + 32 * 255;

/** B5 62, class, id, a 16-bit length, the payload, and two Fletcher sums. */
export const UBX_FRAMING: Framing = {
  sync: Buffer.of(0xb5, 0x62),
  headBytes: 6,
  lengthOf: (head) => (head.readUInt16LE(4) <= LONGEST_PAYLOAD ? 8 + head.readUInt16LE(4) : undefined),
  isSound(frame) {
    let [a, b] = [0, 0];
    for (let i = 2; i < frame.length - 2; i++) {
      a = (a + frame[i]!) & 0xff;
      b = (b + a) & 0xff;
    }
    return frame.at(-2) === a && frame.at(-1) === b;
  },
};

/** For each gnssId: its letter, and RINEX's code for each sigId from 0. */
const SYSTEMS: Record<number, { letter: string; codes: string[] }> = {
  0: { letter: 'G', codes: '1C - - 2L 2S - 5I 5Q'.split(' ') },
  2: { letter: 'E', codes: '1C 1B - 5I 5Q 7I 7Q - 6B 6C 6A'.split(' ') },
  3: { letter: 'C', codes: '2I 2I 7I 7I 6I 1P 1D 5P 5D - 6I'.split(' ') },
  5: { letter: 'J', codes: '1C - - - 2S 2L - - 5I 5Q - - 1E'.split(' ') },
  6: { letter: 'R', codes: '1C - 2C'.split(' ') },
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
  const kind = system && signalKind(system.letter, system.codes[id] ?? '', block[23]! - 7);
  if (!kind) leftOut.add(OTHER_SYSTEMS[block[20]!] ?? `signal ${id} of gnssId ${block[20]}`);
  if (!satellite || !kind) return [];
  const wavelengthM = LIGHT_MPS / 1e6 / kind.frequencyMhz;
  const status = block[30]!;
  return [
    {
      satellite,
      kind,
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

/** Undefined unless it has a fix in three dimensions, or was told its place. */
export function parseNavPvt(payload: Buffer): Station | undefined {
  if (payload.length < 84 || payload[20]! < 3 || !(payload[21]! & 1)) return undefined;
  const [longitude_deg, latitude_deg] = [payload.readInt32LE(24) / 1e7, payload.readInt32LE(28) / 1e7];
  return { latitude_deg, longitude_deg, height_m: payload.readInt32LE(32) / 1000 };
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
