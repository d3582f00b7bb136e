// The bands of each navigation system, in the order of preference.

export interface Band {
  name: string;
  mhz: number;
  /** GLONASS gives each satellite a channel of its own. */
  mhzPerChannel?: number;
  /** Near 1575 MHz: the first frequency of a pair. */
  upper?: boolean;
}

const [L1, L2, L5] = [
  { name: 'L1', mhz: 1575.42, upper: true },
  { name: 'L2', mhz: 1227.6 },
  { name: 'L5', mhz: 1176.45 },
];

/** By the letter that RINEX gives the system. */
export const BANDS: Record<string, Band[]> = {
  G: [L1, L2, L5],
  J: [L1, L2, L5],
  E: [
    { ...L1, name: 'E1' },
    { name: 'E5b', mhz: 1207.14 },
    { ...L5, name: 'E5a' },
    { name: 'E6', mhz: 1278.75 },
  ],
  C: [
    { name: 'B1I', mhz: 1561.098, upper: true },
    { ...L1, name: 'B1C' },
    { name: 'B2I', mhz: 1207.14 },
    { ...L5, name: 'B2a' },
    { name: 'B3I', mhz: 1268.52 },
  ],
  R: [
    { name: 'L1', mhz: 1602, mhzPerChannel: 0.5625, upper: true },
    { name: 'L2', mhz: 1246, mhzPerChannel: 0.4375 },
  ],
};

/**
 * The names under which a code bias may be given: `G10 L1-L5`, and for the system's first pair `G10` as well.
 * The shortest is last. A bias belongs to a pair of signals, and another pair's can be tens of TECU away.
 */
export function biasKeys(satellite: string, firstMhz: number, secondMhz: number): string[] {
  const bands = /^[A-Z]\d\d$/.test(satellite) ? BANDS[satellite[0]!] : undefined;
  const [first, second] = [firstMhz, secondMhz].map((mhz) => bands?.find((band) => Math.abs(band.mhz - mhz) < 5));
  if (!bands || !first || !second) return [satellite];
  const usual = first === bands[0] && second === bands.find(({ upper }) => !upper);
  return [`${satellite} ${first.name}-${second.name}`, ...(usual ? [satellite] : [])];
}
