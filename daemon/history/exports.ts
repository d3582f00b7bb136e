// Readings and content for export. Columns are only ever added at the end.

import { FIELDS } from '../../drivers/reading.js';
import { formatTime } from '../../drivers/time/iso.js';
import { csvNumber, csvText } from '../formats/csv-out.js';
import type { StecSegment } from '../formats/tdm/writer.js';
import { delayMPerTecu } from '../physics/equations.js';
import { ContentFlag } from '../physics/estimator.js';
import type { Look, Place } from '../physics/ray/geometry.js';
import { piercePoint } from '../physics/ray/geometry.js';
import type { Arc } from '../store/arcs.js';
import { type ContentRecord, contentPages, latestContent } from '../store/content.js';
import type { Store } from '../store/database.js';
import { flagNames } from '../store/flags.js';
import type { Span, StoredReading } from '../store/readings.js';

export const CONTENT_COLUMNS = [
  'time',
  'stec_tecu',
  'vtec_tecu',
  'sigma_tecu',
  'level',
  'arc',
  'range_bias_m',
  'flags',
] as const;
export const RANGING_COLUMNS = ['corrected_range_m', 'true_range_rate_mps'] as const;
export const SKY_COLUMNS = ['roti_tecu_per_min', 'pierce_latitude_deg', 'pierce_longitude_deg'] as const;
export const EXPORT_COLUMNS = [
  ...CONTENT_COLUMNS,
  'target',
  'device',
  'method',
  ...RANGING_COLUMNS,
  'azimuth_deg',
  'elevation_deg',
  ...SKY_COLUMNS,
  's4',
] as const;
export type ContentColumn = (typeof EXPORT_COLUMNS)[number];

/** The range as it would be in a vacuum. The equipment offset is laid to the lower frequency, so the higher is used. */
export function correctedRangeM({ arc, content, rangeM, range2M }: ContentRecord): number | undefined {
  const { settings } = arc;
  if (!content || !arc.absolute || rangeM === undefined || settings.method === 'faraday') return undefined;
  if (settings.method === 'group-phase') return rangeM - content.rangeBiasM;
  const [first, second] = settings.links;
  if (first.frequencyMhz > second.frequencyMhz) return rangeM - content.rangeBiasM;
  if (range2M !== undefined) return range2M - content.stecTecu * delayMPerTecu(second);
  return settings.offsetM === undefined ? undefined : rangeM - settings.offsetM - content.rangeBiasM;
}

function pierceOf({ arc, point }: ContentRecord): Place | undefined {
  const known = point.azimuthDeg !== undefined && point.elevationDeg !== undefined;
  return known ? piercePoint(arc.settings.site, point as Look, arc.shellKm) : undefined;
}

const CELLS: Record<ContentColumn, (record: ContentRecord) => string> = {
  time: ({ point }) => formatTime(point.timeMs),
  stec_tecu: ({ content }) => csvNumber(content?.stecTecu, 4),
  vtec_tecu: ({ content }) => csvNumber(content?.vtecTecu, 4),
  sigma_tecu: ({ content }) => csvNumber(content && Math.max(content.sigmaTecu, 1e-4), 4),
  level: ({ content, arc }) => (content ? (arc.absolute ? 'absolute' : 'relative') : ''),
  arc: ({ content, arc }) => (content ? String(arc.number) : ''),
  range_bias_m: ({ content }) => csvNumber(content?.rangeBiasM, 4),
  flags: ({ flags }) => flagNames(flags).join(' '),
  target: ({ arc }) => csvText(arc.target),
  device: ({ arc }) => csvText(arc.device),
  method: ({ arc }) => arc.method,
  corrected_range_m: (record) => csvNumber(correctedRangeM(record), 3),
  true_range_rate_mps: ({ trueRateMps }) => csvNumber(trueRateMps, 4),
  azimuth_deg: ({ point }) => csvNumber(point.azimuthDeg, 2),
  elevation_deg: ({ point }) => csvNumber(point.elevationDeg, 3),
  s4: ({ s4 }) => csvNumber(s4, 2),
  roti_tecu_per_min: ({ roti }) => csvNumber(roti, 3),
  pierce_latitude_deg: (record) => csvNumber(pierceOf(record)?.latitudeDeg, 3),
  pierce_longitude_deg: (record) => csvNumber(pierceOf(record)?.longitudeDeg, 3),
};

export const contentLine = (record: ContentRecord, columns: readonly ContentColumn[]): string =>
  `${columns.map((column) => CELLS[column](record)).join()}\n`;

/** Fields that came after the first release stand last, so that no column has moved. */
const FIRST_FIELD_COUNT = 13;
const inOrder = <T>(fields: readonly T[], ...others: T[]): string =>
  fields.toSpliced(FIRST_FIELD_COUNT, 0, ...others).join();

export const READINGS_HEADER = `time,${inOrder<string>(FIELDS, 'target', 'device', 'flags', 'seq')}\n`;

export function readingLine({ timeMs, values, source, flags, seq }: StoredReading): string {
  const cells = FIELDS.map((field) => values[field] ?? '');
  return `${formatTime(timeMs)},${inOrder<string | number>(cells, csvText(source.target), csvText(source.device), flagNames(flags).join(' '), seq)}\n`;
}

/** A TDM has no place for a flag, so values that carry a doubt are left out. */
const DOUBTFUL = ContentFlag.unsettled | ContentFlag.stale_orbit;

/** A segment for each absolute arc. */
export function* stecSegments(
  store: Store,
  arcs: Arc[],
  span: Span,
  report: (share: number) => void,
): Generator<StecSegment> {
  for (const [i, arc] of arcs.entries()) {
    report(i / arcs.length);
    if (!arc.absolute) continue;
    const within = { fromMs: Math.max(span.fromMs, arc.startMs), toMs: Math.min(span.toMs, arc.endMs + 1) };
    function* points(): Generator<{ timeMs: number; stecTecu: number }> {
      for (const page of contentPages(store, within, ({ id }) => id === arc.id)) {
        for (const { content, point, flags } of page)
          if (content && !(flags & DOUBTFUL)) yield { timeMs: point.timeMs, stecTecu: content.stecTecu };
      }
    }
    const { point } = latestContent(store, arc) ?? {};
    const errors = `one-sigma error of the level ${Math.abs(arc.offsetSigma * arc.firstGain).toFixed(2)} TECU${point?.modelShare ? `, and of the model ${(100 * point.modelShare).toFixed(1)} percent` : ''}`;
    const reach = arc.method === 'faraday' ? ['Faraday content leaves out the plasmasphere above about 2000 km'] : [];
    yield {
      spacecraft: arc.target,
      comments: [`${arc.method} by ${arc.device}, arc ${arc.number}: ${arc.reason}`, errors, ...reach],
      points: points(),
    };
  }
}
