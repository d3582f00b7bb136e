// What a column's name and unit mean, in every table that is read.
import { LIGHT_MPS } from '../../../drivers/units.js';
import { RAD_PER_DEG } from '../../physics/ray/geometry.js';

type Units = Record<string, number>;

interface Quantity {
  field: string;
  stems: string[];
  /** What turns each unit into the field's own. The empty one stands for none, where that leaves no doubt. */
  units: Units;
}

const spelt = (factor: number, words: string): Units =>
  Object.fromEntries(words.split(' ').map((word) => [word, factor]));
const times = (units: Units, factor: number): Units =>
  Object.fromEntries(Object.entries(units).map(([unit, each]) => [unit, each * factor]));

const NONE = { '': 1 };
const DEGREES = { ...NONE, ...spelt(1, 'deg degs degree degrees'), ...spelt(1 / RAD_PER_DEG, 'rad radian radians') };
const METRES = { ...spelt(1, 'm metre metres meter meters'), ...spelt(1000, 'km kilometres kilometers') };
const SPEEDS = {
  ...spelt(1, 'mps m_s m_sec m_per_s ms_1 m_s_1'),
  ...spelt(1000, 'kmps kps km_s km_sec km_per_s km_s_1'),
  cm_s: 0.01,
  mm_s: 0.001,
};
const MEGAHERTZ = { ...NONE, mhz: 1, khz: 1e-3, hz: 1e-6, ghz: 1e3 };
const ROUND_TRIP = { ...times(METRES, 0.5), ...times({ s: 1, ms: 1e-3, us: 1e-6, ns: 1e-9 }, LIGHT_MPS / 2) };

const quantity = (field: string, stems: string, units: Units = NONE): Quantity => ({
  field,
  stems: stems.split(' '),
  units,
});

const QUANTITIES: Quantity[] = [
  quantity('angle_deg', 'angle pol_angle polarization polarisation polarization_angle polarisation_angle', DEGREES),
  quantity('angle_deg', 'circular_phase', times(DEGREES, 0.5)),
  quantity('signal_db', 'signal snr cn0', { ...NONE, ...spelt(1, 'db dbm dbhz db_hz') }),
  quantity('azimuth_deg', 'azimuth az azim', DEGREES),
  quantity('elevation_deg', 'elevation el elev', DEGREES),
  ...['', '2'].flatMap((n) => [
    quantity(`range${n}_m`, `range${n} range${n || 1} range_${n || 1}`, METRES),
    quantity(`range${n}_m`, `round_trip${n}`, ROUND_TRIP),
    quantity(`range_rate${n}_mps`, `range_rate${n} rangerate${n} range_rate${n || 1}`, SPEEDS),
    quantity(`phase_range${n}_m`, `phase_range${n} phase_range${n || 1}`, METRES),
    quantity(`frequency${n}_mhz`, `frequency${n}`, MEGAHERTZ),
  ]),
  quantity('latitude_deg', 'latitude lat glat', { ...DEGREES, n: 1, deg_n: 1, s: -1, deg_s: -1 }),
  quantity('longitude_deg', 'longitude lon long lng glon', { ...DEGREES, e: 1, deg_e: 1, w: -1, deg_w: -1 }),
  quantity('fof2_mhz', 'fof2 f0f2 fo_f2', MEGAHERTZ),
  quantity('hmf2_km', 'hmf2 hm_f2', { ...NONE, km: 1, m: 1e-3 }),
  quantity('m3000f2', 'm3000f2 m_3000_f2 m3000 md m_d'),
  quantity('confidence', 'confidence cs'),
];

/** Columns that hold no quantity. Those for time may be followed by a zone or a kind of count. */
const NAMES: Record<string, string> = {
  time: 'time utc ut gmt timestamp time_stamp datetime date_time epoch',
  date: 'date',
  year: 'year yr yyyy',
  month: 'month mon mo',
  day: 'day dd',
  doy: 'doy day_of_year yday',
  hour: 'hour hr hh',
  minute: 'minute min',
  second: 'second sec seconds ss',
  second_of_day: 'second_of_day seconds_of_day sod',
  mjd: 'mjd',
  jd: 'jd julian_date',
  unix: 'unix unix_time unixtime unix_s',
  target: 'target',
};
const NAME_OF = new Map(
  Object.entries(NAMES).flatMap(([name, aliases]) => aliases.split(' ').map((alias) => [alias, name])),
);

export const TIME_PARTS = Object.keys(NAMES).filter((name) => name !== 'target');

export const plainName = (cell: string): string =>
  cell
    .toLowerCase()
    .replace('°', ' deg ')
    .replace(/[^\p{L}\p{N}]+/gu, '_')
    .replace(/^_|_$/g, '');

export interface Meaning {
  field: string;
  /** As `plainName` gives it. */
  unit: string;
  units?: Units;
}

export function meaningOf(cell: string): Meaning {
  const name = plainName(cell);
  for (const { field, stems, units } of QUANTITIES) {
    for (const stem of stems) {
      const unit = name === stem ? '' : name.startsWith(`${stem}_`) ? name.slice(stem.length + 1) : undefined;
      if (unit === '' || (unit && Object.hasOwn(units, unit))) return { field, unit, units };
    }
  }
  const [, stem = name, unit = ''] = /^(.+)_(utc|ut|gmt|local|lt|mjd|jd|unix)$/.exec(name) ?? [];
  const field = NAME_OF.get(stem);
  return field ? { field, unit } : { field: name, unit: '' };
}
