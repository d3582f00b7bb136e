// The station's vertical content over a span, and its rays on the sky at the span's end.
import { HOUR_MS } from '../../drivers/units.js';
import type { VerticalContent } from '../health/status.js';
import { pointsAcross } from '../level/arc-points.js';
import { groupBy } from '../physics/numbers.js';
import type { Site } from '../physics/ray/geometry.js';
import { Overhead } from '../predict/overhead.js';
import { arcsIn } from '../store/arcs.js';
import { latestContent } from '../store/content.js';
import type { Store } from '../store/database.js';
import type { Span } from '../store/readings.js';
import { rounded } from './views.js';

type Column = (number | null)[];

export interface VerticalView {
  time_ms: number[];
  vtec_tecu: Column;
  sigma_tecu: Column;
}

export interface SkyTrack {
  target: string;
  azimuth_deg: number[];
  elevation_deg: number[];
  /** Only where it is absolute. */
  vtec_tecu: Column;
  roti_tecu_per_min: Column;
  s4: Column;
}

const STEPS_MS = [1, 5, 15, 60, 120].map((minutes) => minutes * 60_000);
const MOST_POINTS = 100;
/** Each point costs a solution, and all open pages want the same ones. */
const KEPT_MS = { recent: 10_000, settled: 300_000 };
const TRAIL_MS = HOUR_MS;
const TRAIL_STEP_MS = 180_000;
const MOST_TRAIL_ARCS = 400;

export class VerticalCurve {
  private readonly kept = new Map<number, { value: VerticalContent | undefined; untilMs: number }>();

  constructor(
    private readonly store: Store,
    private readonly site: Site,
  ) {}

  /** Empty for a span of over about a week, in which so few points would hide the days. */
  view({ fromMs, toMs }: Span, latestMs: number): VerticalView {
    const view: VerticalView = { time_ms: [], vtec_tecu: [], sigma_tecu: [] };
    const stepMs = STEPS_MS.find((each) => (toMs - fromMs) / each <= MOST_POINTS) ?? Number.NaN;
    const [overhead, nowMs] = [new Overhead(this.store, this.site), performance.now()];
    for (const [timeMs, { untilMs }] of this.kept) if (untilMs < nowMs) this.kept.delete(timeMs);
    for (let timeMs = Math.ceil(fromMs / stepMs) * stepMs; timeMs <= Math.min(toMs, latestMs); timeMs += stepMs) {
      if (!this.kept.has(timeMs)) {
        const value = overhead.at(timeMs);
        const settled = timeMs < latestMs - HOUR_MS;
        this.kept.set(timeMs, {
          value,
          untilMs: nowMs + (settled ? KEPT_MS.settled / (value ? 1 : 5) : KEPT_MS.recent),
        });
      }
      const { value } = this.kept.get(timeMs)!;
      view.time_ms.push(timeMs);
      view.vtec_tecu.push(rounded(value?.vtec_tecu));
      view.sigma_tecu.push(rounded(value?.sigma_tecu));
    }
    return view;
  }
}

/** Each moving target's last hour. */
export function skyTracks(store: Store, toMs: number): SkyTrack[] {
  const span = { fromMs: toMs - TRAIL_MS, toMs: toMs + 1 };
  const arcs = arcsIn(store, span)
    .filter(({ count, moving }) => count > 0 && moving)
    .slice(-MOST_TRAIL_ARCS);
  return [...groupBy(arcs, ({ target }) => target)].flatMap(([target, own]) => {
    const records = own
      .flatMap((arc) => {
        const lengthMs = Math.min(arc.endMs, toMs) - Math.max(arc.startMs, span.fromMs);
        const points = pointsAcross(
          store,
          arc,
          Math.max(Math.min(arc.count, 8), Math.ceil(lengthMs / TRAIL_STEP_MS)),
          span,
        );
        return points.flatMap(({ timeMs }) => latestContent(store, arc, timeMs) ?? []);
      })
      .filter(({ point }) => point.azimuthDeg !== undefined && point.elevationDeg !== undefined)
      .sort((a, b) => a.point.timeMs - b.point.timeMs);
    if (records.length === 0) return [];
    return {
      target,
      azimuth_deg: records.map(({ point }) => point.azimuthDeg!),
      elevation_deg: records.map(({ point }) => point.elevationDeg!),
      vtec_tecu: records.map(({ arc, content }) => rounded(arc.absolute ? content?.vtecTecu : undefined)),
      roti_tecu_per_min: records.map(({ roti }) => rounded(roti)),
      s4: records.map(({ s4 }) => rounded(s4)),
    };
  });
}
