// One satellite's part of the band, moving with its Doppler, gathered in slices of time.
import type { Beacon } from '../driver.js';
import { CarrierTracks } from './carrier-tracks.js';
import { type Integration, LEAST_SEARCH_BINS, type ReceiverSettings } from './receiver.js';
import { BAND_BINS } from './samples.js';
import { type CrossSpectrum, emptySpectrum, type Frames, PRODUCTS } from './spectrum.js';
import { type Band, polarizationIn, powersOf } from './stokes.js';

interface Slice {
  sum: CrossSpectrum;
  totalMs: number;
}

/** A keyed signal is off where it has under this share of its usual power. Fades are seldom so deep for so long. */
const OFF = { power: 0.06, share: 0.15 };
const ON_POWER = 0.3;
const MOST_PEAKS = 6;
/** Beside a carrier, anything with under this share of its power is its own splatter, as from keying. */
const SPLATTER_SHARE = 0.03;

const meanOf = (values: number[]): number => values.reduce((a, b) => a + b, 0) / values.length;

function summed(slices: Slice[]): CrossSpectrum {
  const total = emptySpectrum(0, slices[0]!.sum.first.length);
  for (const { sum } of slices) {
    total.frames += sum.frames;
    for (const product of PRODUCTS) {
      const [into, from] = [total[product], sum[product]];
      for (let i = 0; i < into.length; i++) into[i]! += from[i]!;
    }
  }
  return total;
}

export class BeaconChannel {
  readonly tracks: CarrierTracks;
  /** The signal's own width, with a bin on each side for the rounding of its Doppler. */
  readonly halfBins: number;
  readonly reachBins: number;
  private slices: Slice[] = [];

  constructor(
    public beacon: Beacon,
    private readonly settings: ReceiverSettings,
    private readonly binHz: number,
  ) {
    this.halfBins = Math.max(2, Math.ceil(beacon.bandwidthHz / binHz / 2));
    this.reachBins = Math.max(LEAST_SEARCH_BINS, Math.ceil(settings.search_hz / binHz)) + 3 * this.halfBins;
    const blurHz = binHz + beacon.bandwidthHz / 20;
    this.tracks = new CarrierTracks(1.5 * blurHz, blurHz);
  }

  /** From the tuned frequency. */
  predictedHz(timeMs: number): number {
    const { hz, hzPerS, timeMs: atMs } = this.beacon;
    return hz + (hzPerS * (timeMs - atMs)) / 1000;
  }

  add(frames: Frames, timeMs: number, framesInSlice: number): void {
    if ((this.slices.at(-1)?.sum.frames ?? Infinity) >= framesInSlice)
      this.slices.push({ sum: emptySpectrum(0, 2 * this.reachBins + 1), totalMs: 0 });
    const slice = this.slices.at(-1)!;
    frames.addTo(slice.sum, Math.round(this.predictedHz(timeMs) / this.binHz) - this.reachBins);
    slice.totalMs += timeMs;
  }

  /** Ends an integration. `takenHz` are where other signals are known to be, with half of each one's width. */
  finish(rivalsHz: Record<string, number>, takenHz: [number, number][], endMs: number): Integration {
    const slices = this.slices.splice(0);
    const total = summed(slices);
    const timeMs = slices.reduce((sum, { totalMs }) => sum + totalMs, 0) / total.frames;
    const { target, frequencyMhz, stationary } = this.beacon;
    const nothing = { ageMs: endMs - timeMs, polarization: undefined, beacon: { target, frequencyMhz } };
    const guardHz = (this.halfBins + 3) * this.binHz;
    const ownHz = this.tracks.offsetHz ?? Number.NaN;
    const crossed =
      this.tracks.isCrossed(timeMs / 1000, guardHz + this.halfBins * this.binHz) ||
      takenHz.some(([hz, halfHz]) => Math.abs(hz - ownHz) < guardHz + halfHz);
    const powers = powersOf(total, this.settings);
    const scene = { timeS: timeMs / 1000, peaksHz: this.peaksHz(powers), rivalsHz, stationary };
    const offsetHz = this.tracks.follow(scene, crossed ? 2 * guardHz : 0);
    if (crossed) return { ...nothing, state: 'crossing' };
    if (offsetHz === undefined) return nothing;

    const centre = this.reachBins + Math.round(offsetHz / this.binHz);
    const [low, high] = [centre - this.halfBins, centre + this.halfBins];
    const band: Band = { low, centre, high, noiseBins: Math.max(BAND_BINS, 2 * this.halfBins - 1) };
    const noise = ((high - low + 1) * powers.typical) / total.frames;
    const balance = 10 ** (-this.settings.gain_db / 10);
    const levels = slices.map(({ sum }) => {
      let power = 0;
      for (let i = low; i <= high; i++) power += sum.first[i]! + balance * sum.second[i]!;
      return power / sum.frames - noise;
    });
    const usual = meanOf(levels.toSorted((a, b) => b - a).slice(0, Math.ceil(levels.length / 6)));
    const keyed = levels.filter((level) => level < OFF.power * usual).length > OFF.share * levels.length;
    const on = slices
      .map((slice, i) => ({ ...slice, level: levels[i]! }))
      .filter(({ level }) => !keyed || level > ON_POWER * usual);
    if (on.length === 0 || !(usual > 0)) return nothing;
    const sum = keyed ? summed(on) : total;
    const polarization = polarizationIn(sum, this.settings, keyed ? powersOf(sum, this.settings) : powers, band);
    // The angle is that of the moments when the signal was strong.
    const weights = on.map(({ level, sum: { frames } }) => Math.max(0, level) * frames);
    const centreMs = meanOf(on.map((slice, i) => (weights[i]! * slice.totalMs) / slice.sum.frames)) / meanOf(weights);
    const level = meanOf(levels);
    const noiseVar = (noise * (noise + 4 * level)) / ((high - low + 1) * slices[0]!.sum.frames);
    const scatter = Math.max(0, (meanOf(levels.map((each) => (each - level) ** 2)) - noiseVar) / level ** 2);
    return { ...nothing, ageMs: endMs - centreMs, polarization, ...(keyed ? { state: 'keyed' } : { scatter }) };
  }

  /** The middles of the strongest signals of about the beacon's width, from the predicted frequency. */
  private peaksHz({ power, typical, leastExcess }: ReturnType<typeof powersOf>): number[] {
    const half = this.halfBins;
    const excess = new Float64Array(power.length);
    for (let i = half, sum = power.subarray(0, 2 * half).reduce((a, b) => a + b, 0); i < power.length - half; i++) {
      sum += power[i + half]!;
      excess[i] = sum - (2 * half + 1) * typical;
      sum -= power[i - half]!;
    }
    const peaksHz: number[] = [];
    while (peaksHz.length < MOST_PEAKS) {
      const best = excess.reduce((top, value, i) => (value > excess[top]! ? i : top), 0);
      if (!(excess[best]! > leastExcess(2 * half + 1))) break;
      let moment = 0;
      for (let i = best - half; i <= best + half; i++) moment += i * (power[i]! - typical);
      const middle = Math.max(half, Math.min(power.length - 1 - half, moment / excess[best]!));
      peaksHz.push((middle - this.reachBins) * this.binHz);
      const splatter = SPLATTER_SHARE * excess[best]!;
      for (let i = Math.max(0, best - 6 * half); i <= best + 6 * half; i++) if (excess[i]! < splatter) excess[i] = 0;
      excess.fill(0, Math.max(0, best - 2 * half - 1), best + 2 * half + 2);
    }
    return peaksHz;
  }
}
