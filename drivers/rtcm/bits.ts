// RTCM 3 frames: D3, a 10-bit length, a message of packed bit fields, and a CRC-24Q.
import type { Framing } from '../gnss/frames.js';

export function crc24q(bytes: Buffer): number {
  let crc = 0;
  for (const byte of bytes) {
    crc ^= byte << 16;
    for (let bit = 0; bit < 8; bit++) crc = crc & 0x80_0000 ? (crc << 1) ^ 0x186_4cfb : crc << 1;
  }
  return crc;
}

export const RTCM_FRAMING: Framing = {
  sync: Buffer.of(0xd3),
  headBytes: 3,
  lengthOf: (head) => (head[1]! < 4 ? 6 + head.readUInt16BE(1) : undefined),
  isSound: (frame) => crc24q(frame) === 0,
};

/** Reads zeros past the end, and then says that it `overran`. */
export class Bits {
  private at = 0;

  constructor(private readonly bytes: Buffer) {}

  get overran(): boolean {
    return this.at > 8 * this.bytes.length;
  }

  skip(count: number): this {
    this.at += count;
    return this;
  }

  unsigned(count: number): number {
    let value = 0;
    for (const end = this.at + count; this.at < end; this.at++)
      value = 2 * value + (((this.bytes[this.at >> 3] ?? 0) >> (7 - (this.at & 7))) & 1);
    return value;
  }

  signed(count: number): number {
    const value = this.unsigned(count);
    return value >= 2 ** (count - 1) ? value - 2 ** count : value;
  }

  /** GLONASS keeps the sign apart from the size. */
  signAndSize(count: number): number {
    return (this.unsigned(1) ? -1 : 1) * this.unsigned(count - 1);
  }

  /** The places, from 1, of the bits that are set. */
  mask(count: number): number[] {
    return Array.from({ length: count }, (_, i) => (this.unsigned(1) ? i + 1 : 0)).filter(Boolean);
  }
}
