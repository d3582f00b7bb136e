// A strip chart. uPlot keeps the axes, cursor and zooming; the traces are drawn here, since each arc has its own times.
import type UPlot from 'uplot';
import { colour, el, fill, swatch } from './dom.js';
import { paint } from './paint.js';
import type { Picture } from './picture.js';
import { timeText, zoneName } from './times.js';

declare const uPlot: typeof UPlot;

export interface ChartOptions {
  height: number;
  decimals: number;
  range?: [number, number];
  onZoom?(fromMs: number, toMs: number): void;
}

const MANY_ARCS = 6;
const TICK_FORMATS = [
  [86_400 * 28, '{MMM}', '\n{YYYY}', null, null, null, null, null, 1],
  [86_400, '{MMM} {D}', '\n{YYYY}', null, null, null, null, null, 1],
  [60, '{HH}:{mm}', '\n{MMM} {D}', null, '\n{MMM} {D}', null, null, null, 1],
  [0.001, '{HH}:{mm}:{ss}', '\n{MMM} {D}', null, '\n{MMM} {D}', null, null, null, 1],
];

/** Of many arcs, one that lies further out than the rest by more than half their span runs off the chart. */
function rangeOf({ traces, anchors = [] }: Picture): [number, number] {
  const extents = [
    ...traces.map(({ values, band }) => [...values, ...(band?.low ?? []), ...(band?.high ?? [])]),
    ...anchors.map(({ value }) => [value]),
  ]
    .map((column) => column.filter((value) => value !== null).sort((a, b) => a - b))
    .filter((column) => column.length > 0);
  const [lows, highs] = [0, -1].map((end) => extents.map((column) => column.at(end)!).sort((a, b) => a - b));
  const spare = extents.length >= MANY_ARCS ? Math.ceil(extents.length / 20) : 0;
  const [mostlyAbove = 0, mostlyBelow = 0] = [lows![spare], highs!.at(-1 - spare)];
  const reach = spare > 0 ? (mostlyBelow - mostlyAbove) / 2 : Infinity;
  const low = lows!.find((value) => value >= mostlyAbove - reach) ?? Infinity;
  const high = highs!.findLast((value) => value <= mostlyBelow + reach) ?? -Infinity;
  const margin = Math.max(0.05, (high - low) * 0.06);
  return low <= high ? [low - margin, high + margin] : [0, 1];
}

export class Chart {
  private readonly plot: UPlot;
  private readonly legend = el('span', 'legend');
  private readonly empty = el('p', 'empty');
  private picture: Picture = { fromMs: 0, toMs: 1, traces: [] };

  constructor(
    private readonly figure: HTMLElement,
    private readonly options: ChartOptions,
  ) {
    const { height, range, onZoom } = options;
    const axis = {
      stroke: () => colour('faint'),
      grid: { stroke: () => colour('rule'), width: 1 },
      ticks: { show: false },
      font: '11px system-ui, sans-serif',
    };
    const zoom = ({ select }: UPlot): void => {
      if (select.width > 4)
        onZoom?.(
          1000 * this.plot.posToVal(select.left, 'x'),
          1000 * this.plot.posToVal(select.left + select.width, 'x'),
        );
      this.plot.setSelect({ ...select, width: 0 }, false);
    };
    this.plot = new uPlot(
      {
        width: figure.clientWidth,
        height,
        legend: { show: false },
        tzDate: (timeS) => uPlot.tzDate(new Date(timeS * 1000), zoneName()),
        cursor: {
          y: false,
          points: { show: false },
          drag: { x: Boolean(onZoom), setScale: false },
          ...(onZoom && {
            sync: { key: 'strips', filters: { pub: (type) => type === 'mousemove' || type === 'mouseleave' } },
          }),
        },
        scales: {
          x: { range: () => [this.picture.fromMs / 1000, this.picture.toMs / 1000] },
          y: { range: () => range ?? rangeOf(this.picture) },
        },
        series: [{}, { paths: () => null, points: { show: false } }],
        axes: [
          { ...axis, size: 42, space: 70, values: TICK_FORMATS as never },
          { ...axis, size: 52, ...(range && { splits: () => [0, 45, 90, 135, 180] }) },
        ],
        hooks: { draw: [(plot) => paint(plot, this.picture)], setSelect: [zoom], setCursor: [() => this.describe()] },
      },
      [
        [0, 1],
        [0, 0],
      ],
      figure,
    );
    figure.querySelector('figcaption')!.append(this.legend);
    figure.append(this.empty);
    if (onZoom) figure.tabIndex = 0;
    new ResizeObserver(() => this.plot.setSize({ width: figure.clientWidth, height })).observe(figure);
  }

  show(picture: Picture = this.picture): void {
    this.picture = picture;
    const points = picture.traces.reduce((sum, { values }) => sum + values.filter((value) => value !== null).length, 0);
    this.figure.dataset.points = String(points);
    this.empty.textContent = points > 0 ? '' : (picture.emptyText ?? 'Nothing was recorded in this span.');
    this.plot.setData([
      [picture.fromMs / 1000, picture.toMs / 1000],
      [0, 0],
    ]);
    this.plot.redraw(false, true);
    this.describe();
  }

  /** Each trace's value under the cursor, or else its last. */
  private describe(): void {
    const { fromMs, toMs, traces } = this.picture;
    const left = this.plot?.cursor.left ?? -1;
    const atMs = left >= 0 ? 1000 * this.plot.posToVal(left, 'x') : Infinity;
    const entries = new Map<string, HTMLElement>();
    for (const trace of traces) {
      const i = trace.timeMs.findLastIndex(
        (timeMs, k) => timeMs <= atMs + (toMs - fromMs) / 1000 && trace.values[k] !== null,
      );
      const near = i >= 0 && (left < 0 || atMs - trace.timeMs[i]! < (toMs - fromMs) / 30);
      const value = near ? ` ${trace.values[i]!.toFixed(this.options.decimals)}${trace.note ?? ''}` : '';
      if (near || !entries.has(trace.label))
        entries.set(trace.label, el('span', '', swatch(trace.colour), trace.label, el('b', '', value)));
    }
    fill(this.legend, [...(left >= 0 ? [el('time', '', timeText(atMs))] : []), ...[...entries.values()].slice(0, 6)]);
  }
}
