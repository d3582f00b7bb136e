// The bands of each navigation system, in the order of preference.

export interface Band {
  name: string;
  mhz: number;
  /** RINEX's digit for the band, then its letters for the signals on it, the best first. */
  codes: string;
  /** GLONASS gives each satellite a channel of its own. */
  mhzPerChannel?: number;
  /** Near 1575 MHz: the first frequency of a pair. */
  upper?: boolean;
}

const [L1, L2, L5] = [
  { name: 'L1', mhz: 1575.42, codes: '1CWPYXLSE', upper: true },
  { name: 'L2', mhz: 1227.6, codes: '2WPYDLXSC' },
  { name: 'L5', mhz: 1176.45, codes: '5QXIPD' },
];

/** By the letter that RINEX gives the system. */
export const BANDS: Record<string, Band[]> = {
  G: [L1, L2, L5],
  J: [L1, L2, L5],
  E: [
    { ...L1, name: 'E1', codes: '1CXB' },
    { name: 'E5b', mhz: 1207.14, codes: '7QXI' },
    { ...L5, name: 'E5a' },
    { name: 'E6', mhz: 1278.75, codes: '6CXBA' },
  ],
  C: [
    { name: 'B1I', mhz: 1561.098, codes: '2IXQ', upper: true },
    { ...L1, name: 'B1C', codes: '1PXD' },
    { name: 'B2I', mhz: 1207.14, codes: '7IXQDPZ' },
    { ...L5, name: 'B2a' },
    { name: 'B3I', mhz: 1268.52, codes: '6IXQ' },
  ],
  R: [
    { name: 'L1', mhz: 1602, codes: '1CP', mhzPerChannel: 0.5625, upper: true },
    { name: 'L2', mhz: 1246, codes: '2PC', mhzPerChannel: 0.4375 },
  ],
};

export interface SignalKind {
  /** As in RINEX: 1C, 2W. */
  code: string;
  frequencyMhz: number;
  /** Its place in the order of preference. */
  rank: number;
  upper: boolean;
}

/** Undefined for a signal that is not used, and for GLONASS without its channel. */
export function signalKind(system: string, code: string, channel?: number): SignalKind | undefined {
  const bands = Object.hasOwn(BANDS, system) ? BANDS[system]! : [];
  const band = bands.find(({ codes }) => codes[0] === code[0] && codes.includes(code[1] ?? '?', 1));
  if (!band || (band.mhzPerChannel && channel === undefined)) return undefined;
  const frequencyMhz = band.mhz + (band.mhzPerChannel ?? 0) * (channel ?? 0);
  return {
    code,
    frequencyMhz,
    rank: 100 * bands.indexOf(band) + band.codes.indexOf(code[1]!, 1),
    upper: band.upper ?? false,
  };
}

const bandsOf = (satellite: string): Band[] | undefined =>
  /^[A-Z]\d\d$/.test(satellite) ? BANDS[satellite[0]!] : undefined;
const bandAt = (satellite: string, mhz: number): Band | undefined =>
  bandsOf(satellite)?.find((band) => Math.abs(band.mhz - mhz) < 5);

/** The two signals' letters by their places in the alphabet: 323 for 1C with 2W. */
export const packedCodes = (first: string, second: string): number =>
  100 * (first.charCodeAt(1) - 64) + second.charCodeAt(1) - 64;

/** Such as `C1C C2W`, with ? for a letter that was not recorded. Undefined unless this is a navigation satellite. */
export function signalPair(satellite: string, firstMhz: number, secondMhz: number, packed = 0): string | undefined {
  const [first, second] = [bandAt(satellite, firstMhz), bandAt(satellite, secondMhz)];
  const letter = (place: number): string => (place >= 1 && place <= 26 ? String.fromCharCode(64 + place) : '?');
  return (
    first &&
    second &&
    `C${first.codes[0]}${letter(Math.floor(packed / 100))} C${second.codes[0]}${letter(packed % 100)}`
  );
}

/**
 * The names under which a code bias may be given: `G10 L1-L5`, and for the system's first pair `G10` as well.
 * The shortest is last. A bias belongs to a pair of signals, and another pair's can be tens of TECU away.
 */
export function biasKeys(satellite: string, firstMhz: number, secondMhz: number): string[] {
  const [bands, first, second] = [bandsOf(satellite), bandAt(satellite, firstMhz), bandAt(satellite, secondMhz)];
  if (!bands || !first || !second) return [satellite];
  const usual = first === bands[0] && second === bands.find(({ upper }) => !upper);
  return [`${satellite} ${first.name}-${second.name}`, ...(usual ? [satellite] : [])];
}
