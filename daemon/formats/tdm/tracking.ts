import { LIGHT_MPS } from '../../../drivers/units.js';
import { wrap } from '../../physics/numbers.js';
import type { Count } from '../../physics/ranging/rate-integral.js';
import { InputError } from '../input-error.js';
import { endsOf, Interpreter, MEASURED, type TdmNeeds, textOf } from './segment.js';
import type { TdmSegment } from './syntax.js';
import type { Rows } from './timetags.js';
import { atReception, joinAtInstants } from './timetags.js';

export interface TdmTracking {
  rows: { timeMs: number; values: Record<string, number> }[];
  twoWay: boolean;
  ambiguityM: number | undefined;
  count: Count | undefined;
  spacecraft: string;
  /** Keywords in the file that were not used. */
  leftOut: string[];
  /** What was done with the keywords that change the values. */
  notices: string[];
}

/** Files give a huge modulus to mean that there is none. */
const NO_MODULUS_M = 1e9;
const WIDEST_ANGLE_GAP_MS = 120_000;
/** The light time to a low satellite and back, in which its direction hardly changes. */
const SAME_INSTANT_MS = 30;

const has = (segment: TdmSegment, keywords: string[]): boolean =>
  segment.records.some(({ keyword }) => keywords.includes(keyword));
const distinct = <T>(items: T[]): T[] => [...new Set(items)];

/** Angles often have their own instants. */
function withAngles(rows: Map<number, Record<string, number>>, angleRows: typeof rows): TdmTracking['rows'] {
  const angles = [...angleRows].filter(([, values]) => Object.keys(values).length === 2).sort(([a], [b]) => a - b);
  let next = 0;
  return [...rows]
    .sort(([a], [b]) => a - b)
    .map(([timeMs, values]) => {
      while (angles[next] && angles[next]![0] < timeMs) next++;
      const [after, before] = [angles[next], angles[next - 1]];
      const near = [after, before].find((each) => each && Math.abs(each[0] - timeMs) <= SAME_INSTANT_MS);
      if (near) return { timeMs, values: { ...values, ...near[1] } };
      if (!after || !before || after[0] - before[0] > WIDEST_ANGLE_GAP_MS) return { timeMs, values };
      const between = (key: string): number =>
        before[1][key]! + (wrap(after[1][key]! - before[1][key]!, 360) * (timeMs - before[0])) / (after[0] - before[0]);
      return {
        timeMs,
        values: { ...values, azimuth_deg: between('azimuth_deg'), elevation_deg: between('elevation_deg') },
      };
    });
}

export function trackingOf(file: string, given: TdmSegment[], needs: TdmNeeds): TdmTracking {
  const interpreter = new Interpreter(file, needs);
  const isDegraded = (segment: TdmSegment): boolean => textOf(segment, 'DATA_QUALITY') === 'DEGRADED';
  const all = given.filter((segment) => segment.records.length > 0 && !isDegraded(segment));
  for (const segment of given.filter(isDegraded)) {
    if (all.length === 0) interpreter.refuse(segment, 'DATA_QUALITY', 'To use the data all the same, remove that line');
    interpreter.notices.add(`the segment at line ${segment.line} is left out, as its DATA_QUALITY is DEGRADED`);
  }
  const refuse = (cause: string, cure: string): never => {
    throw new InputError(file, undefined, cause, cure);
  };
  const keywords = distinct(all.flatMap(({ records }) => distinct(records.map(({ keyword }) => keyword))));
  if (!keywords.some((keyword) => MEASURED.includes(keyword))) {
    refuse(
      `holds ${keywords.join(', ') || 'no data'}, and only ${MEASURED.join(', ')} are handled`,
      'Convert the data to range or range rate',
    );
  }
  const segments = all.filter((segment) => needs.target === undefined || endsOf(segment).includes(needs.target));
  const measuring = segments.filter((segment) => has(segment, MEASURED));
  for (const segment of measuring) interpreter.checkLink(segment);
  const linkOf = (segment: TdmSegment): string => endsOf(segment).toSorted().join(' with ');
  if (distinct(measuring.map(linkOf)).length !== 1) {
    refuse(
      `holds the links ${distinct(all.filter((segment) => has(segment, MEASURED)).map(linkOf)).join('; ')}`,
      'Choose one by naming either end with --target',
    );
  }
  const bandOf = (segment: TdmSegment): string => textOf(segment, 'RECEIVE_BAND') ?? 'none';
  const found = distinct(measuring.map(bandOf));
  const bands = needs.tdmBand?.map((band) => band.toUpperCase()) ?? found;
  if (bands.length !== needs.bands || bands.some((band) => !found.includes(band))) {
    refuse(
      `has RECEIVE_BAND ${found.join(' and ')}, where ${needs.bands === 1 ? 'one band is' : 'two bands are'} needed`,
      'Name them with --tdm-band, in the order of --freq-mhz',
    );
  }
  for (const segment of segments.filter((each) => linkOf(each) === linkOf(measuring[0]!))) {
    const channel = bands.indexOf(bandOf(segment));
    if (channel >= 0 || !has(segment, MEASURED)) interpreter.read(segment, channel === 1 ? '2' : '');
  }
  const { traits } = interpreter;
  const intervalS = traits.get('INTEGRATION_INTERVAL') as number | undefined;
  const twoWay = traits.get('PATH') === 3;
  const modulusM = traits.get('RANGE_MODULUS') as number | undefined;
  const ambiguityM = modulusM && modulusM < NO_MODULUS_M ? modulusM : undefined;
  const { rows, angles } = interpreter;
  const ranges = [rows.TRANSMIT, rows.RECEIVE].find((each) =>
    [...each.values()].some((row) => 'range_m' in row || 'range2_m' in row),
  );
  const sent = measuring.find((segment) => textOf(segment, 'TIMETAG_REF') === 'TRANSMIT');
  if (sent && (!ranges || ambiguityM))
    interpreter.refuse(
      sent,
      'TIMETAG_REF',
      'The light time needs a RANGE with no modulus, so tag the data at reception',
    );
  const received = (each: Rows): Rows =>
    ranges && !ambiguityM ? atReception(each, ranges, (twoWay ? 2000 : 1000) / LIGHT_MPS) : each;
  return {
    rows: withAngles(
      joinAtInstants(rows.RECEIVE, received(rows.TRANSMIT)),
      new Map([...angles.RECEIVE, ...received(angles.TRANSMIT)]),
    ),
    notices: [...interpreter.notices],
    twoWay,
    ambiguityM,
    count: intervalS ? { intervalS, stamp: traits.get('INTEGRATION_REF') as Count['stamp'] } : undefined,
    spacecraft: endsOf(measuring[0]!)[twoWay ? 1 : 0]!,
    leftOut: keywords.filter((keyword) => !MEASURED.includes(keyword) && !keyword.startsWith('ANGLE_')),
  };
}
