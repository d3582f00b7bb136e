// Multiple Signal Messages 4 to 7.
import { signalKind } from '../gnss/bands.js';
import type { Signal } from '../gnss/satellites.js';
import { nearestInto, systemToUtc, WEEK_MS } from '../time/systems.js';
import { DAY_MS, HOUR_MS, LIGHT_MPS } from '../units.js';
import type { Bits } from './bits.js';

const GPS_CODES = '- 1C 1P 1W - - - 2C 2P 2W - - - - 2S 2L 2X - - - - 5I 5Q 5X - - - - - 1S 1L 1X'.split(' ');

/** By the message number over ten: the system's letter, and RINEX's code for each signal from 1. */
const SYSTEMS: Record<number, [string, string[]]> = {
  107: ['G', GPS_CODES],
  108: ['R', GPS_CODES],
  109: ['E', '- 1C 1A 1B 1X 1Z - 6C 6A 6B 6X 6Z - 7I 7Q 7X - 8I 8Q 8X - 5I 5Q 5X'.split(' ')],
  111: ['J', GPS_CODES.map((code, i) => (i > 6 && i < 11 ? '-' : code))],
  112: ['C', '- 2I 2Q 2X - - - 6I 6Q 6X - - - 7I 7Q 7X - - - - - 5D 5P 5X 7D - - - - 1D 1P 1X'.split(' ')],
};
const LIGHT_M_PER_MS = LIGHT_MPS / 1000;
export const MOSCOW_LEAD_MS = 3 * HOUR_MS;

export const isMsm = (number: number): boolean =>
  Math.floor(number / 10) in SYSTEMS && number % 10 >= 4 && number % 10 <= 7;
export const satelliteName = (system: string, number: number): string => system + String(number).padStart(2, '0');

export interface Msm {
  timeMs: number;
  /** More messages follow for the same epoch. */
  more: boolean;
  signals: Signal[];
}

function lockMsOf(indicator: number, fine: boolean): number {
  if (!fine) return indicator && 2 ** (indicator + 4);
  const doublings = Math.max(0, (indicator >> 5) - 1);
  return (indicator - 32 * doublings) * 2 ** doublings;
}

/** A message gives no week, so `nearMs` does. Undefined if it is malformed. */
export function parseMsm(
  number: number,
  bits: Bits,
  nearMs: number,
  channelOf: (satellite: string) => number | undefined,
): Msm | undefined {
  const [system, codes] = SYSTEMS[Math.floor(number / 10)]!;
  const [full, fine] = [number % 2 === 1, number % 10 >= 6];
  const epochMs = bits.skip(12).unsigned(30);
  const timeMs =
    system === 'R'
      ? nearestInto((epochMs % 2 ** 27) - MOSCOW_LEAD_MS, DAY_MS, nearMs)
      : systemToUtc(system, nearestInto(epochMs, WEEK_MS, nearMs));
  const more = bits.unsigned(1) === 1;
  const [satellites, ids] = [bits.skip(18).mask(64), bits.mask(32)];
  if (satellites.length * ids.length > 64) return undefined;
  const cells = bits.mask(satellites.length * ids.length);

  const wholeMs = satellites.map(() => bits.unsigned(8));
  const extras = satellites.map(() => (full ? bits.unsigned(4) : 15));
  const roughMs = wholeMs.map((whole) => (whole === 255 ? Number.NaN : whole) + bits.unsigned(10) / 1024);
  bits.skip(full ? 14 * satellites.length : 0);
  const finesMs = (width: number, power: number): number[] =>
    cells
      .map(() => bits.signed(width))
      .map((value) => (value === -(2 ** (width - 1)) ? Number.NaN : value / 2 ** power));
  const [rangesMs, phasesMs] = fine ? [finesMs(20, 29), finesMs(24, 31)] : [finesMs(15, 24), finesMs(22, 29)];
  const [locks, halves, strengths] = [fine ? 10 : 4, 1, fine ? 10 : 6].map((width) =>
    cells.map(() => bits.unsigned(width)),
  );
  if (bits.overran) return undefined;

  const signals = cells.flatMap((cell, i): Signal[] => {
    const s = Math.floor((cell - 1) / ids.length);
    const satellite = satelliteName(system, satellites[s]!);
    const channel = system === 'R' && extras[s]! <= 13 ? extras[s]! - 7 : channelOf(satellite);
    const kind = signalKind(system, codes[ids[(cell - 1) % ids.length]! - 1] ?? '', channel);
    const [rangeM, phaseM] = [rangesMs[i]!, phasesMs[i]!].map((ms) => (roughMs[s]! + ms) * LIGHT_M_PER_MS || undefined);
    if (!kind || !(rangeM || phaseM)) return [];
    const carrierToNoiseDb = strengths![i]! / (fine ? 16 : 1) || undefined;
    return [
      {
        satellite,
        kind,
        rangeM,
        phaseM,
        carrierToNoiseDb,
        lockMs: lockMsOf(locks![i]!, fine),
        halfCycleBits: halves![i]!,
      },
    ];
  });
  return { timeMs, more, signals };
}
