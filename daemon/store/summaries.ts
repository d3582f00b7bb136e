import type { ArcPoint } from '../physics/content.js';
import type { Row } from '../physics/estimator.js';
import type { Store } from './database.js';
import type { Span } from './readings.js';

export const SUMMARY_SPANS_S = [60, 3600, 86_400] as const;

const MERGE = `ON CONFLICT DO UPDATE SET count = count + excluded.count,
  elapsed_ms_sum = elapsed_ms_sum + excluded.elapsed_ms_sum, content_sum = content_sum + excluded.content_sum,
  gain_sum = gain_sum + excluded.gain_sum, noise_sum = noise_sum + excluded.noise_sum,
  model_sum = model_sum + excluded.model_sum, elevation_sum = elevation_sum + excluded.elevation_sum,
  value_min = min(value_min, excluded.value_min), value_max = max(value_max, excluded.value_max)`;

class Bucket {
  startMs = 0;
  count = 0;
  elapsedMs = 0;
  content = 0;
  gain = 0;
  noise = 0;
  model = 0;
  elevation = 0;
  min = Infinity;
  max = -Infinity;

  absorb(finer: Bucket): void {
    this.count += finer.count;
    this.elapsedMs += finer.elapsedMs + finer.count * (finer.startMs - this.startMs);
    this.content += finer.content;
    this.gain += finer.gain;
    this.noise += finer.noise;
    this.model += finer.model;
    this.elevation += finer.elevation;
    this.min = Math.min(this.min, finer.min);
    this.max = Math.max(this.max, finer.max);
  }
}

/** Sums one arc's rows by the minute, and minutes into hours and days. */
export class SummaryWriter {
  private readonly buckets = SUMMARY_SPANS_S.map(() => new Bucket());

  constructor(
    private readonly store: Store,
    private readonly arc: number,
  ) {}

  add(row: Row, value: number): void {
    const minute = this.bucketAt(0, row.timeMs);
    minute.count++;
    minute.elapsedMs += row.timeMs - minute.startMs;
    minute.content += value * row.gain;
    minute.gain += row.gain;
    minute.noise += row.noiseTecu;
    minute.model += row.modelShare;
    minute.elevation += row.look?.elevationDeg ?? Number.NaN;
    if (value < minute.min) minute.min = value;
    if (value > minute.max) minute.max = value;
  }

  flush(): void {
    for (let tier = 0; tier < SUMMARY_SPANS_S.length; tier++) this.write(tier);
  }

  private bucketAt(tier: number, timeMs: number): Bucket {
    const spanMs = SUMMARY_SPANS_S[tier]! * 1000;
    const startMs = Math.floor(timeMs / spanMs) * spanMs;
    if (this.buckets[tier]!.startMs !== startMs) {
      this.write(tier);
      this.buckets[tier]!.startMs = startMs;
    }
    return this.buckets[tier]!;
  }

  private write(tier: number): void {
    const b = this.buckets[tier]!;
    if (b.count === 0) return;
    const sums = [b.count, b.elapsedMs, b.content, b.gain, b.noise, b.model, b.elevation, b.min, b.max];
    this.store.run(INSERT, SUMMARY_SPANS_S[tier], this.arc, b.startMs, ...sums);
    if (tier + 1 < SUMMARY_SPANS_S.length) this.bucketAt(tier + 1, b.startMs).absorb(b);
    this.buckets[tier] = new Bucket();
  }
}

const INSERT = `INSERT INTO summary_rows VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?) ${MERGE}`;
const OF_ARC = `span_s IN (${SUMMARY_SPANS_S.join()}) AND arc = ? AND start_ms < ?`;

export function dropSummaries(store: Store, arc: number, beforeMs = Infinity): void {
  store.run(`DELETE FROM summary_rows WHERE ${OF_ARC}`, arc, beforeMs);
}

/** Hands summaries to another arc, adding `shift` to their values. */
export function moveSummaries(store: Store, fromArc: number, toArc: number, shift: number, beforeMs = Infinity): void {
  store.run(
    `INSERT INTO summary_rows SELECT span_s, ?, start_ms, count, elapsed_ms_sum, content_sum + ? * gain_sum, gain_sum,
       noise_sum, model_sum, elevation_sum, value_min + ?, value_max + ? FROM summary_rows WHERE ${OF_ARC} ${MERGE}`,
    toArc,
    shift,
    shift,
    shift,
    fromArc,
    beforeMs,
  );
  dropSummaries(store, fromArc, beforeMs);
}

/** After the gains of rows have changed, within a span of whole minutes. */
export function renewGainSums(store: Store, arc: number, { fromMs, toMs }: Span): void {
  for (const [tier, spanS] of SUMMARY_SPANS_S.entries()) {
    const within = (column: string): string => `${column} >= s.start_ms AND ${column} < s.start_ms + ${spanS * 1000}`;
    const sums =
      tier === 0
        ? `total(value_e4 * gain) / 1e4, total(gain), total(model_e4) / 1e4 FROM content_rows
           WHERE arc = s.arc AND ${within('time_ms')}`
        : `total(content_sum), total(gain_sum), total(model_sum) FROM summary_rows f
           WHERE span_s = ${SUMMARY_SPANS_S[tier - 1]} AND arc = s.arc AND ${within('f.start_ms')}`;
    store.run(
      `UPDATE summary_rows AS s SET (content_sum, gain_sum, model_sum) = (SELECT ${sums})
       WHERE span_s = ? AND arc = ? AND start_ms > ? AND start_ms < ?`,
      spanS,
      arc,
      fromMs - spanS * 1000,
      toMs,
    );
  }
}

export interface Summary extends ArcPoint {
  valueMin: number;
  valueMax: number;
}

export function summariesOf(store: Store, arc: number, spanS: number, { fromMs, toMs }: Span): Summary[] {
  const rows = store
    .sql(
      `SELECT start_ms + elapsed_ms_sum / count, content_sum / gain_sum, gain_sum / count, noise_sum / count,
         model_sum / count, elevation_sum / count, value_min, value_max
       FROM summary_rows WHERE span_s = ? AND arc = ? AND start_ms > ? AND start_ms < ?`,
    )
    .raw()
    .all(spanS, arc, fromMs - spanS * 1000, toMs) as number[][];
  return rows.map((row) => ({
    timeMs: Math.round(row[0]!),
    value: row[1]!,
    gain: row[2]!,
    noiseTecu: row[3]!,
    modelShare: row[4]!,
    azimuthDeg: undefined,
    elevationDeg: row[5] ?? undefined,
    valueMin: row[6]!,
    valueMax: row[7]!,
  }));
}
