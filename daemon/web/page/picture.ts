// What a chart shows.
type Column = (number | null)[];

export interface Trace {
  label: string;
  /** The name of a colour in the style sheet. */
  colour: string;
  timeMs: number[];
  values: Column;
  style: 'line' | 'dashed' | 'dots';
  band?: { low: Column; high: Column };
  /** Mark where it starts, as a new arc. */
  marked?: boolean;
  /** Appended to its value in the legend. */
  note?: string;
}

export interface Picture {
  fromMs: number;
  toMs: number;
  traces: Trace[];
  anchors?: { timeMs: number; value: number; sigma: number; used: boolean }[];
  /** Shown when there is no trace. */
  emptyText?: string;
}
