// Weighs all the evidence on one arc, and decides its offset.

import type { OwnLevel } from '../estimator.js';
import { HALF_TURN_DEG } from '../faraday/angle-lock.js';
import { mean, median, sum } from '../numbers.js';
import type { Anchor } from './offset-fit.js';
import { type AnchorKind, type Evidence, fitOffset, type OffsetFit, totalSigma } from './offset-fit.js';
import type { Sighting } from './sanity.js';

export interface Residual {
  /** The name of the evidence. The key is released, in the `verdicts` of the view `arcs`. */
  witness: string;
  anchors: number;
  used: boolean;
  /** How far it lies from the level, in its own sigmas. */
  missSigmas: number;
  /** Its most telling anchor. */
  timeMs: number;
  stecTecu: number;
  sigmaTecu: number;
}

export interface Level extends OwnLevel {
  basis: AnchorKind[];
  verdicts: Residual[];
}

/** A known source angle leaves only a whole number of half-turns to find. */
export interface SourceAngle {
  angleDeg: number;
  sigmaDeg: number;
  /** What it was calibrated against. */
  from?: string | undefined;
}

/** The next best level must be this many times less likely. */
const DECISIVE_ODDS = 100;
/** A source that is simply wrong costs no more than this, so that two good ones outvote it. */
const WRONG_CHI_SQUARED = 20;
const REJECTED_CHI_SQUARED = 3.5 ** 2;
/** Looser than both of these, a level is no better than a guess from the climate. */
const LOOSEST_TECU = 5;
const LOOSEST_SHARE = 0.35;
/** How far off a guess of zero content may be. */
const UNKNOWN_CONTENT_TECU = 30;

/** The degrees of freedom of Student's law, for evidence with heavy tails. */
const TAIL_FREEDOM = 30;
/** Vertical content beyond the first is rare, and each such share beyond it is one sigma rarer. */
const HIGHEST = { vtecTecu: 120, share: 0.18 };
/** The ions above the F layer, whose weak field hides them from the rotation. It matters only at low content. */
const HIDDEN_VTEC_TECU = 0.15;

/** The level of an arc without outside evidence: its own if it has one, or else zero at its first value. */
export function unanchoredLevel(own: OwnLevel | undefined, firstValue: number, firstGain: number): OwnLevel {
  const sigma = UNKNOWN_CONTENT_TECU / Math.abs(firstGain);
  if (own && (own.absolute || own.uncalibrated || own.sigma < sigma)) return own;
  return { offset: -firstValue, sigma, absolute: false, reason: own?.reason ?? 'no anchor' };
}

/** The slight slope beyond the cap keeps the nearest level first when none fits. */
const capped = (chiSquared: number): number => Math.min(chiSquared, WRONG_CHI_SQUARED + 1e-6 * Math.log1p(chiSquared));

const costOf = ({ chiSquared, evidence }: OffsetFit, offset: number): number =>
  capped(
    evidence.heavyTailed ? (TAIL_FREEDOM + 1) * Math.log1p(chiSquared(offset) / TAIL_FREEDOM) : chiSquared(offset),
  );

/** The error of an offset that is right for the rotation, as an offset for the content. */
export const hiddenSigma = (points: Sighting[]): number =>
  points.length > 0 ? median(points.map(({ ray, gain }) => Math.abs((HIDDEN_VTEC_TECU * ray.layerFactor) / gain))) : 0;

/** Content is never negative, and never beyond all that has been seen. */
function impossibility(points: Sighting[], offset: number, sigma: number): number {
  let worst = 0;
  for (const { value, gain, noiseTecu, modelShare, ray } of points) {
    const stecTecu = (value + offset) * gain;
    const sigmas =
      stecTecu < 0
        ? stecTecu / Math.hypot(noiseTecu, sigma * gain, 0.1)
        : Math.max(0, Math.log(stecTecu / ray.layerFactor / HIGHEST.vtecTecu)) / Math.hypot(HIGHEST.share, modelShare);
    worst = Math.max(worst, sigmas * sigmas);
  }
  return Math.min(worst, 2 * WRONG_CHI_SQUARED);
}

/** With nothing else known, the least content of an arc is as likely to lie from 2 to 4 TECU as from 20 to 40. */
function rarity(points: Sighting[], offset: number): number {
  const lowest = Math.min(...points.map(({ value, gain, ray }) => ((value + offset) * gain) / ray.layerFactor));
  return points.length > 0 ? 2 * Math.log(1 + Math.max(1, lowest)) : 0;
}

const agrees = (fit: OffsetFit, offset: number): boolean => fit.chiSquared(offset) < REJECTED_CHI_SQUARED;

/** Where those who agree with `seed` put the offset between them. */
function pool(fits: OffsetFit[], seed: number, seedSigma: number): { offset: number; sigma: number } {
  const near = fits
    .map(({ offsets, sigma }) => ({
      offset: offsets.reduce((best, offset) => (Math.abs(offset - seed) < Math.abs(best - seed) ? offset : best)),
      weight: sigma ** -2,
    }))
    .filter(({ offset, weight }) => (offset - seed) ** 2 <= REJECTED_CHI_SQUARED * (1 / weight + seedSigma ** 2));
  const weight = sum(near.map((item) => item.weight));
  return { offset: sum(near.map((item) => item.offset * item.weight)) / weight, sigma: weight ** -0.5 };
}

/** The offset at which the arc's lowest content is zero. */
function floorOffset(points: Sighting[]): number {
  const sign = Math.sign(points[0]!.gain);
  return -sign * Math.min(...points.map(({ value }) => sign * value));
}

function candidatesOf(
  fits: OffsetFit[],
  points: Sighting[],
  source?: SourceAngle,
): { offset: number; sigma: number }[] {
  if (!source) {
    return fits.flatMap(({ offsets, sigma }) =>
      offsets.map((seed) => {
        const rough = pool(fits, seed, sigma);
        const fine = pool(fits, rough.offset, 0);
        return Number.isFinite(fine.offset) ? fine : { offset: seed, sigma };
      }),
    );
  }
  const counts = [...fits.flatMap(({ offsets }) => offsets), ...(points.length > 0 ? [floorOffset(points)] : [])]
    .map((offset) => Math.round((offset + source.angleDeg) / HALF_TURN_DEG))
    .flatMap((count) => [count - 2, count - 1, count, count + 1, count + 2]);
  return [...new Set(counts)].map((count) => ({
    offset: count * HALF_TURN_DEG - source.angleDeg,
    sigma: source.sigmaDeg,
  }));
}

function residualOf({ evidence, chiSquared, coherent }: OffsetFit, offset: number): Residual {
  const sigmaOf = (anchor: Anchor): number => totalSigma(anchor) * (evidence.proportional ? anchor.stecTecu : 1);
  const best = evidence.anchors.reduce((a, b) => (sigmaOf(b) < sigmaOf(a) ? b : a));
  return {
    witness: evidence.name,
    anchors: evidence.anchors.length,
    used: coherent && chiSquared(offset) < REJECTED_CHI_SQUARED,
    missSigmas: Math.sqrt(chiSquared(offset)),
    timeMs: best.timeMs,
    stecTecu: best.stecTecu,
    sigmaTecu: sigmaOf(best),
  };
}

/** The source angle's own error is common to all anchors, and must not count against the right half-turn. */
function allowingFor(source: SourceAngle | undefined, evidence: Evidence): Evidence {
  if (!source) return evidence;
  const anchors = evidence.anchors.map((anchor) => {
    const error = (source.sigmaDeg * anchor.gain) / (evidence.proportional ? anchor.stecTecu : 1);
    return { ...anchor, shared: { ...anchor.shared, source: error } };
  });
  return { ...evidence, anchors };
}

/** Undefined when there is no evidence at all. `points` are rows from across the arc, which must all be possible. */
export function levelArc(sources: Evidence[], source?: SourceAngle, points: Sighting[] = []): Level | undefined {
  const all = sources
    .filter(({ anchors }) => anchors.length > 0)
    .map((each) => fitOffset(allowingFor(source, each)))
    // Absurd readings can overflow the arithmetic.
    .filter(({ offsets, sigma }) => Number.isFinite(offsets[0]! + sigma));
  if (all.length === 0 && !(source && points.length > 0)) return undefined;
  const coherentFits = all.filter(({ coherent }) => coherent);
  // Errors that are shares of the content spread more thinly over a higher level, which counts against it again.
  const rarities = coherentFits.some(({ evidence }) => evidence.proportional) ? 2 : 1;
  const ranked = candidatesOf(coherentFits.length > 0 ? coherentFits : all, points, source)
    .map(({ offset, sigma }) => {
      const impossible = impossibility(points, offset, sigma);
      return {
        offset,
        sigma,
        impossible,
        cost: impossible + rarities * rarity(points, offset) + sum(coherentFits.map((fit) => costOf(fit, offset))),
      };
    })
    .sort((a, b) => a.cost - b.cost);
  const best = ranked[0]!;
  const rival = ranked.find(
    ({ offset, sigma }) => Math.abs(offset - best.offset) > (source ? 1 : 3 * Math.max(sigma, best.sigma)),
  );
  const odds = rival ? Math.exp((rival.cost - best.cost) / 2) : Infinity;
  const sigma = Math.hypot(best.sigma, source ? hiddenSigma(points) : 0);
  if (all.length === 0) {
    // As at L band, where the whole rotation is under a half-turn.
    const alone = odds >= DECISIVE_ODDS && best.impossible < REJECTED_CHI_SQUARED;
    const reason = 'only one count of half-turns gives a possible content';
    return alone ? { offset: best.offset, sigma, absolute: true, reason, basis: ['own'], verdicts: [] } : undefined;
  }
  const used = coherentFits.filter((fit) => agrees(fit, best.offset));
  const anchors = (used[0] ?? all[0]!).evidence.anchors;
  const sigmaTecu = best.sigma * mean(anchors.map(({ gain }) => Math.abs(gain)));
  const contentTecu = mean(anchors.map(({ value, gain }) => (value + best.offset) * gain));

  const [absolute, reason] = ((): [boolean, string] => {
    if (coherentFits.length === 0) return [false, 'the evidence does not follow the shape of the arc'];
    if (used.length === 0) return [false, 'no whole number of half-turns fits the evidence: check the source angle'];
    if (best.impossible > REJECTED_CHI_SQUARED)
      return [false, 'the evidence would make content negative, or impossibly high'];
    const rejected = used.length < all.length ? `, rejecting ${all.length - used.length} of ${all.length} sources` : '';
    if (odds < DECISIVE_ODDS) {
      const cause = rejected ? 'the sources disagree' : source ? 'the half-turn count is in doubt' : 'two levels fit';
      return [false, `${cause}: odds of ${odds.toFixed(odds < 10 ? 1 : 0)} to 1, and ${DECISIVE_ODDS} are needed`];
    }
    if (sigmaTecu > Math.max(LOOSEST_TECU, LOOSEST_SHARE * contentTecu)) {
      return [false, `the evidence is too loose (±${sigmaTecu.toFixed(1)} TECU)`];
    }
    if (!source) return [true, `weighted mean of the evidence${rejected}`];
    return [true, `half-turn count fixed at odds of ${odds > 1e4 ? 'over 10000' : odds.toFixed(0)} to 1${rejected}`];
  })();
  return {
    offset: best.offset,
    sigma: absolute ? sigma : Math.max(best.sigma, Math.abs((rival ?? best).offset - best.offset)),
    absolute,
    reason,
    basis: absolute ? [...new Set(used.flatMap(({ evidence }) => evidence.basis))] : [],
    verdicts: all.map((fit) => residualOf(fit, best.offset)),
  };
}
