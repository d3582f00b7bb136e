// The header of a RINEX observation file, of version 2, 3 or 4.
import type { Position } from '../../../drivers/gnss/orbits.js';

export interface RinexHeader {
  version: number;
  /** Packed by Hatanaka's method. */
  compact: boolean;
  marker: string;
  positionM?: Position | undefined;
  /** For each system's letter, in version 3's names. Version 2 has one list for all, under ''. */
  types: Record<string, string[]>;
  /** The list that a continuation line adds to. */
  listing: string;
  scaled: boolean;
  glonassChannels: Map<string, number>;
  /** The letter of the system whose clock the epochs follow. */
  clock: string;
}

export const newHeader = (): RinexHeader => ({
  version: 0,
  compact: false,
  marker: '',
  types: {},
  listing: '',
  scaled: false,
  glonassChannels: new Map(),
  clock: 'G',
});

export const labelOf = (line: string): string => line.slice(60).trim();
export const isRinex = (firstLine: string): boolean => /^C?RINEX VERS/.test(labelOf(firstLine));

const words = (text: string): string[] => text.split(' ').filter(Boolean);
const CLOCKS: Record<string, string> = { GLO: 'R', BDT: 'C', GPS: 'G', GAL: 'G', QZS: 'G' };

export function readHeaderLine(header: RinexHeader, line: string): void {
  const [label, body] = [labelOf(line), line.slice(0, 60)];
  if (label.startsWith('CRINEX VERS')) header.compact = true;
  else if (label === 'RINEX VERSION / TYPE') {
    header.version = body[20] === 'O' ? Number(body.slice(0, 9)) : Number.NaN;
    header.clock = body[40] ?? 'G';
  } else if (label === 'MARKER NAME') header.marker = body.trim();
  else if (label === 'APPROX POSITION XYZ') {
    const positionM = [0, 14, 28].map((at) => Number(body.slice(at, at + 14))) as Position;
    header.positionM = Math.abs(Math.hypot(...positionM) - 6.37e6) < 3e4 ? positionM : undefined;
  } else if (label === 'SYS / # / OBS TYPES' || label === '# / TYPES OF OBSERV') {
    if (body.slice(0, 6).trim()) {
      header.listing = body[0]!.trim();
      header.types[header.listing] = [];
    }
    header.types[header.listing]?.push(...words(body.slice(6)));
  } else if (label === 'GLONASS SLOT / FRQ #') {
    for (const [, slot, channel] of body.matchAll(/R([ \d]\d) +(-?\d+)/g))
      header.glonassChannels.set(`R${slot!.replace(' ', '0')}`, Number(channel));
  } else if (label === 'TIME OF FIRST OBS') header.clock = CLOCKS[body.slice(48, 51)] ?? header.clock;
  else if (label === 'SYS / SCALE FACTOR') header.scaled ||= Number(body.slice(1, 6)) > 1;
}

export const typesOf = ({ types }: RinexHeader, satellite: string): string[] | undefined =>
  types[''] ?? (Object.hasOwn(types, satellite[0]!) ? types[satellite[0]!] : undefined);

/** Where one signal's values stand among a satellite's. */
export interface SignalColumns {
  code: string;
  range: number;
  phase: number;
  strength: number;
}

export function signalColumns(header: RinexHeader, system: string): SignalColumns[] {
  const types = typesOf(header, system) ?? [];
  return types.flatMap((type, range) => {
    const [kind, band = '', letter] = type;
    if (kind !== 'C' && kind !== 'P') return [];
    const beside = (other: string): number => types.indexOf(other + type.slice(1));
    // Version 2 names no signals, and up to 3.02 BeiDou's B1I was often band 1.
    const old = kind === 'P' ? (system === 'G' ? 'W' : 'P') : system !== 'E' && band <= '2' ? 'C' : 'X';
    const b1i = system === 'C' && band === '1' && (header.version < 3.03 || letter === 'I');
    return { code: (b1i ? '2' : band) + (letter ?? old), range, phase: beside('L'), strength: beside('S') };
  });
}
