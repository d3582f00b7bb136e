// The paper's figures 1 and 2: angle above content, and range bias from each technique.

import type { VerticalView } from '../sky-views.js';
import type { ArcView, ContentView } from '../views.js';
import { Chart } from './chart.js';
import { byId, METHOD_NAMES } from './dom.js';
import type { Trace } from './picture.js';
import { timeText, zoneName } from './times.js';

const RESOLUTIONS: Record<number, string> = {
  0: 'every reading',
  60: 'means by the minute',
  3600: 'means by the hour',
  86400: 'means by the day',
};

function traceOf(arc: ArcView, label: string, scale: number, fromMs: number): Trace {
  const scaled = (column: (number | null)[]): (number | null)[] => column.map((value) => value && value * scale);
  const edge = (extremes: (number | null)[], side: number): (number | null)[] =>
    scaled(
      arc.stec_tecu.map((value, i) => (value === null ? null : (extremes[i] ?? value) + side * arc.sigma_tecu[i]!)),
    );
  const absolute = arc.level === 'absolute';
  return {
    label,
    colour: arc.method,
    timeMs: arc.time_ms,
    values: scaled(arc.stec_tecu),
    style: absolute ? 'line' : 'dashed',
    note: absolute ? '' : ' (relative)',
    marked: scale === 1 && !arc.moving && arc.time_ms[0]! > fromMs,
    ...(absolute && { band: { low: edge(arc.low_tecu, -1), high: edge(arc.high_tecu, 1) } }),
  };
}

/** Rays in different directions can be compared only as vertical content. */
function atZenith(arc: ArcView): ArcView {
  const upright = (column: (number | null)[]): (number | null)[] =>
    column.map((value, i) =>
      value === null || arc.vtec_tecu[i] === null ? null : value * (arc.vtec_tecu[i]! / arc.stec_tecu[i]! || 1),
    );
  const extremes = arc.moving
    ? { low_tecu: [], high_tecu: [] }
    : { low_tecu: upright(arc.low_tecu), high_tecu: upright(arc.high_tecu) };
  return { ...arc, stec_tecu: arc.vtec_tecu, sigma_tecu: upright(arc.sigma_tecu), ...extremes };
}

export class Strips {
  private readonly vertical: Chart;
  private readonly angle: Chart;
  private readonly content: Chart;
  private readonly bias: Chart;

  constructor(onZoom: (fromMs: number, toMs: number) => void) {
    this.vertical = new Chart(byId('vertical'), { height: 200, decimals: 1, onZoom });
    this.angle = new Chart(byId('angle'), { height: 170, decimals: 1, range: [0, 180], onZoom });
    this.content = new Chart(byId('content'), { height: 290, decimals: 2, onZoom });
    this.bias = new Chart(byId('bias'), { height: 220, decimals: 0, onZoom });
  }

  showVertical({ from_ms, to_ms }: ContentView, { time_ms, vtec_tecu, sigma_tecu }: VerticalView): void {
    const edge = (side: number): (number | null)[] =>
      vtec_tecu.map((value, i) => value && value + side * sigma_tecu[i]!);
    const band = { low: edge(-1), high: edge(1) };
    byId('vertical').hidden = vtec_tecu.every((value) => value === null);
    const traces: Trace[] = [
      { label: 'Overhead', colour: 'ink', timeMs: time_ms, values: vtec_tecu, style: 'line', band },
    ];
    this.vertical.show({ fromMs: from_ms, toMs: to_ms, traces });
  }

  /** `view` holds every target; the upper two charts show one, or all if `target` is empty. */
  show(view: ContentView, target: string): void {
    const span = { fromMs: view.from_ms, toMs: view.to_ms };
    // Among many targets, a relative arc's zero means nothing beside the rest.
    const levelled = !target && view.arcs.some(({ level, moving }) => moving && level === 'absolute');
    const chosen = view.arcs.filter((arc) =>
      target ? arc.target === target : !levelled || !arc.moving || arc.level === 'absolute',
    );
    const labelOf = (arc: ArcView): string => METHOD_NAMES[arc.method];
    const faraday = chosen.filter(({ method }) => method === 'faraday');
    const edgeMs = view.from_ms + 1000 * Math.max(view.resolution_s, 60);
    const resolution = `${RESOLUTIONS[view.resolution_s]}${view.resolution_s > 60 ? ', with the band reaching to the extremes' : ''}`;
    byId('shown').textContent =
      `${timeText(view.from_ms)} to ${timeText(view.to_ms)} ${zoneName()}, ${resolution}.${view.truncated ? ' Older arcs are left out: choose one target.' : ''}`;
    this.angle.show({
      ...span,
      traces: faraday
        .filter(({ angle_deg }) => angle_deg.length > 0)
        .map((arc) => ({
          label: arc.device,
          colour: 'faraday',
          timeMs: arc.time_ms,
          values: arc.angle_deg,
          style: 'dots',
        })),
      emptyText:
        faraday.length > 0
          ? 'The angle turns too often for this span. Zoom in to a day.'
          : 'No polarimeter read this target in this span.',
    });
    this.content.show({
      ...span,
      traces: chosen.map((arc) => traceOf(arc, labelOf(arc), 1, edgeMs)),
      anchors: view.anchors
        .filter((each) => each.target === target)
        .map(({ time_ms, stec_tecu, sigma_tecu, used }) => ({
          timeMs: time_ms,
          value: stec_tecu,
          sigma: sigma_tecu,
          used,
        })),
    });
    const vertical = view.arcs.filter(({ vtec_tecu }) => vtec_tecu.some((value) => value !== null)).map(atZenith);
    this.bias.show({
      ...span,
      emptyText: 'No vertical content in this span. On a moving ray it needs look angles and an absolute level.',
      traces: vertical.map((arc) => traceOf(arc, labelOf(arc), view.reference_m_per_tecu, edgeMs)),
    });
  }
}
