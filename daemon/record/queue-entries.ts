// What the acquiring thread hands to the recording thread, in order.

import { FIELDS, type Field, type Reading, type Values } from '../../drivers/reading.js';
import type { Alarm, NewEvent } from '../store/events.js';

export interface ReadingEntry {
  type: 'reading';
  device: string;
  reading: Reading;
  /** Lines or polls that gave no reading since the device's last one. */
  rejected: number;
}

/** Lasts until the device's next reading. */
export interface OutageEntry {
  type: 'outage';
  device: string;
  startMs: number;
  kind: string;
  message: string;
  /** Where the count is known exactly. */
  lost?: number | undefined;
}

export type Note =
  /** The computer's clock has been off by this much since the daemon started. */
  | { type: 'wrong clock'; errorMs: number }
  | OutageEntry
  | { type: 'event'; event: NewEvent }
  | { type: 'alarms'; kind: string; alarms: Alarm[]; timeMs: number };

export type QueueEntry = ReadingEntry | Note;

/** Entries as numbers, which cross between threads several times faster than objects do. */
export interface Packed {
  numbers: Float64Array<ArrayBuffer>;
  names: string[];
  notes: Note[];
}

const NOTE = -1;
const FIELD_INDEX = new Map<string, number>(FIELDS.map((field, i) => [field, i]));
const defined = (value: number): number | undefined => (Number.isNaN(value) ? undefined : value);

const HEAD = 8;
let scratch = new Float64Array(0);

export function pack(entries: QueueEntry[]): Packed {
  const mostNumbers = entries.length * (HEAD + 2 * FIELDS.length);
  if (scratch.length < mostNumbers) scratch = new Float64Array(mostNumbers);
  const numbers = scratch;
  const notes: Note[] = [];
  const names = new Map<string, number>();
  const indexOf = (name: string): number => names.get(name) ?? names.set(name, names.size).size - 1;
  let at = 0;
  for (const entry of entries) {
    if (entry.type !== 'reading') {
      numbers[at++] = NOTE;
      notes.push(entry);
      continue;
    }
    const { reading } = entry;
    numbers[at++] = indexOf(entry.device);
    numbers[at++] = indexOf(reading.target ?? '');
    numbers[at++] = entry.rejected;
    numbers[at++] = reading.timeMs;
    numbers[at++] = reading.receivedMs ?? Number.NaN;
    numbers[at++] = reading.counter ?? Number.NaN;
    numbers[at++] = reading.flags;
    const countAt = at++;
    for (const field in reading.values) {
      const value = reading.values[field as Field]!;
      if (!Number.isFinite(value)) continue;
      numbers[at++] = FIELD_INDEX.get(field)!;
      numbers[at++] = value;
    }
    numbers[countAt] = (at - countAt - 1) / 2;
  }
  return { numbers: numbers.slice(0, at), names: [...names.keys()], notes };
}

/** One at a time, so that each is garbage before the collector has had to move it. */
export function forEachEntry({ numbers, names, notes }: Packed, take: (entry: QueueEntry) => void): void {
  let at = 0;
  let noteCount = 0;
  const next = (): number => numbers[at++]!;
  while (at < numbers.length) {
    const device = next();
    if (device === NOTE) {
      take(notes[noteCount++]!);
      continue;
    }
    const target = names[next()];
    const rejected = next();
    const values: Values = {};
    const reading = {
      target,
      timeMs: next(),
      receivedMs: defined(next()),
      counter: defined(next()),
      flags: next() | 0,
      values,
    };
    for (let count = next(); count > 0; count--) values[FIELDS[next()]!] = next();
    take({ type: 'reading', device: names[device]!, reading, rejected });
  }
}
