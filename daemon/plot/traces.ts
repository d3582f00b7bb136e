// Rows of content, gathered into no more bins than a picture can show, so that any number fits in memory.

export interface PlotRow {
  timeMs: number;
  /** Rows of one series share a colour, and those of one arc a line. */
  series: string;
  arc: string;
  absolute: boolean;
  stecTecu: number;
  sigmaTecu: number | undefined;
  vtecTecu: number | undefined;
  elevationDeg: number | undefined;
}

export type Quantity = 'absolute' | 'vertical' | 'relative' | 'elevation';

/** The extremes are kept, since a mean would hide a wall or a spike. */
export interface Bin {
  firstMs: number;
  lastMs: number;
  first: number;
  last: number;
  low: number;
  high: number;
  sigma: number;
}

export interface Trace {
  quantity: Quantity;
  series: string;
  bins: Map<number, Bin>;
}

const MOST_BINS = 1600;
export const MOST_TRACES = 40_000;

function add(bins: Map<number, Bin>, binMs: number, bin: Bin): void {
  const index = Math.floor(bin.firstMs / binMs);
  const old = bins.get(index);
  if (!old) return void bins.set(index, bin);
  if (bin.firstMs < old.firstMs) [old.firstMs, old.first] = [bin.firstMs, bin.first];
  if (bin.lastMs >= old.lastMs) [old.lastMs, old.last] = [bin.lastMs, bin.last];
  [old.low, old.high, old.sigma] = [
    Math.min(old.low, bin.low),
    Math.max(old.high, bin.high),
    Math.max(old.sigma, bin.sigma),
  ];
}

export class Traces {
  readonly all = new Map<string, Trace>();
  fromMs = Infinity;
  toMs = -Infinity;
  rows = 0;
  private binMs = 1;

  push(row: PlotRow): void {
    const { timeMs, stecTecu, sigmaTecu = 0, vtecTecu, elevationDeg } = row;
    this.rows++;
    [this.fromMs, this.toMs] = [Math.min(this.fromMs, timeMs), Math.max(this.toMs, timeMs)];
    while (this.toMs - this.fromMs > MOST_BINS * this.binMs) this.widenBins();
    this.put(row, row.absolute ? 'absolute' : 'relative', stecTecu, sigmaTecu);
    if (row.absolute && vtecTecu !== undefined)
      this.put(row, 'vertical', vtecTecu, sigmaTecu * (vtecTecu / stecTecu || 0));
    if (elevationDeg !== undefined) this.put(row, 'elevation', elevationDeg, 0);
  }

  private put({ series, arc, timeMs }: PlotRow, quantity: Quantity, value: number, sigma: number): void {
    const key = `${quantity}\n${series}\n${arc}`;
    const trace = this.all.get(key) ?? this.all.set(key, { quantity, series, bins: new Map() }).get(key)!;
    add(trace.bins, this.binMs, {
      firstMs: timeMs,
      lastMs: timeMs,
      first: value,
      last: value,
      low: value,
      high: value,
      sigma,
    });
  }

  private widenBins(): void {
    this.binMs *= 2;
    for (const trace of this.all.values()) {
      const old = trace.bins;
      trace.bins = new Map();
      for (const bin of old.values()) add(trace.bins, this.binMs, bin);
    }
  }
}
