import type { ArcSettings } from '../physics/arc-settings.js';
import type { ArcPoint, ArcScale } from '../physics/content.js';
import type { Method, OwnLevel } from '../physics/estimator.js';
import type { Level, Residual } from '../physics/levelling/levelling.js';
import type { AnchorKind } from '../physics/levelling/offset-fit.js';
import type { Store } from './database.js';
import type { Span } from './readings.js';

export interface Arc extends ArcScale {
  id: number;
  /** What users know it by: the sequence number of its first reading, which a reprocess keeps. */
  number: number;
  generation: number;
  source: number | null;
  device: string;
  target: string;
  method: Method;
  startMs: number;
  endMs: number;
  count: number;
  /** The target's height at the latest row, where it is known. */
  heightKm: number | null;
  settings: ArcSettings;
  own: OwnLevel;
  basis: AnchorKind[];
  reason: string;
  verdicts: Residual[];
  revision: number;
  /** Where it ended when it was last levelled. */
  levelledToMs: number | null;
}

type Parsed = 'settings' | 'own' | 'basis' | 'verdicts';
type ArcRow = Omit<Arc, Parsed | 'absolute' | 'moving'> & Record<Parsed, string> & { absolute: number; moving: number };

const ARCS_A_PAGE = 200;

function select(store: Store, where: string, ...values: unknown[]): Arc[] {
  const parsed = new Map<string, ArcSettings>();
  return store
    .all<ArcRow>(
      `SELECT arc_rows.id, first_seq AS number, generation, source, device, target, method, start_ms AS startMs, end_ms AS endMs,
         count, height_km AS heightKm, json AS settings, own, basis, reason, verdicts, revision, levelled_to_ms AS levelledToMs, absolute, offset, offset_sigma AS offsetSigma,
         first_gain AS firstGain, delay_m_per_tecu AS delayMPerTecu, shell_km AS shellKm, moving
       FROM arc_rows JOIN recipes ON recipes.id = recipe WHERE ${where}`,
      ...values,
    )
    .map((row) => ({
      ...row,
      absolute: row.absolute === 1,
      moving: row.moving === 1,
      settings: parsed.get(row.settings) ?? parsed.set(row.settings, JSON.parse(row.settings)).get(row.settings)!,
      own: JSON.parse(row.own),
      basis: row.basis ? (row.basis.split(' ') as AnchorKind[]) : [],
      verdicts: JSON.parse(row.verdicts),
    }));
}

/** Arcs that touch a span, with those that retention has archived. */
export function arcsIn(store: Store, { fromMs, toMs }: Span, generation = store.generation): Arc[] {
  return select(
    store,
    'generation IN (0, ?) AND end_ms >= ? AND start_ms < ? ORDER BY start_ms, first_seq',
    generation,
    fromMs,
    toMs,
  );
}

/** All arcs in the order of their first readings, a page at a time. Those with values are numbered from 1. */
export function* numberedArcs(store: Store): Generator<Arc> {
  const ids = store.sql('SELECT id FROM arc_rows ORDER BY first_seq, id').pluck().all() as number[];
  for (let [i, number] = [0, 0]; i < ids.length; i += ARCS_A_PAGE) {
    const page = JSON.stringify(ids.slice(i, i + ARCS_A_PAGE));
    for (const arc of select(store, 'arc_rows.id IN (SELECT value FROM json_each(?)) ORDER BY first_seq, 1', page))
      yield arc.count > 0 ? { ...arc, number: ++number } : arc;
  }
}

export function arcsToLevel(store: Store, generation: number, most: number, exceptIds: number[]): Arc[] {
  // Ranging goes first, since its levels are evidence for Faraday arcs. Each goes in time order: a day's fit serves its arcs together, and a Faraday arc teaches the next.
  return select(
    store,
    `generation = ? AND levelled < revision AND arc_rows.id NOT IN (SELECT value FROM json_each(?))
     ORDER BY method = 'faraday', iif(method = 'faraday', start_ms, end_ms) LIMIT ?`,
    generation,
    JSON.stringify(exceptIds),
    most,
  );
}

/** Has the arcs in a span levelled again. */
export function markForLevelling(
  store: Store,
  { fromMs, toMs }: Span,
  generation = store.generation,
  method?: Method,
): void {
  // Named in the text, the method lets SQLite pass over a receiver's thousands of arcs.
  store.run(
    `UPDATE arc_rows SET revision = revision + 1
     WHERE generation = ? AND end_ms >= ? AND start_ms < ? AND count > 0${method ? ` AND method = '${method}'` : ''}`,
    generation,
    fromMs,
    toMs,
  );
}

/** Those that are waiting already are left as they are. */
export function markArcs(store: Store, arcs: Arc[]): void {
  for (const { id } of arcs)
    store.run('UPDATE arc_rows SET revision = revision + 1 WHERE id = ? AND levelled >= revision', id);
}

/** With no `level`, the arc falls back on its own. */
export function saveLevel(store: Store, arc: Arc, level: Level | undefined): void {
  store.run(
    'UPDATE arc_rows SET levelled = ?, levelled_to_ms = ?, anchored = ? WHERE id = ?',
    arc.revision,
    arc.endMs,
    level ? 1 : 0,
    arc.id,
  );
  if (!level) {
    applyOwnLevel(store, arc.id);
    return;
  }
  store.run(
    'UPDATE arc_rows SET absolute = ?, offset = ?, offset_sigma = ?, basis = ?, reason = ?, verdicts = ? WHERE id = ?',
    Number(level.absolute),
    level.offset,
    level.sigma,
    level.basis.join(' '),
    level.reason,
    JSON.stringify(level.verdicts),
    arc.id,
  );
}

export function applyOwnLevel(store: Store, id: number): void {
  store.run(
    `UPDATE arc_rows SET absolute = own ->> 'absolute', offset = own ->> 'offset', offset_sigma = own ->> 'sigma',
       reason = own ->> 'reason', basis = iif(own ->> 'absolute', 'own', ''), verdicts = '[]'
     WHERE id = ? AND NOT anchored AND own IS NOT NULL`,
    id,
  );
}

export const POINT_COLUMNS = `content_rows.time_ms, value_e4 / 1e4, gain, noise_e4 / 1e4, model_e4 / 1e4,
  azimuth_e2 / 1e2, elevation_e3 / 1e3`;

/** From a raw row that starts with `POINT_COLUMNS`. */
export function pointFrom(row: number[]): ArcPoint {
  return {
    timeMs: row[0]!,
    value: row[1]!,
    gain: row[2]!,
    noiseTecu: row[3]!,
    modelShare: row[4]!,
    azimuthDeg: row[5] ?? undefined,
    elevationDeg: row[6] ?? undefined,
  };
}

/** The arc's nearest row with a value, at or before (a negative `reachMs`) or at or after a time. */
export function pointNear(store: Store, arc: number, timeMs: number, reachMs: number): ArcPoint | undefined {
  const row = store
    .sql(
      `SELECT ${POINT_COLUMNS} FROM content_rows WHERE arc = ? AND time_ms BETWEEN ? AND ? AND value_e4 IS NOT NULL
       ORDER BY time_ms ${reachMs < 0 ? 'DESC' : 'ASC'} LIMIT 1`,
    )
    .raw()
    .get(arc, Math.min(timeMs, timeMs + reachMs), Math.max(timeMs, timeMs + reachMs)) as number[] | undefined;
  return row && pointFrom(row);
}

export const arcById = (store: Store, id: number): Arc | undefined =>
  select(store, 'arc_rows.id = ? AND generation = ?', id, store.generation)[0];

/** A device's clock may be a little ahead. */
const PRESENT_MS = 600_000;
const MOST_STRAY_ROWS = 4;

/**
 * The time of the newest content, of one device or of any. Rows dated in the future count only while they are what
 * their device last gave and are more than a stray few, as from a clock on local time or a fast simulation.
 */
export function latestContentMs(store: Store, device?: string): number | undefined {
  const arcs = 'arc_rows a WHERE generation = @generation AND device = coalesce(@device, device)';
  return store.scalar(
    `SELECT max(time_ms) FROM (
       SELECT (SELECT end_ms FROM ${arcs} AND end_ms <= @presentMs ORDER BY end_ms DESC LIMIT 1) AS time_ms
       UNION ALL SELECT CASE
         WHEN EXISTS (SELECT 1 FROM content_rows WHERE arc = a.id AND time_ms > @presentMs LIMIT 1 OFFSET ${MOST_STRAY_ROWS})
           AND NOT EXISTS (SELECT 1 FROM arc_rows WHERE id > a.id AND generation = @generation AND device = a.device
             AND target = a.target AND method = a.method AND end_ms < a.end_ms) THEN end_ms
         ELSE (SELECT max(time_ms) FROM content_rows WHERE arc = a.id AND time_ms <= @presentMs) END
       FROM ${arcs} AND end_ms > @presentMs)`,
    { generation: store.generation, device: device ?? null, presentMs: Date.now() + PRESENT_MS },
  );
}
