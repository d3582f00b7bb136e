// Equipment offsets and source angles, each from evidence that does not itself rest on them.

import type { ArcSettings } from '../physics/arc-settings.js';
import { delayMPerTecu } from '../physics/equations.js';
import { HALF_TURN_DEG } from '../physics/faraday/angle-lock.js';
import { hiddenSigma, levelArc } from '../physics/levelling/levelling.js';
import { type Anchor, type AnchorKind, type Evidence, fitOffset } from '../physics/levelling/offset-fit.js';
import { groupBy, sum, thin, wrap } from '../physics/numbers.js';
import { type Arc, arcsIn } from '../store/arcs.js';
import type { Store } from '../store/database.js';
import type { Span } from '../store/readings.js';
import { anchorsFrom, sightingsOf, spanOf } from './arc-points.js';
import { EvidenceFinder } from './evidence-sources.js';

export type Finding<T> = { device: string; target: string } & ({ found: T } | { found?: undefined; why: string });

export interface RangeOffset {
  offsetM: number;
  sigmaM: number;
  from: 'faraday' | 'map';
  points: number;
}

export interface SourceAngleFinding {
  angleDeg: number;
  sigmaDeg: number;
  from: 'anchors' | 'ranging';
  basis: AnchorKind[];
}

type DualArc = Arc & { settings: Extract<ArcSettings, { method: 'dual-range' }> };

const MOST_ARCS = 20;
const MOST_ANCHORS = 120;
/** Looser than this, every angle of the half-turn is possible. */
const LOOSEST_ANGLE_DEG = 30;
const OUTSIDE = 'Add outside evidence: an anchor, an ionosonde file or an IONEX map';

const longest = <T extends Arc>(arcs: T[]): T[] => arcs.toSorted((a, b) => b.count - a.count).slice(0, MOST_ARCS);
/** An offset belongs to a pair of frequencies, and a receiver may have several pairs for one satellite. */
const nameOf = ({ settings, target }: Arc): string =>
  (settings.method === 'dual-range' && settings.offsetKey) || target;
const bySeries = <T extends Arc>(arcs: T[]): T[][] => [
  ...groupBy(arcs, (arc) => JSON.stringify([arc.device, nameOf(arc)])).values(),
];

function rangeOffset(store: Store, series: DualArc[], faraday: Arc[]): Finding<RangeOffset> {
  const { device, settings } = series.at(-1)!;
  const target = nameOf(series.at(-1)!);
  const finder = new EvidenceFinder(store, device);
  const mPerTecu = delayMPerTecu(settings.links[0]) - delayMPerTecu(settings.links[1]);
  // After a step of the ranges, or with no ranges at all, an arc says nothing of the offset.
  const arcs = longest(
    series.filter(({ own, settings: { offsetM } }) => (own.absolute && offsetM !== undefined) || own.uncalibrated),
  );
  const uncorrected = (arc: DualArc, anchors: Anchor[]): Anchor[] =>
    anchors.map((anchor) => ({
      ...anchor,
      value: anchor.value + arc.own.offset + (arc.settings.offsetM ?? 0) / mPerTecu,
      sigma: Math.hypot(anchor.sigma, arc.own.absolute ? 0 : arc.own.sigma),
    }));

  const beside = faraday.filter((arc) => arcs.some(({ startMs, endMs }) => startMs < arc.endMs && arc.startMs < endMs));
  const references = longest(beside).flatMap((arc) => {
    const source =
      arc.settings.method === 'faraday' && arc.settings.source?.from !== 'ranging' ? arc.settings.source : undefined;
    const level = levelArc(
      finder.evidenceFor(arc).filter(({ carried, unplaced }) => !unplaced && !carried?.includes('ranging')),
      source,
    );
    return level?.absolute ? { ...arc, offset: level.offset, offsetSigma: level.sigma } : [];
  });
  const candidates = {
    faraday: arcs.flatMap((arc) =>
      uncorrected(
        arc,
        references.flatMap((reference) => anchorsFrom(store, reference, arc, 24, spanOf(arc))),
      ),
    ),
    map: arcs.flatMap((arc) => uncorrected(arc, finder.mapped(arc).anchors)),
  };
  const [best] = Object.entries(candidates)
    .filter(([, anchors]) => anchors.length > 0)
    .map(([from, anchors]) => ({
      from: from as RangeOffset['from'],
      ...fitOffset({ name: from, basis: [], anchors: thin(anchors, MOST_ANCHORS) }),
    }))
    .sort((a, b) => a.sigma - b.sigma);
  if (best?.coherent) {
    const found = {
      offsetM: -best.offsets[0]! * mPerTecu,
      sigmaM: best.sigma * Math.abs(mPerTecu),
      from: best.from,
      points: best.evidence.anchors.length,
    };
    return { device, target, found };
  }
  if (best)
    return {
      device,
      target,
      why: 'the offset is not one constant over this span. Choose a shorter one with --from and --to, and check the frequencies',
    };
  if (series.some(({ basis }) => basis.includes('code-biases')))
    return { device, target, why: 'none is needed, since the receiver finds its own biases from the sky' };
  if (beside.length === 0)
    return { device, target, why: 'there is no Faraday content or map for the same time. Load an IONEX map' };
  const halfTurnM = Math.abs(HALF_TURN_DEG * beside[0]!.firstGain * mPerTecu).toFixed(0);
  return {
    device,
    target,
    why: `the data cannot separate the offset from the Faraday level: one half-turn is worth ${halfTurnM} m. ${OUTSIDE}`,
  };
}

function sourceAngle(store: Store, series: Arc[]): Finding<SourceAngleFinding> {
  const { device, target, settings } = series.at(-1)!;
  if (settings.method === 'faraday' && settings.spinRpm !== 0 && settings.spinEpochMs === 0) {
    return { device, target, why: 'a spinning source has an angle only at one moment. Set spin_epoch, and reprocess' };
  }
  const finder = new EvidenceFinder(store);
  // An anchor that retention carried forward holds the source angle that was then in use.
  const independent = (arc: Arc): Evidence[] =>
    finder.evidenceFor(arc).filter(({ carried, unplaced }) => !carried && !unplaced);
  const levels = longest(series)
    .flatMap((arc) => levelArc(independent(arc), undefined, sightingsOf(store, arc).all) ?? [])
    .filter(({ absolute }) => absolute)
    .sort((a, b) => a.sigma - b.sigma);
  const [best] = levels;
  if (!best) return { device, target, why: `no evidence fixes the level of any arc. ${OUTSIDE}` };
  const weight = sum(levels.map(({ sigma }) => sigma ** -2));
  const shiftDeg =
    sum(levels.map(({ offset, sigma }) => wrap(offset - best.offset, HALF_TURN_DEG) / sigma ** 2)) / weight;
  const scatter =
    sum(levels.map(({ offset, sigma }) => (wrap(offset - best.offset - shiftDeg, HALF_TURN_DEG) / sigma) ** 2)) /
    Math.max(1, levels.length - 1);
  const basis = [...new Set(levels.flatMap((level) => level.basis))];
  // Only an operator's anchors are independent from arc to arc.
  const evidenceDeg = (basis.join() === 'operator' ? weight ** -0.5 : best.sigma) * Math.sqrt(Math.max(1, scatter));
  const sigmaDeg = Math.hypot(evidenceDeg, hiddenSigma(sightingsOf(store, longest(series)[0]!).all));
  if (sigmaDeg > LOOSEST_ANGLE_DEG) {
    const needTecu = Math.abs(LOOSEST_ANGLE_DEG * series[0]!.firstGain).toFixed(1);
    return {
      device,
      target,
      why: `the evidence gives the angle only to ±${sigmaDeg.toFixed(0)}°, which says nothing. Add anchors good to ${needTecu} TECU or better`,
    };
  }
  const angleDeg = wrap(-best.offset - shiftDeg - 90, HALF_TURN_DEG) + 90;
  return {
    device,
    target,
    found: { angleDeg, sigmaDeg, from: basis.includes('ranging') ? 'ranging' : 'anchors', basis },
  };
}

export function calibrate(
  store: Store,
  span: Span,
): { offsets: Finding<RangeOffset>[]; angles: Finding<SourceAngleFinding>[] } {
  const arcs = arcsIn(store, span)
    .filter(({ count, generation }) => count > 0 && generation > 0)
    .map((arc) => ({ ...arc, startMs: Math.max(arc.startMs, span.fromMs), endMs: Math.min(arc.endMs, span.toMs) }));
  const faraday = arcs.filter(({ method }) => method === 'faraday');
  const dual = arcs.filter((arc): arc is DualArc => arc.method === 'dual-range');
  return {
    offsets: bySeries(dual).map((series) => rangeOffset(store, series, faraday)),
    angles: bySeries(faraday).map((series) => sourceAngle(store, series)),
  };
}
