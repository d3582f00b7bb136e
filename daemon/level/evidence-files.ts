import { formatTime } from '../../drivers/time/iso.js';
import { DAY_MS } from '../../drivers/units.js';
import { type StationSetup, siteOf } from '../derive/station-setup.js';
import { ionexBiases, isBiasSinex, parseBiasSinex } from '../formats/gnss/bias-files.js';
import { InputError } from '../formats/input-error.js';
import { isIonex, parseIonex } from '../formats/ionex.js';
import { parseSoundings } from '../formats/tables/ionosonde.js';
import type { TableChoices } from '../formats/tables/table.js';
import { readText } from '../formats/text.js';
import type { CodeBias } from '../physics/gnss/published.js';
import { BIAS_REACH_MS } from '../physics/gnss/published.js';
import { FURTHEST_SOUNDER_KM } from '../physics/levelling/evidence.js';
import { WIDEST_MAP_GAP_MS } from '../physics/levelling/tec-map.js';
import { distanceKm } from '../physics/ray/geometry.js';
import { markForLevelling } from '../store/arcs.js';
import type { Store } from '../store/database.js';
import { widened } from '../store/evidence/anchors.js';
import { saveCodeBiases } from '../store/evidence/code-biases.js';
import { saveMaps, saveSoundings } from '../store/evidence/maps-and-soundings.js';
import type { Span } from '../store/readings.js';

export interface Loaded {
  summary: string;
  span: Span;
}

function loadBiases(store: Store, biases: CodeBias[]): Loaded {
  const span = {
    fromMs: biases.reduce((first, { fromMs }) => Math.min(first, fromMs), Infinity),
    toMs: biases.reduce((last, { toMs }) => Math.max(last, toMs), -Infinity),
  };
  store.write(() => {
    saveCodeBiases(store, biases);
    // Days before these are taken to have had their own.
    markForLevelling(
      store,
      { fromMs: span.fromMs - DAY_MS, toMs: span.toMs + BIAS_REACH_MS },
      store.generation,
      'dual-range',
    );
  });
  const receiver = biases.some(({ owner }) => owner.length === 1) ? 'with' : 'without';
  return {
    span: widened(span, BIAS_REACH_MS),
    summary: `${biases.length} code biases from ${formatTime(span.fromMs)}, ${receiver} this receiver's`,
  };
}

/** Stores a file of maps, soundings or code biases, and marks the arcs that it bears on. `kind` defaults to what the file is. */
export function loadEvidence(
  store: Store,
  file: string,
  setup: Pick<StationSetup, 'station'>,
  { kind, ...choices }: TableChoices & { kind?: 'maps' | 'soundings' | 'biases' } = {},
): Loaded {
  const text = readText(file);
  const site = siteOf(setup);
  if (!isIonex(text) && (kind ? kind === 'biases' : isBiasSinex(text)))
    return loadBiases(store, parseBiasSinex(file, text, setup.station.name));
  if (!kind && !isIonex(text) && !choices.column && !/f[o0]_?f2/i.test(text.slice(0, 100_000))) {
    throw new InputError(
      file,
      undefined,
      'is neither an IONEX map nor a table of foF2, nor code biases',
      'Give one of those, or take it away',
    );
  }
  const maps = kind === 'maps' || (kind !== 'soundings' && isIonex(text)) ? parseIonex(file, text) : [];
  const biases = maps[0] ? ionexBiases(text, maps[0].timeMs, setup.station.name) : [];
  if (biases.length > 0) loadBiases(store, biases);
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
