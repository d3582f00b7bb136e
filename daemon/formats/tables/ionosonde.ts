// foF2 soundings: a GIRO export, or a table with the columns time and fof2_mhz.

import type { Sounding } from '../../physics/levelling/evidence.js';
import type { Place } from '../../physics/ray/geometry.js';
import { InputError } from '../input-error.js';
import { linesOf } from '../text.js';
import type { TableChoices } from './table.js';
import { Table } from './table.js';

/** As in `GEO 30.5N 273.5E` and `GEO ( 38.0 N 23.5 E )`. */
const LOCATION = /Location:?\s*GEO\s*\(?\s*(-?[\d.,]+?)\s*°?\s*([NS])[\s,]*(-?[\d.,]+?)\s*°?\s*([EW])/i;
const HIGHEST_MHZ = 30;
/** Ionosonde files mark a missing value with nines. */
const isMark = (value: number): boolean => Number.isNaN(value) || value === -1 || /^9{2,}(\.9+)?$/.test(String(value));
const within = (value: number | undefined, low: number, high: number): number | undefined =>
  value !== undefined && value >= low && value <= high ? value : undefined;

function placeIn(file: string, text: string): Place | undefined {
  const [, latitude, northSouth, longitude, eastWest] = LOCATION.exec(text) ?? [];
  if (latitude === undefined) {
    if (!/^#\s*Location:/im.test(text)) return undefined;
    throw new InputError(
      file,
      undefined,
      'the Location line cannot be read',
      'Write it as # Location: GEO 37.9N 284.5E',
    );
  }
  const signed = (digits: string, hemisphere: string): number =>
    Number(digits.replace(',', '.')) * (/[SW]/i.test(hemisphere) ? -1 : 1);
  return { latitudeDeg: signed(latitude, northSouth!), longitudeDeg: signed(longitude!, eastWest!) };
}

/** Without a Location line or columns for it, the sounder is taken to stand at `station`. */
export function parseSoundings(file: string, text: string, station: Place, choices?: TableChoices): Sounding[] {
  const place = placeIn(file, text) ?? station;
  const table = new Table(
    file,
    {
      required: [['time'], ['fof2_mhz']],
      optional: ['confidence', 'latitude_deg', 'longitude_deg', 'hmf2_km', 'm3000f2'],
    },
    choices,
  );
  const soundings: Sounding[] = [];
  for (const line of linesOf(text)) {
    const cells = table.cells(line);
    const fof2Mhz = cells && table.number(line, cells, 'fof2_mhz');
    if (!cells || !fof2Mhz || isMark(fof2Mhz)) continue;
    if (fof2Mhz < 0 || fof2Mhz > HIGHEST_MHZ)
      throw table.error(line, `a foF2 of ${fof2Mhz} MHz cannot be`, 'Give it in MHz, and leave a missing value empty');
    // GIRO writes 999 for a sounding that a person scaled, and -1 for an unknown score.
    const number = (column: string): number | undefined => table.number(line, cells, column);
    const score = within(number('confidence'), 0, 999);
    soundings.push({
      timeMs: table.time(line, cells),
      latitudeDeg: within(number('latitude_deg'), -90, 90) ?? place.latitudeDeg,
      longitudeDeg: within(number('longitude_deg'), -180, 360) ?? place.longitudeDeg,
      fof2Mhz,
      confidence: score === undefined ? null : Math.min(score, 100),
      hmf2Km: within(number('hmf2_km'), 150, 900),
      m3000f2: within(number('m3000f2'), 1.5, 4.5),
    });
  }
  table.finish();
  if (soundings.length === 0)
    throw new InputError(file, undefined, 'holds no foF2 value', 'Export a span for which the ionosonde has data');
  return soundings;
}
