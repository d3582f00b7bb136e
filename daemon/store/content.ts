import { HOUR_MS } from '../../drivers/units.js';
import { type ArcPoint, type Content, contentOf } from '../physics/content.js';
import { ContentFlag } from '../physics/estimator.js';
import { type Arc, arcsIn, POINT_COLUMNS, pointFrom } from './arcs.js';
import type { Store } from './database.js';
import type { Span } from './readings.js';

export interface ContentRecord {
  arc: Arc;
  seq: number;
  flags: number;
  point: ArcPoint;
  /** Undefined where nothing is known; the flags say why. */
  content: Content | undefined;
  trueRateMps: number | undefined;
  /** From the reading behind it. */
  angleDeg: number | undefined;
  rangeM: number | undefined;
  range2M: number | undefined;
  rateMps: number | undefined;
}

const SELECT = `SELECT ${POINT_COLUMNS}, arc, content_rows.seq, content_rows.flags, true_rate_e4 / 1e4,
  angle_deg, range_m, range2_m, range_rate_mps
  FROM content_rows LEFT JOIN reading_rows ON reading_rows.seq = content_rows.seq`;

function recordFrom(row: number[], arc: Arc): ContentRecord {
  const point = pointFrom(row);
  const content = row[1] === null ? undefined : contentOf(point, arc);
  return {
    arc,
    seq: row[8]!,
    flags: row[9]! | (arc.absolute && content && content.stecTecu < 0 ? ContentFlag.negative : 0),
    point,
    content,
    trueRateMps: row[10] ?? undefined,
    angleDeg: row[11] ?? undefined,
    rangeM: row[12] ?? undefined,
    range2M: row[13] ?? undefined,
    rateMps: row[14] ?? undefined,
  };
}

/** One arc's rows in time order. */
export function contentOfArc(store: Store, arc: Arc, { fromMs, toMs }: Span, most = -1): ContentRecord[] {
  const rows = store
    .sql(`${SELECT} WHERE arc = ? AND content_rows.time_ms >= ? AND content_rows.time_ms < ? LIMIT ?`)
    .raw()
    .all(arc.id, fromMs, toMs, most) as number[][];
  return rows.map((row) => recordFrom(row, arc));
}

export function latestContent(store: Store, arc: Arc): ContentRecord | undefined {
  const row = store
    .sql(`${SELECT} WHERE arc = ? ORDER BY content_rows.time_ms DESC, content_rows.seq DESC LIMIT 1`)
    .raw()
    .get(arc.id);
  return row ? recordFrom(row as number[], arc) : undefined;
}

function nextTimeMs(store: Store, fromMs: number): number | undefined {
  return store.scalar(
    `SELECT min((SELECT min(time_ms) FROM content_rows WHERE arc = id AND time_ms >= @fromMs)) FROM current_arcs
     WHERE end_ms >= @fromMs AND start_ms <= max(@fromMs + ${HOUR_MS}, coalesce(
       (SELECT min(start_ms) FROM current_arcs WHERE end_ms >= @fromMs AND start_ms >= @fromMs AND generation > 0), 9e15))`,
    { fromMs },
  );
}

const PAGE_ROWS = 20_000;

/** Content in time order, a page at a time, so that a slow consumer never holds a transaction open. */
export function* contentPages(
  store: Store,
  span: Span,
  wanted: (arc: Arc) => boolean = () => true,
): Generator<ContentRecord[]> {
  let widthMs = 60_000;
  for (let fromMs = nextTimeMs(store, span.fromMs); fromMs !== undefined && fromMs < span.toMs; ) {
    const page = { fromMs, toMs: Math.min(fromMs + widthMs, span.toMs) };
    const records = store.read(() =>
      arcsIn(store, page)
        .filter(wanted)
        .flatMap((arc) => contentOfArc(store, arc, page)),
    );
    yield records.sort(
      (a, b) => a.point.timeMs - b.point.timeMs || a.seq - b.seq || a.arc.method.localeCompare(b.arc.method),
    );
    widthMs = records.length > PAGE_ROWS / 2 ? widthMs / 2 : Math.min(widthMs * 2, HOUR_MS);
    fromMs = nextTimeMs(store, page.toMs);
  }
}

/** All content in the order of its readings. Holds a transaction open, so it is for scratch stores. */
export function* contentInReadingOrder(store: Store, arcs: Arc[]): Generator<ContentRecord> {
  const byId = new Map(arcs.map((arc) => [arc.id, arc]));
  for (const row of store.sql(`${SELECT} ORDER BY content_rows.seq`).raw().iterate() as Iterable<number[]>) {
    yield recordFrom(row, byId.get(row[7]!)!);
  }
}

export const rowsByFlags = (store: Store): { flags: number; count: number }[] =>
  store.all('SELECT flags, count(*) AS count FROM content_rows GROUP BY flags');
