import { deflateSync, inflateSync } from 'node:zlib';
import type { Sounding } from '../../physics/levelling/evidence.js';
import { HEIGHT_REACH_MS } from '../../physics/levelling/peak-height.js';
import type { TecMap } from '../../physics/levelling/tec-map.js';
import { noteArrival } from '../arrivals.js';
import type { Store } from '../database.js';
import type { Span } from '../readings.js';
import { widened } from './anchors.js';
import { liftAgain } from './lifts.js';

export function saveSoundings(store: Store, soundings: Sounding[]): void {
  const arrival = noteArrival(store, Date.now());
  for (const { timeMs, latitudeDeg, longitudeDeg, fof2Mhz, confidence, hmf2Km, m3000f2 } of soundings) {
    store.run(
      'INSERT OR REPLACE INTO soundings VALUES (?, ?, ?, ?, ?, ?, ?, ?)',
      timeMs,
      latitudeDeg,
      (longitudeDeg + 360) % 360,
      fof2Mhz,
      confidence,
      arrival,
      hmf2Km ?? null,
      m3000f2 ?? null,
    );
  }
  const timesMs = soundings
    .filter((each) => each.hmf2Km ?? each.m3000f2)
    .map(({ timeMs }) => timeMs)
    .sort((a, b) => a - b);
  if (timesMs.length > 0)
    liftAgain(store, widened({ fromMs: timesMs[0]!, toMs: timesMs.at(-1)! }, 2 * HEIGHT_REACH_MS));
}

export function soundingsIn(store: Store, { fromMs, toMs }: Span): Sounding[] {
  return store.all(
    `SELECT time_ms AS timeMs, latitude_deg AS latitudeDeg, longitude_deg AS longitudeDeg, fof2_mhz AS fof2Mhz,
       confidence, hmf2_km AS hmf2Km, m3000f2
     FROM soundings WHERE time_ms >= ? AND time_ms < ?`,
    fromMs,
    toMs,
  );
}

/** Cells are stored as little-endian 16-bit counts of this unit, content then RMS, deflated. */
const CELL_TECU = 0.02;
const NO_CELL = -32_768;

/** A later file replaces an earlier one. But where two days share midnight, the day that starts there keeps it. */
export function saveMaps(store: Store, maps: TecMap[]): void {
  const arrival = noteArrival(store, Date.now());
  // Hourly rapid maps must not stay on between two-hourly final ones.
  if (maps.length > 1)
    store.run('DELETE FROM maps WHERE time_ms > ? AND time_ms < ?', maps[0]!.timeMs, maps.at(-1)!.timeMs);
  for (const map of maps) {
    const cells = Buffer.alloc(4 * map.vtecTecu.length);
    for (const [i, tecu] of [...map.vtecTecu, ...map.rmsTecu].entries()) {
      cells.writeInt16LE(Math.abs(tecu) < 650 ? Math.round(tecu / CELL_TECU) : NO_CELL, 2 * i);
    }
    const conflict = map === maps.at(-1) && maps.length > 1 ? 'IGNORE' : 'REPLACE';
    store.run(
      `INSERT OR ${conflict} INTO maps (time_ms, grid, cells, arrival) VALUES (?, ?, ?, ?)`,
      map.timeMs,
      JSON.stringify(map.grid),
      deflateSync(cells),
      arrival,
    );
  }
}

const MOST_MAPS_HELD = 64;

/** Looks values up in the stored maps, keeping the latest few unpacked. */
export class MapReader {
  private readonly held = new Map<number, TecMap>();
  private pair: [TecMap, TecMap] | undefined;

  constructor(private readonly store: Store) {}

  /** From the first to the last map in a span. */
  spanWithin({ fromMs, toMs }: Span): Span | undefined {
    return this.store.one(
      'SELECT min(time_ms) AS fromMs, max(time_ms) + 1 AS toMs FROM maps WHERE time_ms >= ? AND time_ms < ? HAVING count(*)',
      fromMs,
      toMs,
    );
  }

  /** The maps on either side of a time. */
  around(timeMs: number): [TecMap, TecMap] | undefined {
    if (this.pair && this.pair[0].timeMs < timeMs && timeMs < this.pair[1].timeMs) return this.pair;
    const before = this.store.scalar('SELECT id FROM maps WHERE time_ms <= ? ORDER BY time_ms DESC LIMIT 1', timeMs);
    const after = this.store.scalar('SELECT id FROM maps WHERE time_ms >= ? ORDER BY time_ms LIMIT 1', timeMs);
    this.pair = before === undefined || after === undefined ? undefined : [this.map(before), this.map(after)];
    return this.pair;
  }

  private map(id: number): TecMap {
    if (!this.held.has(id)) {
      if (this.held.size >= MOST_MAPS_HELD) this.held.clear();
      const row = this.store.one<{ time_ms: number; grid: string; cells: Buffer }>(
        'SELECT * FROM maps WHERE id = ?',
        id,
      )!;
      const bytes = inflateSync(row.cells);
      const cells = new Float32Array(bytes.length / 2).map((_, i) =>
        bytes.readInt16LE(2 * i) === NO_CELL ? Number.NaN : bytes.readInt16LE(2 * i) * CELL_TECU,
      );
      const half = cells.length / 2;
      this.held.set(id, {
        timeMs: row.time_ms,
        grid: JSON.parse(row.grid),
        vtecTecu: cells.subarray(0, half),
        rmsTecu: cells.subarray(half),
      });
    }
    return this.held.get(id)!;
  }
}
