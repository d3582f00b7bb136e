// jsmodbus encodes the requests and decodes the replies. Its clients are not used: they lose step for good after
// noise or a late reply, so frames are picked out and matched to their requests here.

import Modbus from 'jsmodbus';
import { crc16Modbus } from '../checksums.js';
import { asciiFrame, asciiMessages } from './ascii.js';
import { type Block, replyBytes, TABLES } from './registers.js';

export const FRAMINGS = ['rtu', 'tcp', 'ascii'] as const;
export type Framing = (typeof FRAMINGS)[number];

export interface Request {
  framing: Framing;
  unit: number;
  block: Block;
  code: number;
  dataBytes: number;
  /** With a transaction number of zero, for TCP. */
  bytes: Buffer;
}

/** The registers' bytes, or an exception code. */
export type Answer = Buffer | number;

const BODIES = {
  coil: Modbus.requests.ReadCoilsRequestBody,
  discrete: Modbus.requests.ReadDiscreteInputsRequestBody,
  holding: Modbus.requests.ReadHoldingRegistersRequestBody,
  input: Modbus.requests.ReadInputRegistersRequestBody,
};

const EXCEPTIONS: Record<number, string> = {
  1: 'it does not have that function; try the other of holding and input',
  2: 'it has no such address; ionod counts from 0 on the wire',
  3: 'it refuses the size of the request; lower max_registers',
  4: 'it has an internal fault',
  5: 'it is still working on an earlier request',
  6: 'it is busy; raise poll_s or pause_s',
  8: 'its memory has a parity error',
  10: 'the gateway has no path to that unit',
  11: 'the unit behind the gateway does not answer; check its power and `unit`',
};

export const ILLEGAL_ADDRESS = 2;
export const exceptionText = (code: number): string =>
  `exception ${code}: ${EXCEPTIONS[code] ?? "a code outside the standard; see the device's manual"}`;

export function requestFor(framing: Framing, unit: number, block: Block): Request {
  const body = new BODIES[block.table](block.address, block.count);
  const frame =
    framing !== 'tcp'
      ? new Modbus.ModbusRTURequest(unit, body)
      : new Modbus.ModbusTCPRequest(0, 0, body.byteCount + 1, unit, body);
  const bytes = framing === 'ascii' ? asciiFrame(frame.createPayload().subarray(0, -2)) : frame.createPayload();
  return { framing, unit, block, code: TABLES[block.table].code, dataBytes: replyBytes(block), bytes };
}

/** How many characters a request and its reply put on a serial line. */
export const wireBytes = ({ framing, bytes, dataBytes }: Request): number =>
  framing === 'tcp' ? 0 : bytes.length + (framing === 'ascii' ? 11 + 2 * dataBytes : 5 + dataBytes);

/** Whether the start of a reply to `request` is among the bytes. */
export function hasReplyStart(heard: Buffer, { framing, unit, code }: Request): boolean {
  const start = Buffer.of(unit, code);
  return heard.includes(framing === 'ascii' ? `:${start.toString('hex').toUpperCase()}` : start);
}

/** The length of a function code and its data at `at`, if they can be the answer to `request`. */
function answerLength(bytes: Buffer, at: number, { code, dataBytes }: Request): number | undefined {
  if (bytes[at] === (code | 0x80)) return 2;
  return bytes[at] === code && bytes[at + 1] === dataBytes ? 2 + dataBytes : undefined;
}

function answerOf(pdu: Buffer): Answer {
  // The library throws on an exception code that it does not list.
  if (pdu[0]! & 0x80) return pdu[1]!;
  const body = Modbus.responses.ResponseFactory.fromBuffer(pdu) as { valuesAsBuffer: Buffer };
  return body.valuesAsBuffer;
}

type Found = { answer: Answer; frameBytes: number } | undefined;

function findAsciiAnswer(heard: Buffer, request: Request): Found {
  const found = asciiMessages(heard).find(
    ({ message }) =>
      message[0] === request.unit &&
      answerLength(message, 1, request) === message.length - 1 &&
      !asciiFrame(message).equals(request.bytes),
  );
  return found && { answer: answerOf(found.message.subarray(1)), frameBytes: found.frameBytes };
}

/** Looks past noise and an echo for a frame with the right unit, function, length and check. */
export function findSerialAnswer(heard: Buffer, request: Request): Found {
  if (request.framing === 'ascii') return findAsciiAnswer(heard, request);
  for (let at = heard.indexOf(request.unit); at >= 0; at = heard.indexOf(request.unit, at + 1)) {
    const length = answerLength(heard, at + 1, request);
    const end = at + 1 + (length ?? Infinity);
    if (end + 2 > heard.length || crc16Modbus(heard.subarray(at, end)) !== heard.readUInt16LE(end)) continue;
    // An echoed request has a good CRC too, and for some addresses the shape of a reply.
    if (heard.subarray(at, at + request.bytes.length).equals(request.bytes)) continue;
    return { answer: answerOf(heard.subarray(at + 1, end)), frameBytes: end + 2 - at };
  }
  return undefined;
}

/** Undefined until the frame is whole; a text if the stream is out of step. */
export function readTcpAnswer(heard: Buffer, request: Request, transaction: number): Answer | string | undefined {
  if (heard.length < 9) return undefined;
  if (heard.readUInt16BE(0) !== transaction || heard.readUInt16BE(2) !== 0) {
    return 'the reply is not to this request';
  }
  const length = answerLength(heard, 7, request);
  // 0 and 255 both mean the server itself, which may then answer under any number.
  const ownUnit = heard[6] === request.unit || request.unit === 0 || request.unit === 255;
  if (!ownUnit || length === undefined || heard.readUInt16BE(4) !== length + 1) {
    return 'the reply has the wrong unit, function or length';
  }
  if (heard.length < 7 + length) return undefined;
  return heard.length > 7 + length ? 'the reply is followed by stray bytes' : answerOf(heard.subarray(7));
}
