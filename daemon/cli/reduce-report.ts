// What `reduce` tells the user on stderr.

import { formatTime } from '../../drivers/time/iso.js';
import type { ContentFlag } from '../physics/estimator.js';
import { MISTAKE } from '../physics/mistakes.js';
import type { Arc } from '../store/arcs.js';
import { rowsByFlags } from '../store/content.js';
import type { Store } from '../store/database.js';
import { FLAG_BITS } from '../store/flags.js';
import { angleRange } from '../store/readings.js';
import { UsageError } from './options.js';
import { plural, say } from './terminal.js';

const MOST_ARCS_LISTED = 8;
const FIELD_CURE = 'Give a model that covers them with --field-model, such as the IGRF file from IAGA';

/** Rows by flag, and all rows under the name ''. */
export function countFlags(store: Store): Map<string, number> {
  const groups = rowsByFlags(store);
  const total = (bit: number): number =>
    groups.reduce((sum, { flags, count }) => sum + (bit === 0 || flags & bit ? count : 0), 0);
  return new Map(
    [['', 0] as const, ...Object.entries(FLAG_BITS)]
      .map(([name, bit]) => [name, total(bit)] as const)
      .filter(([, count]) => count > 0),
  );
}

/** Stops where an option is so wrong that no row has content. */
export function refuseHopeless(counts: Map<string, number>, arcs: Arc[]): void {
  if (arcs.some(({ count }) => count > 0)) return;
  const all = (flag: keyof typeof ContentFlag): boolean => counts.get(flag) === counts.get('');
  if (counts.has('no_field_model'))
    throw new UsageError(`the field model does not cover the file's dates. ${FIELD_CURE}.`);
  if (all('no_look_angles'))
    throw new UsageError(
      "the target's direction is not known. Give --geo-lon or --orbit, or azimuth_deg and elevation_deg columns.",
    );
  if (all('below_mask'))
    throw new UsageError(
      'the target is always below the elevation mask. Check --site (east is positive), the target, and --mask-deg.',
    );
}

/** It may be right, since some polarimeters count to 360°. */
export function noteWholeTurns(store: Store): void {
  const { lowestDeg, highestDeg } = angleRange(store);
  if (highestDeg - lowestDeg > 300 && highestDeg - lowestDeg <= 360)
    say(
      'the angles run over 360°, though polarization repeats after 180°. If they are the phase between circular antennas, which is twice the angle, give --column circular_phase_deg=angle_deg',
    );
}

export function report(counts: Map<string, number>, all: Arc[], unusedAnchorsMs: number[]): void {
  const arcs = all.filter(({ count }) => count > 0);
  const flagged = [...counts].filter(([name]) => name).map(([name, count]) => `${count} ${name}`);
  say(
    `${plural(counts.get('') ?? 0, 'row')} in ${plural(arcs.length, 'arc')}${flagged.length > 0 ? `; flagged: ${flagged.join(', ')}` : ''}`,
  );
  for (const arc of arcs.slice(0, MOST_ARCS_LISTED)) {
    say(
      `  arc ${arc.number}, from ${formatTime(arc.startMs)}: ${arc.absolute ? 'absolute' : 'relative'} (${arc.reason})`,
    );
    for (const { witness, used, missSigmas } of arc.verdicts)
      if (!used) say(`    ${witness} was not used: it is ${missSigmas.toFixed(1)} sigma away`);
  }
  if (arcs.length > MOST_ARCS_LISTED) say(`  and ${arcs.length - MOST_ARCS_LISTED} more`);
  const listed = arcs.slice(0, MOST_ARCS_LISTED).map(({ reason }) => reason);
  for (const reason of new Set(arcs.map((arc) => arc.reason)))
    if (reason.startsWith(MISTAKE) && !listed.includes(reason)) say(reason);
  for (const timeMs of unusedAnchorsMs) say(`the anchor at ${formatTime(timeMs)} falls on no arc, and was not used`);
  if (counts.has('field_expired') || counts.has('no_field_model'))
    say(`some dates lie outside the field model. ${FIELD_CURE}`);
  if (counts.has('stale_orbit')) say('the orbital elements are far from these dates. Give nearer ones with --orbit');
}
