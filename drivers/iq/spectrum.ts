// The spectra of two channels over half-overlapping Hann windows, and sums of their products.
/// <reference path="./pffft.d.ts" />
import loadPffft from '@echogarden/pffft-wasm/simd';
import { FORMATS, instantBytes, type SampleFormat } from './samples.js';

const pffft = await loadPffft();

/** For each bin from `firstBin`: the power in each channel, and the first times the conjugate of the second. */
export interface CrossSpectrum {
  firstBin: number;
  frames: number;
  first: Float64Array;
  second: Float64Array;
  crossReal: Float64Array;
  crossImaginary: Float64Array;
}

export const PRODUCTS = ['first', 'second', 'crossReal', 'crossImaginary'] as const;

export function emptySpectrum(firstBin: number, binCount: number): CrossSpectrum {
  const all = new Float64Array(4 * binCount);
  const part = (i: number): Float64Array => all.subarray(i * binCount, (i + 1) * binCount);
  return { firstBin, frames: 0, first: part(0), second: part(1), crossReal: part(2), crossImaginary: part(3) };
}

/** Each size keeps its tables and room for good, since a receiver starts afresh at every connection. */
const PLANS = new Map<number, { setup: number; first: number; second: number; work: number }>();

function planOf(size: number) {
  const room = (): number => pffft._pffft_aligned_malloc(8 * size);
  if (!PLANS.has(size))
    PLANS.set(size, { setup: pffft._pffft_new_setup(size, 1), first: room(), second: room(), work: room() });
  return PLANS.get(size)!;
}

const OVERVIEW_CELLS = 256;
const OVERVIEW_FRAMES = 8;

export class Frames {
  private readonly plan: ReturnType<typeof planOf>;
  private readonly window: Float32Array;
  private readonly held: Uint8Array<ArrayBuffer>;
  private readonly samples: ArrayLike<number>;
  private heldBytes = 0;
  private whole: CrossSpectrum;

  constructor(
    private readonly format: SampleFormat,
    readonly size: number,
  ) {
    this.plan = planOf(size);
    this.window = Float32Array.from({ length: size }, (_, i) => Math.sin((Math.PI * i) / size) ** 2);
    this.held = new Uint8Array(size * instantBytes(format));
    this.samples = FORMATS[format].view(this.held.buffer, 4 * size);
    this.whole = emptySpectrum(-size / 2, size);
  }

  /** Calls `each` for every frame, with the count of instants from its middle to the end of `bytes`. */
  write(bytes: Uint8Array, each: (instantsAfter: number) => void): void {
    for (let at = 0; at < bytes.length; ) {
      const part = bytes.subarray(at, at + this.held.length - this.heldBytes);
      this.held.set(part, this.heldBytes);
      this.heldBytes += part.length;
      at += part.length;
      if (this.heldBytes < this.held.length) return;
      this.transform();
      if (this.whole.frames < OVERVIEW_FRAMES) this.addTo(this.whole);
      this.heldBytes /= 2;
      this.held.copyWithin(0, this.heldBytes);
      each((bytes.length - at) / instantBytes(this.format) + this.size / 2);
    }
  }

  /** Adds the present frame. Bins count from the tuned frequency, and may be negative. */
  addTo(sum: CrossSpectrum, firstBin = sum.firstBin): void {
    const [heap, x, y] = [pffft.HEAPF32, this.plan.first / 4, this.plan.second / 4];
    const { first, second, crossReal, crossImaginary } = sum;
    for (let bin = 0; bin < first.length; bin++) {
      const k = 2 * ((firstBin + bin) & (this.size - 1));
      const xReal = heap[x + k]!;
      const xImaginary = heap[x + k + 1]!;
      const yReal = heap[y + k]!;
      const yImaginary = heap[y + k + 1]!;
      first[bin]! += xReal * xReal + xImaginary * xImaginary;
      second[bin]! += yReal * yReal + yImaginary * yImaginary;
      crossReal[bin]! += xReal * yReal + xImaginary * yImaginary;
      crossImaginary[bin]! += xImaginary * yReal - xReal * yImaginary;
    }
    sum.frames++;
  }

  /** The strongest power in each part of the whole band since the last call, in dB above the typical. */
  overviewDb(): number[] {
    const { first, second } = this.whole;
    const cells: number[] = new Array(Math.min(OVERVIEW_CELLS, this.size)).fill(0);
    for (let bin = 0; bin < this.size; bin++) {
      const cell = Math.floor((bin * cells.length) / this.size);
      cells[cell] = Math.max(cells[cell]!, first[bin]! + second[bin]!);
    }
    this.whole = emptySpectrum(-this.size / 2, this.size);
    const typical = cells.toSorted((a, b) => a - b)[cells.length >> 1]!;
    return cells.map((power) => Math.max(-20, Math.min(99, Math.round(10 * Math.log10(power / typical)) || 0)));
  }

  private transform(): void {
    const { size, samples, window, plan } = this;
    const { zero } = FORMATS[this.format];
    const [heap, a, b] = [pffft.HEAPF32, plan.first / 4, plan.second / 4];
    for (let i = 0; i < size; i++) {
      const weight = window[i]!;
      heap[a + 2 * i] = weight * (samples[4 * i]! - zero);
      heap[a + 2 * i + 1] = weight * (samples[4 * i + 1]! - zero);
      heap[b + 2 * i] = weight * (samples[4 * i + 2]! - zero);
      heap[b + 2 * i + 1] = weight * (samples[4 * i + 3]! - zero);
    }
    for (const channel of [plan.first, plan.second])
      pffft._pffft_transform_ordered(plan.setup, channel, channel, plan.work, 0);
  }
}
