import type { ArcSettings } from '../physics/arc-settings.js';
import { ContentFlag, type OwnLevel, type Row } from '../physics/estimator.js';
import { applyOwnLevel } from './arcs.js';
import type { Store } from './database.js';
import type { Source } from './readings.js';
import { RowBuffer } from './row-buffer.js';
import { moveSummaries, SummaryWriter } from './summaries.js';

interface OpenArc {
  id: number;
  firstSeq: number;
  startMs: number;
  endMs: number;
  /** Rows with a value. */
  count: number;
  firstValue: number;
  firstGain: number;
  heightKm?: number | undefined;
}

export interface ArcWriterState {
  open?: OpenArc | undefined;
  /** Kept in case the open arc proves to continue it. */
  previous?: OpenArc | undefined;
  /** Time and sequence number of each stand-in row. */
  standIns: [number, number][];
}

export interface ArcOwner {
  generation: number;
  source: Source;
  settingsId: number;
  method: string;
}

/** Gives an arc's level from its own data, knowing its first value and gain. */
export type OwnLeveller = (firstValue: number, firstGain: number, growing: boolean) => OwnLevel;

const COLUMNS =
  'arc time_ms seq flags value_e4 gain noise_e4 model_e4 azimuth_e2 elevation_e3 true_rate_e4 tilt_e6 roti_e3 s4_e2'.split(
    ' ',
  );
const scaled = (value: number | undefined, scale: number): number | null =>
  value === undefined ? null : Math.round(value * scale);

export function settingsIdOf(store: Store, settings: ArcSettings, delayMPerTecu: number): number {
  const json = JSON.stringify(settings);
  const insert = 'INSERT OR IGNORE INTO recipes (json, delay_m_per_tecu, shell_km, moving) VALUES (?, ?, ?, ?)';
  store.run(insert, json, delayMPerTecu, settings.shellKm, Number(settings.moving));
  return store.scalar('SELECT id FROM recipes WHERE json = ?', json)!;
}

/** Writes one series of content, arc by arc. */
export class ArcWriter {
  private readonly buffer: RowBuffer;
  private summaries: SummaryWriter | undefined;

  constructor(
    private readonly store: Store,
    private readonly owner: ArcOwner,
    readonly state: ArcWriterState = { standIns: [] },
  ) {
    this.buffer = new RowBuffer(store, 'content_rows', COLUMNS);
  }

  row(row: Row): void {
    const arc = this.insert(row);
    if (row.seq < arc.firstSeq) arc.firstSeq = row.seq;
    // It would stretch the arc over years.
    if (row.flags & ContentFlag.wild_time && arc.startMs < Infinity) return;
    if (row.timeMs < arc.startMs) arc.startMs = row.timeMs;
    if (row.timeMs > arc.endMs) arc.endMs = row.timeMs;
    if (row.value === undefined) return;
    arc.heightKm = row.look?.heightKm;
    if (arc.count++ === 0) {
      arc.firstValue = row.value;
      arc.firstGain = row.gain;
    }
    // Nothing draws a scratch database.
    if (this.store.isScratch) return;
    this.summaries ??= new SummaryWriter(this.store, arc.id);
    this.summaries.add(row, row.value);
  }

  /** Removes the last commit's stand-ins. Comes before any other call in a transaction. */
  resume(): void {
    for (const [timeMs, seq] of this.state.standIns.splice(0)) {
      this.store.run(
        'DELETE FROM content_rows WHERE arc = ? AND time_ms = ? AND seq = ?',
        this.state.open!.id,
        timeMs,
        seq,
      );
    }
  }

  commit(standIns: Row[], level: OwnLeveller): void {
    for (const row of standIns) {
      this.insert(row);
      this.state.standIns.push([row.timeMs, row.seq]);
    }
    this.writeArc(standIns, level, true);
  }

  endArc(level: OwnLeveller): void {
    const { open } = this.state;
    if (!open || open.firstSeq === Infinity) return;
    this.writeArc([], level, false);
    this.store.run('UPDATE arc_rows SET closed = 1 WHERE id = ?', open.id);
    this.state.previous = open;
    this.state.open = undefined;
  }

  joinArcs(shift: number): void {
    const { open, previous } = this.state;
    if (!open || !previous) return;
    this.flush();
    this.store.run(
      `UPDATE content_rows SET arc = ?, value_e4 = value_e4 + ?, flags = flags | iif(seq = ?, ?, 0) WHERE arc = ?`,
      previous.id,
      scaled(shift, 1e4),
      open.firstSeq,
      ContentFlag.bridged,
      open.id,
    );
    moveSummaries(this.store, open.id, previous.id, shift);
    this.store.run('DELETE FROM arc_rows WHERE id = ?', open.id);
    if (previous.count === 0)
      Object.assign(previous, { firstValue: open.firstValue + shift, firstGain: open.firstGain });
    this.state.open = { ...previous, endMs: open.endMs, count: previous.count + open.count };
    this.state.previous = undefined;
  }

  private insert(row: Row): OpenArc {
    this.state.open ??= this.begin(row);
    const known = row.value !== undefined;
    this.buffer.values.push(
      this.state.open.id,
      row.timeMs,
      row.seq,
      row.flags,
      scaled(row.value, 1e4),
      known ? row.gain : null,
      known ? Math.ceil(row.noiseTecu * 1e4) : null,
      known ? Math.round(row.modelShare * 1e4) : null,
      row.look?.azimuthUnknown ? null : scaled(row.look?.azimuthDeg, 1e2),
      scaled(row.look?.elevationDeg, 1e3),
      scaled(row.trueRateMps, 1e4),
      scaled(row.tiltPerKm, 1e6),
      scaled(row.roti, 1e3),
      scaled(row.s4, 1e2),
    );
    this.buffer.endRow();
    return this.state.open;
  }

  private begin({ seq, timeMs }: Row): OpenArc {
    const { generation, source, method, settingsId } = this.owner;
    const { lastInsertRowid } = this.store.run(
      `INSERT INTO arc_rows (generation, source, first_seq, device, target, method, recipe, start_ms, end_ms)
       VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)`,
      generation,
      source.id,
      seq,
      source.device,
      source.target,
      method,
      settingsId,
      timeMs,
      timeMs,
    );
    const id = Number(lastInsertRowid);
    return { id, firstSeq: Infinity, startMs: Infinity, endMs: -Infinity, count: 0, firstValue: 0, firstGain: 1 };
  }

  private flush(): void {
    this.buffer.flush();
    this.summaries?.flush();
    this.summaries = undefined;
  }

  private writeArc(standIns: Row[], level: OwnLeveller, growing: boolean): void {
    const arc = this.state.open;
    this.flush();
    if (!arc) return;
    const shown = standIns.filter(({ value }) => value !== undefined);
    const firstValue = arc.count > 0 ? arc.firstValue : (shown[0]?.value ?? 0);
    const count = arc.count + shown.length;
    this.store.run(
      `UPDATE arc_rows SET first_seq = ?, start_ms = iif(archive, start_ms, ?), closed = 0, end_ms = ?, count = ?, first_gain = ?, height_km = ?, own = ?,
         revision = revision + ? WHERE id = ?`,
      Math.min(arc.firstSeq, standIns[0]?.seq ?? Infinity),
      Math.min(arc.startMs, standIns[0]?.timeMs ?? Infinity),
      Math.max(arc.endMs, standIns.at(-1)?.timeMs ?? -Infinity),
      count,
      arc.firstGain,
      arc.heightKm ?? null,
      JSON.stringify(level(firstValue, arc.firstGain, growing)),
      Math.min(1, count),
      arc.id,
    );
    applyOwnLevel(this.store, arc.id);
  }
}
