// Finds the carrier in a cross-spectrum, takes the noise away, and gives its polarization.
import { BAND_BINS } from './samples.js';
import type { CrossSpectrum } from './spectrum.js';

export interface Calibration {
  antennas: 'linear' | 'circular';
  /** How much stronger, and how far ahead in phase, the second channel is for the same input. */
  gain_db: number;
  phase_deg: number;
}

export interface Polarization {
  /** From the tuned frequency. */
  bin: number;
  /** Carrier over noise, both channels together, in the measuring band. */
  signalDb: number;
  linearShare: number;
  angleDeg: number;
  /** What `gain_db` and `phase_deg` lack, if one signal is being fed to both inputs. */
  imbalance: { gainDb: number; phaseDeg: number };
}

/** Noise alone passes this about once in a million looks at each bin. */
const DETECTION_SIGMAS = 7;
/** Neighbouring bins and overlapping frames are not independent. */
const CORRELATION = 2;
/** The carrier being followed keeps its place against another that is up to this much stronger. */
const LOYALTY = 10;
const FOLLOW_BINS = 4;

/** Zero frequency holds the converters' offset, which is the same in both channels and so looks polarized. */
const isOffset = ({ firstBin }: CrossSpectrum, i: number): boolean => Math.abs(firstBin + i) <= 1;

/** The power of both channels in each bin, with the noise's level, and its scatter as a share. */
export function powersOf(spectrum: CrossSpectrum, { gain_db }: Calibration, usable = [...spectrum.first.keys()]) {
  const balance = 10 ** (-gain_db / 10);
  const power = spectrum.first.map((value, i) => value + balance * spectrum.second[i]!);
  const typical = Float64Array.from(usable, (i) => power[i]!).sort()[usable.length >> 1]!;
  const scatter = Math.sqrt(CORRELATION / (2 * spectrum.frames));
  // With few frames the noise has a long tail, which the second term allows for.
  const leastExcess = (binCount: number): number =>
    DETECTION_SIGMAS * Math.sqrt(binCount) * scatter * typical * (1 + 2 * scatter);
  return { power, typical, scatter, usable, leastExcess };
}

/** Of the strongest carrier, or the one that was followed before. */
export function polarizationOf(
  spectrum: CrossSpectrum,
  calibration: Calibration,
  lastBin?: number,
): Polarization | undefined {
  const powers = powersOf(
    spectrum,
    calibration,
    [...spectrum.first.keys()].filter((i) => !isOffset(spectrum, i)),
  );
  const { power, typical, scatter, usable } = powers;
  const centres = usable.filter(
    (i) => i > 0 && i < power.length - 1 && !isOffset(spectrum, i - 1) && !isOffset(spectrum, i + 1),
  );
  const excessAt = (i: number): number => power[i - 1]! + power[i]! + power[i + 1]! - BAND_BINS * typical;
  const least = powers.leastExcess(BAND_BINS);
  const merit = (i: number): number =>
    excessAt(i) * (Math.abs(spectrum.firstBin + i - (lastBin ?? Infinity)) <= FOLLOW_BINS ? LOYALTY : 1);
  let [centre] = centres.filter((i) => excessAt(i) > least).sort((a, b) => merit(b) - merit(a));
  if (centre === undefined) return undefined;
  for (const side of [-1, 1])
    while (centres.includes(centre + side) && excessAt(centre + side) > excessAt(centre)) centre += side;

  // A carrier that Doppler has smeared gets a wider band.
  let [low, high] = [centre - 1, centre + 1];
  const lit = (i: number): boolean =>
    !isOffset(spectrum, i) && power[i]! - typical > Math.max(0.1 * (power[centre]! - typical), 4 * scatter * typical);
  while (lit(low - 1)) low--;
  while (lit(high + 1)) high++;
  return polarizationIn(spectrum, calibration, powers, { low, centre, high, noiseBins: BAND_BINS });
}

/** Indices into a spectrum. The signal is set against the noise of `noiseBins`. */
export interface Band {
  low: number;
  centre: number;
  high: number;
  noiseBins: number;
}

export function polarizationIn(
  spectrum: CrossSpectrum,
  calibration: Calibration,
  { power, typical, scatter, usable }: ReturnType<typeof powersOf>,
  { low, centre, high, noiseBins }: Band,
): Polarization | undefined {
  const gain = 10 ** (-calibration.gain_db / 20);
  const quiet = usable.filter((i) => (i < low - 2 || i > high + 2) && power[i]! <= typical * (1 + 5 * scatter));
  if (quiet.length < BAND_BINS) return undefined;
  // Noise can be polarized, or unequal between the channels, so it is taken from each product alike.
  const noiseOf = (bins: Float64Array): number => quiet.reduce((sum, i) => sum + bins[i]!, 0) / quiet.length;
  const carrierOf = (bins: Float64Array): number =>
    bins.subarray(low, high + 1).reduce((sum, value) => sum + value, 0) - (high - low + 1) * noiseOf(bins);

  const [first, second] = [carrierOf(spectrum.first), gain * gain * carrierOf(spectrum.second)];
  const phaseRad = (calibration.phase_deg * Math.PI) / 180;
  const [real, imaginary] = [2 * gain * carrierOf(spectrum.crossReal), 2 * gain * carrierOf(spectrum.crossImaginary)];
  const inPhase = real * Math.cos(phaseRad) - imaginary * Math.sin(phaseRad);
  const inQuadrature = real * Math.sin(phaseRad) + imaginary * Math.cos(phaseRad);
  const [q, u] = calibration.antennas === 'linear' ? [first - second, inPhase] : [inPhase, inQuadrature];
  if (!(first + second > 0)) return undefined;
  const angleDeg = (Math.atan2(u, q) * 90) / Math.PI;
  return {
    bin: spectrum.firstBin + centre,
    signalDb: Math.min(99, 10 * Math.log10((first + second) / (noiseBins * noiseOf(power)))),
    linearShare: Math.min(1, Math.hypot(q, u) / (first + second)),
    angleDeg: angleDeg < 0 ? angleDeg + 180 : angleDeg,
    imbalance: {
      gainDb: 10 * Math.log10(second / first),
      phaseDeg: (-Math.atan2(inQuadrature, inPhase) * 180) / Math.PI,
    },
  };
}
