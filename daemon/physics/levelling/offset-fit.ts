// Outside evidence on an arc's offset, and how well each offset agrees with it.
import { HOUR_MS } from '../../../drivers/units.js';
import { inner, median, sum, whitener, wrap } from '../numbers.js';

export type AnchorKind =
  'own' | 'operator' | 'ionosonde' | 'map' | 'ranging' | 'second-beacon' | 'learnt' | 'code-biases';

/** What one piece of evidence says the slant content was, beside what the arc held at that moment. */
export interface Anchor {
  timeMs: number;
  value: number;
  gain: number;
  stecTecu: number;
  /** The error that this anchor shares with no other. */
  sigma: number;
  /** Errors that it shares with those of its source for some hours, and for a day or two. */
  weather?: number;
  slowWeather?: number;
  /** Errors by name. Anchors of one source that carry the same name err together, so averaging cannot remove it. */
  shared?: Record<string, number>;
}

/** Anchors from one source, which stand or fall together. */
export interface Evidence {
  name: string;
  /** What its word rests on. */
  basis: AnchorKind[];
  anchors: Anchor[];
  /** Set when it only restates an earlier level: what that level rested on. */
  carried?: AnchorKind[] | undefined;
  /** Errors are shares of the content, not TECU. */
  proportional?: boolean;
  /** Its errors come from a model of the sky, which now and then is far out. */
  heavyTailed?: boolean;
  /** The name under which the station learns how this source errs, where it errs alike from day to day. */
  habit?: string | undefined;
  /** How a proportional source was erring just before the arc began, which it goes on doing for a while. */
  lately?: (Anchor & { miss: number })[];
  /** It says nothing of a level until its habit is known. */
  unplaced?: boolean;
  /** The content is known only to within whole multiples of this. */
  periodTecu?: number;
}

export interface OffsetFit {
  evidence: Evidence;
  /** The offsets that it likes best: one, or one for each period. */
  offsets: number[];
  sigma: number;
  /** Chi-squared of an offset, above that of the best. */
  chiSquared(offset: number): number;
  /** False when its anchors contradict one another, or the shape of the arc. */
  coherent: boolean;
}

const MOST_SLANT_TECU = 400;
const INCOHERENT_CHI_SQUARED = 9;
/** The logarithm is continued as a straight line below this ratio, so that negative content has a finite cost. */
const LEAST_RATIO = 0.2;

/** A higher level makes every ripple a smaller share, and would win on that alone if ripples were taken at their size. */
const RIPPLE = 0.12;
const WEATHER_MS = 4 * HOUR_MS;
const SLOW_WEATHER_MS = 36 * HOUR_MS;

export const totalSigma = ({ sigma, weather = 0, slowWeather = 0, shared = {} }: Anchor): number =>
  Math.hypot(sigma, weather, slowWeather, ...Object.values(shared));

export const weatherCovariance = (a: Anchor, b: Anchor, apartMs: number): number =>
  (a.weather ?? 0) * (b.weather ?? 0) * Math.exp(-apartMs / WEATHER_MS) +
  (a.slowWeather ?? 0) * (b.slowWeather ?? 0) * Math.exp(-apartMs / SLOW_WEATHER_MS);

function covariance(a: Anchor, b: Anchor): number {
  let total = a === b ? a.sigma ** 2 + 1e-8 : 0;
  if (a.weather && b.weather) total += weatherCovariance(a, b, Math.abs(a.timeMs - b.timeMs));
  for (const name in a.shared) total += a.shared[name]! * (b.shared?.[name] ?? 0);
  return total;
}

/**
 * A weighted mean, with its error from the full covariance. A best fit would use small differences between the
 * shared errors to solve for them, and so claim a precision that our rough model of them cannot support.
 */
function byMean(evidence: Evidence): OffsetFit {
  const { anchors, periodTecu } = evidence;
  const missOf = ({ value, gain, stecTecu }: Anchor, offset: number): number => {
    const missTecu = (value + offset) * gain - stecTecu;
    return periodTecu ? wrap(missTecu, periodTecu) : missTecu;
  };
  const information = sum(anchors.map((anchor) => anchor.gain ** 2 / covariance(anchor, anchor)));
  const weights = anchors.map((anchor) => anchor.gain / covariance(anchor, anchor) / information);
  const start = anchors[0]!.stecTecu / anchors[0]!.gain - anchors[0]!.value;
  const best =
    start -
    inner(
      weights,
      anchors.map((anchor) => missOf(anchor, start)),
    );
  const variance = inner(
    weights,
    anchors.map((a) =>
      inner(
        weights,
        anchors.map((b) => covariance(a, b)),
      ),
    ),
  );
  const excess = excessOf(
    sum(anchors.map((anchor) => missOf(anchor, best) ** 2 / covariance(anchor, anchor))),
    anchors,
  );
  const sigma = Math.sqrt(excess * variance);
  const period = periodTecu && periodTecu / anchors[0]!.gain;
  return {
    evidence,
    offsets: periodTecu ? aliases(anchors[0]!, best, periodTecu) : [best],
    sigma,
    chiSquared: (offset) => ((period ? wrap(offset - best, period) : offset - best) / sigma) ** 2,
    coherent: excess < INCOHERENT_CHI_SQUARED,
  };
}

/** A fit of ratios. A wrong offset makes the ratio swing between day and night, which tells as much as its size does. */
function byRatios(evidence: Evidence): OffsetFit {
  const { anchors, lately = [] } = evidence;
  const all = [...lately, ...anchors];
  const ripple = (i: number, j: number): number => (i === j && i >= lately.length ? RIPPLE ** 2 : 0);
  const whitenAll = whitener(all.length, (i, j) => covariance(all[i]!, all[j]!) + ripple(i, j));
  const whiten = (values: number[], known = lately.map(() => 0)): number[] =>
    whitenAll([...known, ...values]).slice(lately.length);
  const ratioOf = ({ value, gain, stecTecu }: Anchor, offset: number): number => ((value + offset) * gain) / stecTecu;
  const logOf = (ratio: number): number =>
    ratio > LEAST_RATIO ? Math.log(ratio) : Math.log(LEAST_RATIO) + ratio / LEAST_RATIO - 1;
  const missesAt = (offset: number): number[] =>
    whiten(
      anchors.map((anchor) => logOf(ratioOf(anchor, offset))),
      lately.map(({ miss }) => miss),
    );
  const totalChiSquared = (offset: number): number => sum(missesAt(offset).map((miss) => miss * miss));

  let best = median(anchors.map(({ value, gain, stecTecu }) => stecTecu / gain - value));
  let information = 0;
  for (let round = 0; round < 20; round++) {
    const slopes = whiten(
      anchors.map((anchor) => anchor.gain / anchor.stecTecu / Math.max(ratioOf(anchor, best), LEAST_RATIO)),
    );
    information = inner(slopes, slopes);
    // Half steps, since the logarithm makes whole ones overshoot.
    best -= inner(slopes, missesAt(best)) / information / 2;
  }
  const least = totalChiSquared(best);
  const excess = excessOf(least, anchors);
  const chiSquared = (offset: number): number => Math.max(0, totalChiSquared(offset) - least) / excess;
  // Higher content is always the less well excluded, so sigma is a third of the way to where it is.
  let reach = 3 * Math.sqrt(excess / information);
  for (let i = 0; i < 40 && chiSquared(best + Math.sign(anchors[0]!.gain) * reach) < 9; i++) reach *= 1.1;
  return { evidence, offsets: [best], sigma: reach / 3, chiSquared, coherent: excess < INCOHERENT_CHI_SQUARED };
}

export const fitOffset = (evidence: Evidence): OffsetFit => (evidence.proportional ? byRatios : byMean)(evidence);

/** Anchors that scatter more than they should have their errors widened by this variance ratio. */
const excessOf = (totalChiSquared: number, anchors: Anchor[]): number =>
  Math.max(1, totalChiSquared / Math.max(1, anchors.length - 1));

function aliases({ value, gain }: Anchor, offset: number, periodTecu: number): number[] {
  const stecTecu = (value + offset) * gain;
  const lowestTecu = stecTecu - periodTecu * Math.floor((stecTecu + Math.min(10, periodTecu / 4)) / periodTecu);
  const count = Math.max(1, Math.ceil((MOST_SLANT_TECU - lowestTecu) / periodTecu));
  return Array.from({ length: count }, (_, i) => (lowestTecu + i * periodTecu) / gain - value);
}
