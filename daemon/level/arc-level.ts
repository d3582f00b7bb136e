// One arc's level, from its evidence and what earlier arcs taught; and what it teaches in its turn.

import { DAY_MS } from '../../drivers/units.js';
import { lessonOf, taught } from '../physics/levelling/habits.js';
import { type Level, levelArc, type SourceAngle } from '../physics/levelling/levelling.js';
import { likelyMistake } from '../physics/levelling/sanity.js';
import { groupBy, median } from '../physics/numbers.js';
import type { Arc } from '../store/arcs.js';
import type { Store } from '../store/database.js';
import { lessonsBefore, type StoredLesson } from '../store/evidence/lessons.js';
import { holdsStill, isTurning, sightingsOf } from './arc-points.js';
import type { EvidenceFinder } from './evidence-sources.js';

/** A long arc teaches from its end only. */
const TEACHING_MS = 14 * DAY_MS;

/** On a moving ray a source errs differently in each pass. */
export const learns = (arc: Arc): boolean => arc.method === 'faraday' && holdsStill(arc);
const sourceOf = ({ settings }: Arc): SourceAngle | undefined =>
  settings.method === 'faraday' ? settings.source : undefined;

const UNKNOWN_ATTITUDE =
  "the target's attitude is not known, and an antenna that turns looks just like a change of content. Set `attitude`, or for a file give --attitude";

/** Undefined where the arc's own level stands. */
export function levelOf(store: Store, arc: Arc, finder: EvidenceFinder): Level | undefined {
  if (isTurning(arc)) return { ...arc.own, absolute: false, reason: UNKNOWN_ATTITUDE, basis: [], verdicts: [] };
  const evidence = finder.evidenceFor(arc);
  const { all, latest } = sightingsOf(store, arc);
  const mistake = likelyMistake({ ...arc, moving: !holdsStill(arc), points: latest, evidence });
  if (mistake) return { ...arc.own, absolute: false, reason: mistake, basis: [], verdicts: [] };
  const lessons = learns(arc) ? groupBy(lessonsBefore(store, arc, arc.startMs), ({ habit }) => habit) : undefined;
  const sources = evidence.map((each) => taught(each, lessons?.get(each.habit ?? '') ?? []));
  return levelArc(sources, sourceOf(arc), arc.own.absolute ? [] : all);
}

/** Only a level that no source disputes teaches. With no source angle, it must also not rest on its pupils alone. */
export function lessonsOf(arc: Arc, level: Level | undefined, finder: EvidenceFinder): StoredLesson[] {
  if (!level?.absolute || level.verdicts.some(({ used }) => !used)) return [];
  if (!sourceOf(arc) && !level.basis.includes('operator')) return [];
  const span = { fromMs: Math.max(arc.startMs, arc.endMs - TEACHING_MS), toMs: arc.endMs + 1 };
  const sigma = sourceOf(arc) ? 0 : level.sigma;
  return finder.hourly(arc, span).flatMap(({ habit, anchors, proportional }) => {
    const lessons = anchors.flatMap((anchor) => lessonOf(anchor, proportional, level.offset, sigma));
    // Several satellites at one time make one lesson.
    return [...groupBy(lessons, ({ timeMs }) => timeMs).values()].map((same) => ({
      ...same[0]!,
      miss: median(same.map(({ miss }) => miss)),
      habit: habit!,
    }));
  });
}
