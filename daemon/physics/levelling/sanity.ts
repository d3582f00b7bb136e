// Tests an arc against what any ionosphere must do, and names the mistake that would explain a failure.
import { DAY_MS, HOUR_MS } from '../../../drivers/units.js';
import { usualVtecTecu } from '../climate/ntcm-g.js';
import { localHour, regionOf, sineOfSunElevation } from '../climate/region.js';
import type { ArcPoint } from '../content.js';
import type { Method, OwnLevel } from '../estimator.js';
import { HALF_TURN_DEG } from '../faraday/angle-lock.js';
import { MISTAKES } from '../mistakes.js';
import { inner, mean, median, wrap } from '../numbers.js';
import type { Ray } from './evidence.js';
import type { Anchor, Evidence } from './offset-fit.js';

export interface Sighting extends ArcPoint {
  ray: Ray;
}

export interface Suspect {
  method: Method;
  moving: boolean;
  own: OwnLevel;
  /** Rows from across the arc, in time order. */
  points: Sighting[];
  evidence: Evidence[];
}

const LEAST_POINTS = 12;
const MOST_RADIANS = 6.4;
const MOST_SWING_TECU = 400;
/** The day must stand this far above the night in the model, before the sky is held to the same. */
const LEAST_DAY_RATIO = 2.2;
const WHOLE_DAY_MS = 18 * HOUR_MS;

const spread = (values: number[]): number => Math.max(...values) - Math.min(...values);
const ratio = (values: number[]): number => Math.max(...values) / Math.min(...values);
const spanMs = (points: { timeMs: number }[]): number => points.at(-1)!.timeMs - points[0]!.timeMs;
const usualOf = (points: Sighting[], laterMs = 0): number[] =>
  points.map(({ ray, timeMs }) => ray.layerFactor * usualVtecTecu(ray.pierce, timeMs + laterMs));

function regression(xs: number[], ys: number[]): { slope: number; correlation: number } {
  const [x, y] = [xs, ys].map((values) => ((middle) => values.map((value) => value - middle))(mean(values)));
  const moment = inner(x!, y!);
  return { slope: moment / inner(x!, x!), correlation: moment / Math.sqrt(inner(x!, x!) * inner(y!, y!)) };
}

function inRadians({ points, moving }: Suspect): boolean {
  if (points.some(({ value }) => Math.abs(wrap(value, HALF_TURN_DEG)) > MOST_RADIANS)) return false;
  const usualDeg = usualOf(points).map((tecu, i) => Math.abs(tecu / points[i]!.gain));
  if (spanMs(points) > 4 * HOUR_MS) return mean(usualDeg) > HALF_TURN_DEG;
  return spread(usualDeg) > 1.5 * HALF_TURN_DEG && (moving || spanMs(points) > HOUR_MS);
}

/** How an arc's changes compare with those of a source that itself changed by far more than its errors. */
function against(
  anchors: Anchor[],
  proportional: boolean,
  offset: number,
): 'agrees' | 'reversed' | 'doubled' | undefined {
  const stated = anchors.map(({ stecTecu }) => stecTecu);
  if (anchors.length < (proportional ? 6 : 2)) return undefined;
  const noise = mean(anchors.map(({ sigma, weather = 0 }) => Math.hypot(sigma, weather)));
  if (proportional ? ratio(stated) < 2.5 : spread(stated) < Math.max(8, 5 * noise)) return undefined;
  const { slope, correlation } = regression(
    stated,
    anchors.map(({ value, gain }) => (value + offset) * gain),
  );
  if (correlation < -0.8 && (proportional || Math.abs(slope + 1) < 0.4)) return 'reversed';
  if (correlation > 0.95 && !proportional && Math.abs(slope - 2) < 0.3) return 'doubled';
  return correlation > 0.7 ? 'agrees' : undefined;
}

/** Polar night, the aurora, and the short summer nights of high latitudes can all put night above day. */
function hasPlainDay({ ray, timeMs }: Sighting): boolean {
  const region = regionOf(ray.pierce);
  const midnightMs = timeMs - localHour(region.longitudeDeg, timeMs) * HOUR_MS;
  const [night, noon] = [0, DAY_MS / 2].map((laterMs) => sineOfSunElevation(region, midnightMs + laterMs));
  return region.auroral < 0.5 && night! < -0.25 && noon! > 0.17;
}

function againstTheSun({ method, points }: Suspect, contents: number[]): string | undefined {
  const usual = usualOf(points);
  if (!hasPlainDay(points[0]!) || ratio(usual) < LEAST_DAY_RATIO) return undefined;
  const wholeDay = spanMs(points) > WHOLE_DAY_MS;
  const here = regression(usual, contents);
  const mirrored = regression(usualOf(points, (-points[0]!.ray.pierce.longitudeDeg * DAY_MS) / 180), contents);
  if (here.correlation < (wholeDay ? -0.7 : -0.93) && here.slope < -0.3)
    return MISTAKES.byNight(method, mirrored.correlation > 0.6);
  const misplaced = wholeDay && here.correlation < 0 && mirrored.correlation > 0.8 && mirrored.slope > 0.3;
  return misplaced ? MISTAKES.longitude : undefined;
}

export function likelyMistake(arc: Suspect): string | undefined {
  const { method, moving, own, points, evidence } = arc;
  if (own.mistaken) return own.reason;
  const contents = points.map(({ value, gain }) => (value + own.offset) * gain);
  if (method === 'dual-range' && own.absolute && points.length > 0) {
    const sigmaTecu = Math.hypot(own.sigma, median(points.map(({ noiseTecu }) => noiseTecu)));
    if (median(contents) < -2 - 3 * sigmaTecu) return MISTAKES.negative;
  }
  if (points.length < LEAST_POINTS) return undefined;
  if (method === 'faraday' && inRadians(arc)) return MISTAKES.radians;
  if (moving) return undefined;
  if (spread(contents) > MOST_SWING_TECU * points[0]!.ray.layerFactor + 8 * points[0]!.noiseTecu)
    return MISTAKES.impossible(method);
  const stated = evidence.filter(({ basis }) => basis.join() === 'operator').flatMap(({ anchors }) => anchors);
  const findings = [
    against(stated, false, own.offset),
    ...evidence.map(({ anchors, proportional = false, periodTecu }) =>
      periodTecu ? undefined : against(anchors, proportional, own.offset),
    ),
  ];
  if (findings.includes('doubled') && method === 'faraday') return MISTAKES.doubled;
  if (findings.includes('agrees')) return undefined;
  return findings.includes('reversed') ? MISTAKES.against(method) : againstTheSun(arc, contents);
}
