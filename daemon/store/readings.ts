import { FIELDS, type Field, type Reading, type Values } from '../../drivers/reading.js';
import { HOUR_MS } from '../../drivers/units.js';
import type { Store } from './database.js';
import { RowBuffer } from './row-buffer.js';

export const LIVE_BATCH = 0;

export interface Source {
  id: number;
  device: string;
  target: string;
  batch: number;
}

export interface StoredReading extends Reading {
  seq: number;
  source: Source;
}

/** Half-open: `toMs` itself is left out. */
export interface Span {
  fromMs: number;
  toMs: number;
}

export const ALL_TIME: Span = { fromMs: -8e15, toMs: 8e15 };

export const listSources = (store: Store): Source[] => store.all('SELECT * FROM sources');
export const firstSeq = (store: Store): number => store.scalar('SELECT min(seq) FROM reading_rows') ?? 1;
export const lastSeq = (store: Store): number => store.scalar('SELECT max(seq) FROM reading_rows') ?? 0;

export function sourceFor(store: Store, device: string, target: string, batch: number): Source {
  store.run('INSERT OR IGNORE INTO sources (device, target, batch) VALUES (?, ?, ?)', device, target, batch);
  return store.one('SELECT * FROM sources WHERE device = ? AND target = ? AND batch = ?', device, target, batch)!;
}

/** The fields that any reading has ever had. Reading only these is much faster than reading all. */
export function storedFields(store: Store): Field[] {
  const names = store.meta<string>('fields')?.split(' ') ?? [];
  return FIELDS.filter((field) => names.includes(field));
}

export function newBatch(store: Store): number {
  const batch = (store.meta('last_batch') ?? LIVE_BATCH) + 1;
  store.setMeta('last_batch', batch);
  return batch;
}

/** Appends readings within one transaction. */
export class ReadingWriter {
  private seq: number;
  private fields: Field[] = [];
  private buffer: RowBuffer | undefined;
  private readonly hours = new Map<number, { hourMs: number; firstSeq: number; lastSeq: number }>();

  constructor(private readonly store: Store) {
    this.seq = lastSeq(store);
  }

  get nextSeq(): number {
    return this.seq + 1;
  }

  append(source: Source, reading: Reading): number {
    const { timeMs, receivedMs, values } = reading;
    const seq = ++this.seq;
    const buffer = this.bufferFor(values);
    buffer.values.push(
      seq,
      source.id,
      timeMs,
      receivedMs === undefined ? null : Math.round(receivedMs - timeMs),
      reading.flags,
    );
    for (const field of this.fields) buffer.values.push(values[field] ?? null);
    buffer.endRow();

    const hourMs = Math.floor(timeMs / HOUR_MS) * HOUR_MS;
    const hour = this.hours.get(source.id);
    if (hour?.hourMs === hourMs) {
      hour.lastSeq = seq;
    } else {
      this.writeHour(source.id);
      this.hours.set(source.id, { hourMs, firstSeq: seq, lastSeq: seq });
    }
    return seq;
  }

  /** Binds only the columns that have been seen, as most are empty for any one station. */
  private bufferFor(values: Values): RowBuffer {
    let known = true;
    for (const field in values) known &&= this.fields.includes(field as Field);
    if (this.buffer && known) return this.buffer;
    this.buffer?.flush();
    this.fields = FIELDS.filter((field) => field in values || this.fields.includes(field));
    const stored = storedFields(this.store);
    if (this.fields.some((field) => !stored.includes(field)))
      this.store.setMeta('fields', [...new Set([...stored, ...this.fields])].join(' '));
    this.buffer = new RowBuffer(this.store, 'reading_rows', [
      'seq',
      'source',
      'time_ms',
      'lag_ms',
      'flags',
      ...this.fields,
    ]);
    return this.buffer;
  }

  private writeHour(source: number): void {
    const hour = this.hours.get(source);
    if (!hour) return;
    const upsert =
      'INSERT INTO reading_hours VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE SET last_seq = excluded.last_seq';
    this.store.run(upsert, hour.hourMs, source, hour.firstSeq, hour.lastSeq);
  }

  flush(): void {
    this.buffer?.flush();
    for (const source of this.hours.keys()) this.writeHour(source);
    this.hours.clear();
  }
}

/** Flags the live readings in a range that the computer stamped. Returns their sources. */
export function flagHostStamped(store: Store, afterSeq: number, upToSeq: number, flag: number): number[] {
  const update = `UPDATE reading_rows SET flags = flags | @flag WHERE seq > ? AND seq <= ? AND lag_ms IS NULL
    AND NOT flags & @flag AND source IN (SELECT id FROM sources WHERE batch = ${LIVE_BATCH}) RETURNING source`;
  return [...new Set(store.all<{ source: number }>(update, afterSeq, upToSeq, { flag }).map(({ source }) => source))];
}

export interface ReadingFilter {
  afterSeq: number;
  lastSeq: number;
  sources: Source[];
  span?: Span;
  fields?: readonly Field[];
}

/** The matching readings in a range of sequence numbers, in order. */
export function readingsIn(store: Store, filter: ReadingFilter): StoredReading[] {
  const { fields = FIELDS, span = ALL_TIME } = filter;
  const sources = new Map(filter.sources.map((source) => [source.id, source]));
  const rows = store
    .sql(
      `SELECT ${['seq', 'source', 'time_ms', 'flags', 'lag_ms', ...fields].join()} FROM reading_rows
       WHERE seq > ? AND seq <= ? AND time_ms >= ? AND time_ms < ? AND source IN (SELECT value FROM json_each(?))`,
    )
    .raw()
    .all(filter.afterSeq, filter.lastSeq, span.fromMs, span.toMs, JSON.stringify([...sources.keys()])) as number[][];
  return rows.map((row) => {
    const values: Values = {};
    for (let i = 0; i < fields.length; i++) if (row[i + 5] !== null) values[fields[i]!] = row[i + 5];
    const receivedMs = row[4] === null ? undefined : row[2]! + row[4]!;
    return { seq: row[0]!, source: sources.get(row[1]!)!, timeMs: row[2]!, flags: row[3]!, receivedMs, values };
  });
}

const PAGE_SEQS = 5000;

/** A page at a time, so that a slow consumer never holds a transaction open. */
export function* readingPages(
  store: Store,
  sources: Source[],
  span: Span,
  fields?: Field[],
): Generator<StoredReading[]> {
  const bounds = store.one<{ first: number | null; last: number }>(
    `SELECT min(first_seq) AS first, max(last_seq) AS last FROM reading_hours
     WHERE hour_ms > ? AND hour_ms < ? AND source IN (SELECT value FROM json_each(?))`,
    span.fromMs - HOUR_MS,
    span.toMs,
    JSON.stringify(sources.map(({ id }) => id)),
  )!;
  for (let afterSeq = (bounds.first ?? Infinity) - 1; afterSeq < bounds.last; afterSeq += PAGE_SEQS) {
    yield readingsIn(store, {
      afterSeq,
      lastSeq: Math.min(afterSeq + PAGE_SEQS, bounds.last),
      sources,
      span,
      fields: fields ?? FIELDS,
    });
  }
}

export const angleRange = (store: Store): { lowestDeg: number; highestDeg: number } =>
  store.one('SELECT min(angle_deg) AS lowestDeg, max(angle_deg) AS highestDeg FROM reading_rows WHERE flags = 0')!;
