import type { Values } from '../../drivers/reading.js';
import { HOUR_MS } from '../../drivers/units.js';
import { type ArcPoint, type Content, contentOf } from '../physics/content.js';
import { ContentFlag } from '../physics/estimator.js';
import { amended, listAmendments } from './amendments.js';
import { type Arc, arcsIn, numberedArcs, POINT_COLUMNS, pointFrom } from './arcs.js';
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
  roti: number | undefined;
  s4: number | undefined;
  /** From the reading behind it. */
  angleDeg: number | undefined;
  rangeM: number | undefined;
  range2M: number | undefined;
  rateMps: number | undefined;
}

const SELECT = `SELECT ${POINT_COLUMNS}, arc, content_rows.seq, content_rows.flags, true_rate_e4 / 1e4,
  angle_deg, range_m, range2_m, range_rate_mps, reading_rows.time_ms, roti_e3 / 1e3, s4_e2 / 1e2
  FROM content_rows LEFT JOIN reading_rows ON reading_rows.seq = content_rows.seq`;

/** The values of the reading behind a row, as its content was derived from them. */
function valuesOf(store: Store, row: number[], { device }: Arc): Values {
  const values = {
    angle_deg: row[11] ?? undefined,
    range_m: row[12] ?? undefined,
    range2_m: row[13] ?? undefined,
    range_rate_mps: row[14] ?? undefined,
  };
  if (!(row[9]! & ContentFlag.amended)) return values;
  const amendments = listAmendments(store).filter((each) => each.device === device);
  return amended({ timeMs: row[15]!, values, flags: 0 }, amendments).values;
}

function recordFrom(store: Store, row: number[], arc: Arc): ContentRecord {
  const values = valuesOf(store, row, arc);
  const point = pointFrom(row);
  const content = row[1] === null ? undefined : contentOf(point, arc);
  return {
    arc,
    seq: row[8]!,
    flags: row[9]! | (arc.absolute && content && content.stecTecu < 0 ? ContentFlag.negative : 0),
    point,
    content,
    trueRateMps: row[10] ?? undefined,
    roti: row[16] ?? undefined,
    s4: row[17] ?? undefined,
    angleDeg: values.angle_deg,
    rangeM: values.range_m,
    range2M: values.range2_m,
    rateMps: values.range_rate_mps,
  };
}

/** One arc's rows in time order. */
export function contentOfArc(store: Store, arc: Arc, { fromMs, toMs }: Span, most = -1): ContentRecord[] {
  const rows = store
    .sql(`${SELECT} WHERE arc = ? AND content_rows.time_ms >= ? AND content_rows.time_ms < ? LIMIT ?`)
    .raw()
    .all(arc.id, fromMs, toMs, most) as number[][];
  return rows.map((row) => recordFrom(store, row, arc));
}

export function latestContent(store: Store, arc: Arc, untilMs = arc.endMs): ContentRecord | undefined {
  const row = store
    .sql(
      `${SELECT} WHERE arc = ? AND content_rows.time_ms <= ? ORDER BY content_rows.time_ms DESC, content_rows.seq DESC LIMIT 1`,
    )
    .raw()
    .get(arc.id, Math.min(arc.endMs, untilMs));
  return row ? recordFrom(store, row as number[], arc) : undefined;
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
export function* contentInReadingOrder(store: Store): Generator<ContentRecord> {
  const [open, coming] = [new Map<number, { arc: Arc; rowsLeft: number }>(), numberedArcs(store)];
  for (const row of store.sql(`${SELECT} ORDER BY content_rows.seq`).raw().iterate() as Iterable<number[]>) {
    const id = row[7]!;
    while (!open.has(id)) {
      const arc: Arc = coming.next().value;
      open.set(arc.id, { arc, rowsLeft: store.scalar('SELECT count(*) FROM content_rows WHERE arc = ?', arc.id)! });
    }
    const entry = open.get(id)!;
    if (--entry.rowsLeft === 0) open.delete(id);
    yield recordFrom(store, row, entry.arc);
  }
}

export const rowsByFlags = (store: Store): { flags: number; count: number }[] =>
  store.all('SELECT flags, count(*) AS count FROM content_rows GROUP BY flags');
