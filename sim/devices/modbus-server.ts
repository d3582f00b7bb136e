// The server side of Modbus, written from the specification and sharing nothing with the driver.
import type { Faults } from '../faults.js';
import type { Answerer } from '../wires.js';

export interface Registers {
  elapsedS: number;
  bytes: Buffer;
}

const UNIT = 1;
const LATE_S = 0.8;

function withCrc(frame: Buffer): Buffer {
  let crc = 0xffff;
  for (let bit = 0; bit < frame.length * 8; bit++) {
    crc = (crc >> 1) ^ ((crc ^ (frame[bit >> 3]! >> (bit & 7))) & 1 ? 0xa001 : 0);
  }
  return Buffer.concat([frame, Buffer.of(crc & 0xff, crc >> 8)]);
}

function asText(message: Buffer): Buffer {
  const lrc = (256 - (message.reduce((sum, byte) => sum + byte, 0) % 256)) % 256;
  return Buffer.from(
    `:${Buffer.of(...message, lrc)
      .toString('hex')
      .toUpperCase()}\r\n`,
  );
}

function replyTo(pdu: Buffer, { elapsedS, bytes }: Registers, faults: Faults): Buffer {
  const refuse = (code: number): Buffer => Buffer.of(pdu[0]! | 0x80, code);
  if ((pdu[0] !== 3 && pdu[0] !== 4) || pdu.length !== 5) return refuse(1);
  const exception = faults.strikes('exception', elapsedS);
  if (exception) return refuse(exception.size ?? 12);
  const [address, count] = [pdu.readUInt16BE(1), pdu.readUInt16BE(3)];
  if (count < 1 || count > 125) return refuse(3);
  if (2 * (address + count) > bytes.length) return refuse(2);
  const data = bytes.subarray(2 * (address + (faults.strikes('wrong_count', elapsedS) ? 1 : 0)), 2 * (address + count));
  return Buffer.concat([Buffer.of(pdu[0], data.length), data]);
}

/** The same registers answer as holding and as input registers. `read` is told the address that was asked for. */
export function modbusServer(
  framing: 'rtu' | 'tcp' | 'ascii',
  faults: Faults,
  read: (address: number) => Registers,
): Answerer {
  return (send) => {
    const greeting = faults.strikes('greeting', 0);
    if (greeting) send(Buffer.from('Ranging unit ready\r\n'));
    let heard = Buffer.alloc(0);
    const answer = (request: Buffer, pdu: Buffer, wrap: (reply: Buffer) => Buffer): void => {
      const registers = read(pdu.length >= 3 ? pdu.readUInt16BE(1) : -1);
      const { elapsedS } = registers;
      const bytes = faults.onBytes(wrap(replyTo(pdu, registers, faults)), elapsedS, request);
      const late = faults.strikes('late', elapsedS);
      if (late) setTimeout(send, 1000 * (late.size ?? LATE_S), bytes);
      else if (faults.strikes('trickle', elapsedS))
        for (let i = 0; i < bytes.length; i += 16) setTimeout(send, i / 16, bytes.subarray(i, i + 16));
      else if (bytes.length > 0) send(bytes);
    };
    return (bytes) => {
      heard = Buffer.concat([heard, bytes]);
      for (let end = heard.indexOf(10); framing === 'ascii' && end >= 0; end = heard.indexOf(10)) {
        const request = heard.subarray(0, end + 1);
        const message = Buffer.from(request.toString('latin1', 1, end - 1), 'hex').subarray(0, -1);
        heard = heard.subarray(end + 1);
        if (message[0] === UNIT && asText(message).equals(request))
          answer(request, message.subarray(1), (reply) => asText(Buffer.concat([Buffer.of(UNIT), reply])));
      }
      while (framing !== 'ascii' && heard.length >= 8) {
        const length = framing === 'tcp' ? 6 + heard.readUInt16BE(4) : 8;
        if (heard.length < length) return;
        const request = heard.subarray(0, length);
        const sound = framing === 'tcp' || withCrc(request.subarray(0, 6)).equals(request);
        heard = heard.subarray(sound ? length : 1);
        if (framing === 'tcp' && request[6] === UNIT) {
          answer(request, request.subarray(7), (reply) =>
            Buffer.concat([request.subarray(0, 4), Buffer.of(0, reply.length + 1, UNIT), reply]),
          );
        } else if (framing === 'rtu' && sound && request[0] === UNIT) {
          answer(request, request.subarray(1, 6), (reply) => withCrc(Buffer.concat([Buffer.of(UNIT), reply])));
        }
      }
    };
  };
}
