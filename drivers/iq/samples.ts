// How samples are laid out, and cut into frames.
export const FORMATS = {
  cu8: { bytes: 1, zero: 127.5, view: (buffer: ArrayBuffer, count: number) => new Uint8Array(buffer, 0, count) },
  ci8: { bytes: 1, zero: 0, view: (buffer: ArrayBuffer, count: number) => new Int8Array(buffer, 0, count) },
  ci16: { bytes: 2, zero: 0, view: (buffer: ArrayBuffer, count: number) => new Int16Array(buffer, 0, count) },
  cf32: { bytes: 4, zero: 0, view: (buffer: ArrayBuffer, count: number) => new Float32Array(buffer, 0, count) },
};
export type SampleFormat = keyof typeof FORMATS;

/** One instant is I and Q of the first channel, then I and Q of the second. */
export const instantBytes = (format: SampleFormat): number => 4 * FORMATS[format].bytes;

/** The Hann window spreads a carrier over this many bins. */
export const BAND_BINS = 3;
export const LEAST_FRAMES = 8;

export interface Sampling {
  sample_rate_hz: number;
  bandwidth_hz: number;
  integration_s: number;
}

export function layoutOf({ sample_rate_hz: rateHz, bandwidth_hz, integration_s }: Sampling) {
  const size = 2 ** Math.min(17, Math.max(6, Math.round(Math.log2((BAND_BINS * rateHz) / bandwidth_hz))));
  return { size, binHz: rateHz / size, frames: Math.round((2 * integration_s * rateHz) / size) };
}
