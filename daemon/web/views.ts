// Stored content, thinned or summarised to what one screen can show.
import { HOUR_MS } from '../../drivers/units.js';
import { linkOf } from '../physics/arc-settings.js';
import { type Content, contentOf } from '../physics/content.js';
import { delayMPerTecu } from '../physics/equations.js';
import type { Method } from '../physics/estimator.js';
import { type Arc, arcsIn } from '../store/arcs.js';
import { contentOfArc } from '../store/content.js';
import type { Store } from '../store/database.js';
import { anchorsIn } from '../store/evidence/anchors.js';
import type { Span } from '../store/readings.js';
import { SUMMARY_SPANS_S, summariesOf } from '../store/summaries.js';

type Column = (number | null)[];

export interface ArcView {
  arc: number;
  target: string;
  device: string;
  method: Method;
  level: 'absolute' | 'relative';
  reason: string;
  moving: boolean;
  frequency_mhz: number;
  time_ms: number[];
  stec_tecu: Column;
  vtec_tecu: Column;
  sigma_tecu: Column;
  range_bias_m: Column;
  /** Only for Faraday rotation, in views of up to a day. */
  angle_deg: Column;
  /** The extremes within each summary, where they are known. */
  low_tecu: Column;
  high_tecu: Column;
}

export interface AnchorView {
  target: string;
  source: string;
  time_ms: number;
  stec_tecu: number;
  sigma_tecu: number;
  used: boolean;
}

export interface ContentView {
  from_ms: number;
  to_ms: number;
  /** Zero for single readings; otherwise each point is a mean over this long. */
  resolution_s: number;
  /** Whether older arcs were left out to keep within the limits. */
  truncated: boolean;
  /** Metres of range bias per TECU at 137 MHz, for putting all techniques on one axis. */
  reference_m_per_tecu: number;
  arcs: ArcView[];
  anchors: AnchorView[];
}

export interface ViewFilter {
  target?: string | undefined;
  device?: string | undefined;
  method?: Method | undefined;
}

const LONGEST_RAW_MS = 2 * HOUR_MS;
const MOST_RAW_ROWS = 12_000;
const MOST_BUCKETS = 1600;
const MOST_ARCS = 4000;
const MOST_POINTS = 70_000;

export const rounded = (value: number | undefined, scale = 1e3): number | null =>
  value === undefined ? null : Math.round(value * scale) / scale;

function emptyView({ number, target, device, method, absolute, reason, moving, settings }: Arc): ArcView {
  const columns = {
    time_ms: [],
    stec_tecu: [],
    vtec_tecu: [],
    sigma_tecu: [],
    range_bias_m: [],
    angle_deg: [],
    low_tecu: [],
    high_tecu: [],
  };
  const level = absolute ? 'absolute' : 'relative';
  return {
    arc: number,
    target,
    device,
    method,
    level,
    reason,
    moving,
    frequency_mhz: linkOf(settings).frequencyMhz,
    ...columns,
  };
}

function addPoint(view: ArcView, timeMs: number, content: Content | undefined): void {
  view.time_ms.push(timeMs);
  view.stec_tecu.push(rounded(content?.stecTecu));
  view.vtec_tecu.push(rounded(content?.vtecTecu));
  view.sigma_tecu.push(rounded(content?.sigmaTecu));
  view.range_bias_m.push(rounded(content?.rangeBiasM));
}

const halfTurn = (angleDeg: number | undefined): number | null =>
  rounded(angleDeg && angleDeg - 180 * Math.floor(angleDeg / 180), 100);

/** Undefined when there are too many rows. */
function rawViews(store: Store, arcs: Arc[], span: Span): ArcView[] | undefined {
  let room = MOST_RAW_ROWS;
  const views = arcs.map((arc) => {
    const view = emptyView(arc);
    for (const { point, content, angleDeg } of contentOfArc(store, arc, span, room)) {
      addPoint(view, point.timeMs, content);
      if (arc.method === 'faraday') view.angle_deg.push(halfTurn(angleDeg));
      room--;
    }
    return view;
  });
  return room > 0 ? views : undefined;
}

function summaryView(store: Store, arc: Arc, span: Span, spanS: number): ArcView {
  const view = emptyView(arc);
  for (const summary of summariesOf(store, arc.id, spanS, span)) {
    addPoint(view, summary.timeMs, contentOf(summary, arc));
    if (arc.method === 'faraday' && spanS === SUMMARY_SPANS_S[0]) view.angle_deg.push(halfTurn(summary.value));
    if (spanS === SUMMARY_SPANS_S[0] || (arc.moving && arc.method === 'faraday')) continue;
    const ends = [summary.valueMin, summary.valueMax].map((value) => (value + arc.offset) * summary.gain);
    view.low_tecu.push(rounded(Math.min(...ends)));
    view.high_tecu.push(rounded(Math.max(...ends)));
  }
  return view;
}

function anchorViews(store: Store, arcs: Arc[], span: Span, { target: only }: ViewFilter): AnchorView[] {
  const verdicts = arcs.flatMap(({ target, verdicts: each }) => each.map((verdict) => ({ ...verdict, target })));
  const given = anchorsIn(store, span)
    .filter(({ target }) => target === (only ?? target))
    .map((anchor) => ({
      ...anchor,
      witness: `anchor ${anchor.id}`,
      used: verdicts.some(({ witness, used }) => used && witness === `anchor ${anchor.id}`),
    }));
  return [
    ...given,
    ...verdicts.filter(
      ({ witness, timeMs }) => !witness.startsWith('anchor ') && timeMs >= span.fromMs && timeMs < span.toMs,
    ),
  ]
    .slice(-MOST_BUCKETS)
    .map(({ target, witness, timeMs, stecTecu, sigmaTecu, used }) => ({
      target,
      source: witness,
      time_ms: timeMs,
      stec_tecu: stecTecu,
      sigma_tecu: sigmaTecu,
      used,
    }));
}

export function contentView(store: Store, span: Span, filter: ViewFilter): ContentView {
  const wanted = (arc: Arc): boolean =>
    (['target', 'device', 'method'] as const).every((key) => arc[key] === (filter[key] ?? arc[key]));
  const all = arcsIn(store, span).filter(wanted);
  const lengthMs = span.toMs - span.fromMs;
  let views =
    lengthMs <= LONGEST_RAW_MS && all.length <= MOST_ARCS
      ? rawViews(
          store,
          all.filter(({ generation }) => generation > 0),
          span,
        )
      : undefined;
  let [resolution_s, truncated] = [0, false];
  if (!views) {
    // Retention keeps no minutes.
    const spans = SUMMARY_SPANS_S.slice(all.some(({ generation }) => generation === 0) ? 1 : 0);
    resolution_s = spans.find((spanS) => lengthMs / 1000 / spanS <= MOST_BUCKETS) ?? spans.at(-1)!;
    views = [];
    let points = 0;
    for (const arc of all.filter(({ count }) => count > 0).reverse()) {
      truncated = points > MOST_POINTS || views.length >= MOST_ARCS;
      if (truncated) break;
      points += views[views.push(summaryView(store, arc, span, resolution_s)) - 1]!.time_ms.length;
    }
    views.reverse();
  }
  return {
    from_ms: span.fromMs,
    to_ms: span.toMs,
    resolution_s,
    truncated,
    reference_m_per_tecu: delayMPerTecu({ frequencyMhz: 137 }),
    arcs: views.filter(({ time_ms }) => time_ms.length > 0),
    anchors: anchorViews(store, all, span, filter),
  };
}
