import { LEAST_FRAMES, layoutOf, type SampleFormat, type Sampling } from './samples.js';
import { type CrossSpectrum, emptySpectrum, Frames } from './spectrum.js';
import { type Calibration, type Polarization, polarizationOf } from './stokes.js';

export interface ReceiverSettings extends Calibration, Sampling {
  format: SampleFormat;
  offset_hz: number;
  search_hz: number;
}

export interface Integration {
  /** From its middle to the end of the bytes that completed it. */
  ageMs: number;
  /** Undefined when there is no carrier. */
  polarization: Polarization | undefined;
  /** The rest come only from a receiver of several beacons. */
  beacon?: { target: string; frequencyMhz: number };
  /** Another signal is on the same frequency; or this one was on for only part of the time. */
  state?: 'crossing' | 'keyed' | undefined;
  /** The variance of the power within the integration, less the noise's, over its mean squared. */
  scatter?: number | undefined;
}

export const LEAST_SEARCH_BINS = 24;

/** Bytes of two coherent channels in, and for each integration the polarization of the strongest carrier out. */
export class Receiver {
  readonly frames: Frames;
  private readonly frameCount: number;
  private sum: CrossSpectrum;
  private lastBin: number | undefined;

  constructor(private readonly settings: ReceiverSettings) {
    const { size, binHz, frames } = layoutOf(settings);
    const reach = Math.max(LEAST_SEARCH_BINS, Math.ceil(settings.search_hz / binHz));
    const centre = Math.round(settings.offset_hz / binHz);
    const [low, high] = [Math.max(-size / 2, centre - reach), Math.min(size / 2 - 1, centre + reach)];
    this.frames = new Frames(settings.format, size);
    this.sum = emptySpectrum(low, high - low + 1);
    this.frameCount = Math.max(LEAST_FRAMES, frames);
  }

  write(bytes: Uint8Array): Integration[] {
    const integrations: Integration[] = [];
    this.frames.write(bytes, (instantsAfter) => {
      this.frames.addTo(this.sum);
      if (this.sum.frames < this.frameCount) return;
      const polarization = polarizationOf(this.sum, this.settings, this.lastBin);
      this.lastBin = polarization?.bin;
      this.sum = emptySpectrum(this.sum.firstBin, this.sum.first.length);
      const instants = instantsAfter + ((this.frameCount - 1) * this.frames.size) / 4;
      integrations.push({ ageMs: (1000 * instants) / this.settings.sample_rate_hz, polarization });
    });
    return integrations;
  }
}
