// Alarms about the numbers themselves, over the latest hours of data.

import { HOUR_MS } from '../../drivers/units.js';
import { totalSigma } from '../physics/levelling/offset-fit.js';
import { MISTAKE } from '../physics/mistakes.js';
import { mean } from '../physics/numbers.js';
import { type Arc, arcsIn, latestContentMs } from '../store/arcs.js';
import { latestContent } from '../store/content.js';
import type { Store } from '../store/database.js';
import type { Alarm } from '../store/events.js';
import type { Span } from '../store/readings.js';
import { anchorsFrom } from './arc-points.js';

const WINDOW_MS = 3 * HOUR_MS;
const LASTING_MS = HOUR_MS;
const COMPARISONS = 18;
const DISTURBED = { roti: 0.5, lowestDeg: 25, recentMs: 600_000 };

const nameOf = ({ method, device }: Arc): string => `${method} by ${device}`;

function disagreement(store: Store, arc: Arc, other: Arc, span: Span): Alarm[] {
  const anchors = anchorsFrom(store, other, arc, COMPARISONS, span);
  const misses = anchors.map((anchor) => ({
    tecu: (anchor.value + arc.offset) * anchor.gain - anchor.stecTecu,
    sigmaTecu: Math.hypot(totalSigma(anchor), arc.offsetSigma * anchor.gain),
  }));
  const lasting = anchors.length > 3 && anchors.at(-1)!.timeMs - anchors[0]!.timeMs >= LASTING_MS;
  if (!lasting || mean(misses.map(({ tecu, sigmaTecu }) => Number(Math.abs(tecu) > 3 * sigmaTecu))) < 0.8) return [];
  const gapTecu = Math.abs(mean(misses.map(({ tecu }) => tecu))).toFixed(1);
  const message = `${nameOf(arc)} and ${nameOf(other)} differ by ${gapTecu} TECU, and have for over an hour. Check the anchors, and run \`ionod calibrate\``;
  return [{ subject: arc.target, message }];
}

/** An arc that its evidence cannot agree on is relative, and so would slip past the comparison of absolute arcs. */
function dispute(arc: Arc): Alarm[] {
  const rejected = arc.verdicts.filter(({ used }) => !used).map(({ witness }) => witness);
  if (arc.absolute || rejected.length === 0 || arc.endMs - arc.startMs < LASTING_MS) return [];
  return [
    {
      subject: arc.target,
      message: `${nameOf(arc)} cannot be levelled, as ${arc.reason} (${rejected.join(', ')}). Check \`ionod anchor list\` and \`ionod calibrate\``,
    },
  ];
}

function negative(store: Store, arc: Arc): Alarm[] {
  const content = latestContent(store, arc)?.content;
  if (!content || content.stecTecu > -3 * content.sigmaTecu) return [];
  const cure =
    arc.method === 'faraday'
      ? 'Check angle_sense and the anchors'
      : 'Check range_offset_m and the order of the frequencies';
  return [{ subject: arc.target, message: `${nameOf(arc)} gives negative content. ${cure}` }];
}

/** Lower rays show multipath, and one satellite alone may be at fault itself. */
function disturbance(store: Store, arcs: Arc[], latestMs: number): Alarm[] {
  const rough = arcs.filter((arc) => {
    const { roti = 0, point } = (arc.endMs > latestMs - DISTURBED.recentMs && latestContent(store, arc)) || {};
    return roti >= DISTURBED.roti && point!.elevationDeg! >= DISTURBED.lowestDeg;
  });
  const targets = [...new Set(rough.map(({ target }) => target))].sort();
  const message = `the ionosphere is disturbed: ROTI is over ${DISTURBED.roti} TECU a minute toward ${targets.join(', ')}. Sigmas are wider, and arcs shorter. Nothing need be done`;
  return targets.length > 1 ? [{ subject: 'sky', message }] : [];
}

export function contentAlarms(store: Store): Record<string, Alarm[]> {
  const latestMs = latestContentMs(store) ?? 0;
  const span = { fromMs: latestMs - WINDOW_MS, toMs: latestMs + 1 };
  const arcs = arcsIn(store, span).filter(({ count }) => count > 0);
  const absolute = arcs.filter((arc) => arc.absolute);
  const pairs = absolute.flatMap((arc) =>
    absolute
      .filter(
        (other) =>
          other.method !== arc.method &&
          (arc.method === 'faraday' || (arc.method === 'group-phase' && other.method === 'dual-range')),
      )
      .map((other) => [arc, other] as const),
  );
  const once = (alarms: Alarm[]): Alarm[] => [...new Map(alarms.map((alarm) => [alarm.subject, alarm])).values()];
  return {
    disagreement: once([
      ...arcs.flatMap(dispute),
      ...pairs.flatMap(([arc, other]) => disagreement(store, arc, other, span)),
    ]),
    disturbed_sky: disturbance(store, arcs, latestMs),
    likely_mistake: once(
      arcs
        .filter(({ reason }) => reason.startsWith(MISTAKE))
        .map(({ device, reason }) => ({ subject: device, message: `${reason}. \`ionod amend\` puts the past right` })),
    ),
    negative_content: once(absolute.flatMap((arc) => negative(store, arc))),
  };
}
