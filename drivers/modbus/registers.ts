// Where values lie in a Modbus device, how they are gathered into requests, and how their bytes are read.

import { z } from 'zod';
import { NO_MEASUREMENT, scaleOptions, scaler } from '../conversions.js';

export const TABLES = {
  coil: { code: 1, first: 1, bits: true },
  discrete: { code: 2, first: 10_001, bits: true },
  holding: { code: 3, first: 40_001, bits: false },
  input: { code: 4, first: 30_001, bits: false },
} as const;
export type TableName = keyof typeof TABLES;
const TABLE_NAMES = Object.keys(TABLES) as TableName[];

/** NaN unless every digit is decimal. */
function decimalDigits(bytes: Buffer, words: number): number {
  const digits = bytes.toString('hex', 0, 2 * words);
  return /^\d+$/.test(digits) ? Number(digits) : Number.NaN;
}

export const TYPES = {
  int16: { words: 1, read: (bytes: Buffer): number => bytes.readInt16BE() },
  uint16: { words: 1, read: (bytes: Buffer): number => bytes.readUInt16BE() },
  int32: { words: 2, read: (bytes: Buffer): number => bytes.readInt32BE() },
  uint32: { words: 2, read: (bytes: Buffer): number => bytes.readUInt32BE() },
  float32: { words: 2, read: (bytes: Buffer): number => bytes.readFloatBE() },
  int64: { words: 4, read: (bytes: Buffer): number => Number(bytes.readBigInt64BE()) },
  uint64: { words: 4, read: (bytes: Buffer): number => Number(bytes.readBigUInt64BE()) },
  float64: { words: 4, read: (bytes: Buffer): number => bytes.readDoubleBE() },
  bcd16: { words: 1, read: (bytes: Buffer): number => decimalDigits(bytes, 1) },
  bcd32: { words: 2, read: (bytes: Buffer): number => decimalDigits(bytes, 2) },
  bcd64: { words: 4, read: (bytes: Buffer): number => decimalDigits(bytes, 4) },
};
export type TypeName = keyof typeof TYPES;

/** What a register holds for no data: all ones, or for a signed one, where all ones is -1, either extreme. */
function noDataMarks(type: TypeName): number[] {
  const top = 2 ** (16 * TYPES[type].words);
  return type.startsWith('uint') ? [top - 1] : type.startsWith('int') ? [-top / 2, top / 2 - 1] : [];
}

/** The bytes of a 32-bit value as they come on the wire, A being the most significant. Other sizes follow suit. */
export const ORDERS = ['ABCD', 'CDAB', 'BADC', 'DCBA'] as const;
export type Order = (typeof ORDERS)[number];

const address = z.int().min(0).max(65_535).optional();

const location = (usualType: TypeName) => ({
  holding: address,
  input: address,
  coil: address,
  discrete: address,
  type: z.enum(Object.keys(TYPES) as TypeName[]).default(usualType),
  order: z
    .preprocess((value) => (typeof value === 'string' ? value.toUpperCase() : value), z.enum(ORDERS))
    .default('ABCD'),
});
const exponentSchema = z.strictObject(location('int16'));

export const placeSchema = z.strictObject({
  ...location('uint16'),
  bit: z.int().min(0).max(15).optional(),
  equals: z.number().optional(),
  exponent: exponentSchema.optional(),
  ...scaleOptions,
});
export type Place = z.output<typeof placeSchema>;
export type Location = z.output<typeof exponentSchema>;

export interface Block {
  table: TableName;
  address: number;
  count: number;
}

export const tablesOf = (place: Location): TableName[] => TABLE_NAMES.filter((table) => place[table] !== undefined);

export function blockOf(place: Location): Block {
  const table = tablesOf(place)[0]!;
  return { table, address: place[table]!, count: TABLES[table].bits ? 1 : TYPES[place.type].words };
}

export const replyBytes = ({ table, count }: Block): number => (TABLES[table].bits ? Math.ceil(count / 8) : 2 * count);

export const contains = (outer: Block, inner: Block): boolean =>
  outer.table === inner.table &&
  outer.address <= inner.address &&
  inner.address + inner.count <= outer.address + outer.count;

/** In both numberings, since manuals use either. */
export function blockText({ table, address: from, count }: Block): string {
  const range = (base: number): string =>
    count > 1 ? `${base + from} to ${base + from + count - 1}` : `${base + from}`;
  const { first } = TABLES[table];
  return `${table} ${range(0)} (${range(from + count > 9999 ? 10 * (first - 1) + 1 : first)} in a manual that counts from ${first})`;
}

/** As few requests as will do, since values that come in one reply belong to one instant. */
export function planBlocks(places: Location[], maxGap: number, maxCount: number): Block[] {
  const blocks: Block[] = [];
  for (const next of places.map(blockOf).sort((a, b) => a.table.localeCompare(b.table) || a.address - b.address)) {
    const last = blocks.at(-1);
    const count = last ? Math.max(last.count, next.address + next.count - last.address) : 0;
    if (last?.table === next.table && next.address <= last.address + last.count + maxGap && count <= maxCount)
      last.count = count;
    else blocks.push(next);
  }
  return blocks;
}

export function decodeWords(wire: Buffer, type: TypeName, order: Order): number {
  if (order === 'ABCD') return TYPES[type].read(wire);
  const bytes = Buffer.from(wire.subarray(0, 2 * TYPES[type].words));
  if (order !== 'BADC') bytes.reverse();
  if (order !== 'DCBA') bytes.swap16();
  return TYPES[type].read(bytes);
}

/** Takes the number at `place` from the replies to `blocks`. */
function registerReader(place: Location, blocks: Block[]): (replies: Buffer[]) => number {
  const { type, order } = place;
  const reply = blocks.findIndex((block) => contains(block, blockOf(place)));
  const at = blockOf(place).address - blocks[reply]!.address;
  if (TABLES[blockOf(place).table].bits) return (replies) => (replies[reply]![at >> 3]! >> (at & 7)) & 1;
  return (replies) => decodeWords(at > 0 ? replies[reply]!.subarray(2 * at) : replies[reply]!, type, order);
}

const MOST_EXPONENT = 30;

/** Takes an input's value from the replies to `blocks`. */
export function decoder(input: string, place: Place, blocks: Block[]): (replies: Buffer[]) => number {
  const { bit, equals, exponent, offset } = place;
  const readWhole = registerReader(place, blocks);
  const read = bit === undefined ? readWhole : (replies: Buffer[]): number => (readWhole(replies) >> bit) & 1;
  if (equals !== undefined) return (replies) => Number(read(replies) === equals);
  const scaled = scaler(input, exponent ? { ...place, offset: 0 } : place, noDataMarks(place.type));
  if (!exponent) return (replies) => scaled(read(replies));
  const readPower = registerReader(exponent, blocks);
  return (replies) => {
    const power = readPower(replies);
    return Math.abs(power) > MOST_EXPONENT ? NO_MEASUREMENT : scaled(read(replies)) * 10 ** power + offset;
  };
}
