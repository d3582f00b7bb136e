// A pass as in Schmid's figure 3: range rate against differenced range.
import { groupBy, mean } from '../physics/numbers.js';
import { type Arc, arcById, arcsIn } from '../store/arcs.js';
import { type ContentRecord, contentOfArc } from '../store/content.js';
import type { Store } from '../store/database.js';
import { ALL_TIME, type Span } from '../store/readings.js';
import { rounded } from './views.js';

export interface PassListing {
  id: number;
  target: string;
  from_ms: number;
  to_ms: number;
}

export interface PassView extends PassListing {
  level: 'absolute' | 'relative';
  reason: string;
  /** At the highest elevation. */
  vtec_tecu: number | null;
  vtec_sigma_tecu: number | null;
  time_ms: number[];
  /** The true range rate, and what the carrier and the differenced range each read beyond it. */
  range_rate_mps: number[];
  carrier_mps: number[];
  differenced_mps: number[];
  /** What the fitted vertical content alone would make the differenced range read. */
  fitted_mps: (number | null)[];
}

const MOST_LISTED = 200;
const MOST_ROWS = 20_000;
const STEPS = 40;
const LEAST_STEP_MS = 5000;

const isPass = ({ method, moving, count, generation }: Arc): boolean =>
  method === 'group-phase' && moving && count >= 10 && generation > 0;
export const listing = ({ id, target, startMs, endMs }: Arc): PassListing => ({
  id,
  target,
  from_ms: startMs,
  to_ms: endMs,
});

export function passesIn(store: Store, span: Span, target?: string): PassListing[] {
  return arcsIn(store, span)
    .filter((arc) => isPass(arc) && arc.target === (target ?? arc.target))
    .slice(-MOST_LISTED)
    .reverse()
    .map(listing);
}

export function passView(store: Store, id: number): PassView | undefined {
  const arc = arcById(store, id);
  if (!arc || !isPass(arc)) return undefined;
  const rows = contentOfArc(store, arc, ALL_TIME, MOST_ROWS).filter(
    ({ content, point }) => content && point.elevationDeg !== undefined,
  );
  const stepMs = Math.max(LEAST_STEP_MS, (arc.endMs - arc.startMs) / STEPS);
  // The last group is still filling, or is cut short.
  const groups = [...groupBy(rows, ({ point }) => Math.floor((point.timeMs - arc.startMs) / stepMs)).values()].slice(
    0,
    -1,
  );
  const top = rows.reduce<ContentRecord | undefined>(
    (best, row) => (best && best.point.elevationDeg! >= row.point.elevationDeg! ? best : row),
    undefined,
  )?.content;
  const vertical = mean(rows.map(({ content }) => content!.vtecTecu ?? Number.NaN));

  // Differences of means over neighbouring groups, since differences of single ranges are mostly noise.
  const steps = groups.slice(1).map((late, i) => {
    const early = groups[i]!;
    const change = (of: (row: ContentRecord) => number): number => mean(late.map(of)) - mean(early.map(of));
    const perTecuS = (1000 * arc.delayMPerTecu) / change(({ point }) => point.timeMs);
    return {
      timeMs: Math.round(mean([...early, ...late].map(({ point }) => point.timeMs))),
      rateMps:
        mean([...early, ...late].map(({ trueRateMps }) => trueRateMps ?? Number.NaN)) ||
        (1000 * change(({ rangeM, content }) => rangeM! - content!.rangeBiasM)) / change(({ point }) => point.timeMs),
      beyondMps: perTecuS * change(({ content }) => content!.stecTecu),
      fittedMps: perTecuS * vertical * change(({ content }) => content!.stecTecu / (content!.vtecTecu ?? Number.NaN)),
    };
  });
  return {
    ...listing(arc),
    level: arc.absolute ? 'absolute' : 'relative',
    reason: arc.reason,
    vtec_tecu: rounded(top?.vtecTecu),
    vtec_sigma_tecu: rounded(top?.vtecTecu && (top.sigmaTecu * top.vtecTecu) / top.stecTecu),
    time_ms: steps.map(({ timeMs }) => timeMs),
    range_rate_mps: steps.map(({ rateMps }) => rounded(rateMps)!),
    carrier_mps: steps.map(({ beyondMps }) => rounded(-beyondMps)!),
    differenced_mps: steps.map(({ beyondMps }) => rounded(beyondMps)!),
    fitted_mps: steps.map(({ fittedMps }) => rounded(Number.isFinite(fittedMps) ? fittedMps : undefined)),
  };
}
