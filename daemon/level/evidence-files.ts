import { formatTime } from '../../drivers/time/iso.js';
import { type StationSetup, siteOf } from '../derive/station-setup.js';
import { InputError } from '../formats/input-error.js';
import { isIonex, parseIonex } from '../formats/ionex.js';
import { parseSoundings } from '../formats/tables/ionosonde.js';
import type { TableChoices } from '../formats/tables/table.js';
import { readText } from '../formats/text.js';
import { FURTHEST_SOUNDER_KM } from '../physics/levelling/evidence.js';
import { WIDEST_MAP_GAP_MS } from '../physics/levelling/tec-map.js';
import { distanceKm } from '../physics/ray/geometry.js';
import { markForLevelling } from '../store/arcs.js';
import type { Store } from '../store/database.js';
import { widened } from '../store/evidence/anchors.js';
import { saveMaps, saveSoundings } from '../store/evidence/maps-and-soundings.js';
import type { Span } from '../store/readings.js';

export interface Loaded {
  summary: string;
  span: Span;
}

/** Stores a file of maps or soundings, and marks the arcs that it bears on. `kind` defaults to what the file is. */
export function loadEvidence(
  store: Store,
  file: string,
  setup: Pick<StationSetup, 'station'>,
  { kind, ...choices }: TableChoices & { kind?: 'maps' | 'soundings' } = {},
): Loaded {
  const text = readText(file);
  const site = siteOf(setup);
  if (!kind && !isIonex(text) && !choices.column && !/f[o0]_?f2/i.test(text.slice(0, 100_000))) {
    throw new InputError(
      file,
      undefined,
      'is neither an IONEX map nor a table of foF2',
      'Give one of those, or take it away',
    );
  }
  const maps = kind === 'maps' || (!kind && isIonex(text)) ? parseIonex(file, text) : [];
  const soundings = maps.length > 0 ? [] : parseSoundings(file, text, site, choices);
  if (soundings.length > 0 && soundings.every((sounding) => distanceKm(sounding, site) > 2 * FURTHEST_SOUNDER_KM)) {
    const km = Math.round(distanceKm(soundings[0]!, site));
    throw new InputError(
      file,
      undefined,
      `the ionosonde is ${km} km from the station, by its latitude and longitude`,
      `Use one within ${FURTHEST_SOUNDER_KM} km, or check the station's position`,
    );
  }
  const times = [...maps, ...soundings].map(({ timeMs }) => timeMs).sort((a, b) => a - b);
  const span = { fromMs: times[0]!, toMs: times.at(-1)! + 1 };
  store.write(() => {
    saveMaps(store, maps);
    saveSoundings(store, soundings);
    markForLevelling(store, widened(span, WIDEST_MAP_GAP_MS));
  });
  return {
    span,
    summary: `${times.length} ${maps.length > 0 ? 'maps' : 'soundings'} from ${formatTime(times[0]!)} to ${formatTime(times.at(-1)!)}`,
  };
}
