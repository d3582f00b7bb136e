// The cross-spectrum of two channels, summed over half-overlapping Hann windows.
import FFT from 'fft.js';

export const FORMATS = {
  cu8: { bytes: 1, zero: 127.5, view: (buffer: ArrayBuffer, count: number) => new Uint8Array(buffer, 0, count) },
  ci8: { bytes: 1, zero: 0, view: (buffer: ArrayBuffer, count: number) => new Int8Array(buffer, 0, count) },
  ci16: { bytes: 2, zero: 0, view: (buffer: ArrayBuffer, count: number) => new Int16Array(buffer, 0, count) },
  cf32: { bytes: 4, zero: 0, view: (buffer: ArrayBuffer, count: number) => new Float32Array(buffer, 0, count) },
};
export type SampleFormat = keyof typeof FORMATS;

/** One instant is I and Q of the first channel, then I and Q of the second. */
export const instantBytes = (format: SampleFormat): number => 4 * FORMATS[format].bytes;

/** For each bin from `firstBin`: the power in each channel, and the first times the conjugate of the second. */
export interface CrossSpectrum {
  firstBin: number;
  frames: number;
  first: Float64Array;
  second: Float64Array;
  crossReal: Float64Array;
  crossImaginary: Float64Array;
}

interface Transform {
  transform(out: Float64Array, data: Float64Array): void;
}

export class SpectrumSummer {
  private readonly fft: Transform;
  private readonly window: Float64Array;
  private readonly held: Uint8Array<ArrayBuffer>;
  private readonly samples: ArrayLike<number>;
  private readonly times: Float64Array[];
  private readonly spectra: Float64Array[];
  private heldBytes = 0;
  private sum: CrossSpectrum;

  /** Bins count from the tuned frequency, and may be negative. */
  constructor(
    private readonly format: SampleFormat,
    private readonly size: number,
    private readonly firstBin: number,
    private readonly binCount: number,
  ) {
    this.fft = new (FFT as unknown as new (size: number) => Transform)(size);
    this.window = Float64Array.from({ length: size }, (_, i) => Math.sin((Math.PI * i) / size) ** 2);
    this.held = new Uint8Array(size * instantBytes(format));
    this.samples = FORMATS[format].view(this.held.buffer, 4 * size);
    this.times = [0, 1].map(() => new Float64Array(2 * size));
    this.spectra = [0, 1].map(() => new Float64Array(2 * size));
    this.sum = this.empty();
  }

  /** Calls `done` each time `frames` windows have been summed, with the count of bytes that follow the last of them. */
  write(bytes: Uint8Array, frames: number, done: (sum: CrossSpectrum, bytesAfter: number) => void): void {
    for (let at = 0; at < bytes.length; ) {
      const part = bytes.subarray(at, at + this.held.length - this.heldBytes);
      this.held.set(part, this.heldBytes);
      this.heldBytes += part.length;
      at += part.length;
      if (this.heldBytes < this.held.length) return;
      this.addFrame();
      this.heldBytes /= 2;
      this.held.copyWithin(0, this.heldBytes);
      if (this.sum.frames < frames) continue;
      done(this.sum, bytes.length - at);
      this.sum = this.empty();
    }
  }

  private empty(): CrossSpectrum {
    const bins = (): Float64Array => new Float64Array(this.binCount);
    return {
      firstBin: this.firstBin,
      frames: 0,
      first: bins(),
      second: bins(),
      crossReal: bins(),
      crossImaginary: bins(),
    };
  }

  private addFrame(): void {
    const { size, samples, window, sum } = this;
    const { zero } = FORMATS[this.format];
    const [a, b] = this.times as [Float64Array, Float64Array];
    for (let i = 0; i < size; i++) {
      const weight = window[i]!;
      a[2 * i] = weight * (samples[4 * i]! - zero);
      a[2 * i + 1] = weight * (samples[4 * i + 1]! - zero);
      b[2 * i] = weight * (samples[4 * i + 2]! - zero);
      b[2 * i + 1] = weight * (samples[4 * i + 3]! - zero);
    }
    const [x, y] = this.spectra as [Float64Array, Float64Array];
    this.fft.transform(x, a);
    this.fft.transform(y, b);
    for (let bin = 0; bin < this.binCount; bin++) {
      const k = 2 * ((this.firstBin + bin) & (size - 1));
      sum.first[bin]! += x[k]! ** 2 + x[k + 1]! ** 2;
      sum.second[bin]! += y[k]! ** 2 + y[k + 1]! ** 2;
      sum.crossReal[bin]! += x[k]! * y[k]! + x[k + 1]! * y[k + 1]!;
      sum.crossImaginary[bin]! += x[k + 1]! * y[k]! - x[k]! * y[k + 1]!;
    }
    sum.frames++;
  }
}
