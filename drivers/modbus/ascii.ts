// Modbus ASCII: a colon, the unit and message in hexadecimal, a sum that makes them total zero, and CR LF.
import { CHECKSUMS } from '../checksums.js';

export function asciiFrame(message: Buffer): Buffer {
  const summed = Buffer.concat([message, Buffer.of(-CHECKSUMS.sum8.of(message) & 0xff)]);
  return Buffer.from(`:${summed.toString('hex').toUpperCase()}\r\n`, 'latin1');
}

/** The unit and message of each whole frame with a right sum. */
export function asciiMessages(heard: Buffer): { message: Buffer; frameBytes: number }[] {
  return [...heard.toString('latin1').matchAll(/:((?:[\da-f]{2}){4,})\r\n/gi)].flatMap(([frame, digits]) => {
    const summed = Buffer.from(digits!, 'hex');
    return CHECKSUMS.sum8.of(summed) === 0 ? { message: summed.subarray(0, -1), frameBytes: frame.length } : [];
  });
}
