// Files of maps, soundings, code biases and broadcast orbits: read whole first, and only then stored.
import { formatTime } from '../../drivers/time/iso.js';
import { DAY_MS } from '../../drivers/units.js';
import { type StationSetup, siteOf } from '../derive/station-setup.js';
import { ionexBiases, isBiasSinex, parseBiasSinex } from '../formats/gnss/bias-files.js';
import { isNavigation, parseBroadcasts } from '../formats/gnss/orbit-files.js';
import { InputError } from '../formats/input-error.js';
import { isIonex, parseIonex } from '../formats/ionex.js';
import { parseSoundings } from '../formats/tables/ionosonde.js';
import type { TableChoices } from '../formats/tables/table.js';
import { readText } from '../formats/text.js';
import { BIAS_REACH_MS, type CodeBias } from '../physics/gnss/published.js';
import { FURTHEST_SOUNDER_KM } from '../physics/levelling/evidence.js';
import { WIDEST_MAP_GAP_MS } from '../physics/levelling/tec-map.js';
import { distanceKm } from '../physics/ray/geometry.js';
import { markForLevelling } from '../store/arcs.js';
import type { Store } from '../store/database.js';
import { widened } from '../store/evidence/anchors.js';
import { saveBroadcasts } from '../store/evidence/broadcast-orbits.js';
import { saveCodeBiases } from '../store/evidence/code-biases.js';
import { saveMaps, saveSoundings } from '../store/evidence/maps-and-soundings.js';
import type { Span } from '../store/readings.js';

export type EvidenceKind = 'maps' | 'soundings' | 'biases' | 'gnss-orbits';
type Setup = Pick<StationSetup, 'station'>;
type Choices = TableChoices & { kind?: EvidenceKind };

export interface Loaded {
  kind: EvidenceKind;
  count: number;
  summary: string;
  /** The times that the file holds, and those that it bears on. */
  own: Span;
  span: Span;
}

type Parsed = Loaded & { save(store: Store): void };
type Parser = (file: string, text: string, setup: Setup, choices: TableChoices) => Parsed;

export const NOUNS: Record<EvidenceKind, string> = {
  maps: 'maps',
  soundings: 'soundings',
  biases: 'code biases',
  'gnss-orbits': 'broadcast orbits',
};

function described(kind: EvidenceKind, items: { timeMs: number }[]): Loaded {
  const times = items.map(({ timeMs }) => timeMs).sort((a, b) => a - b);
  const span = { fromMs: times[0]!, toMs: times.at(-1)! + 1 };
  const summary = `${times.length} ${NOUNS[kind]} from ${formatTime(times[0]!)} to ${formatTime(times.at(-1)!)}`;
  return { kind, count: times.length, summary, own: span, span };
}

function ofBiases(biases: CodeBias[]): Parsed {
  const own = {
    fromMs: biases.reduce((first, { fromMs }) => Math.min(first, fromMs), Infinity),
    toMs: biases.reduce((last, { toMs }) => Math.max(last, toMs), -Infinity),
  };
  const receiver = biases.some(({ owner }) => owner.length === 1) ? 'with' : 'without';
  return {
    kind: 'biases',
    count: biases.length,
    own,
    span: widened(own, BIAS_REACH_MS),
    summary: `${biases.length} code biases from ${formatTime(own.fromMs)}, ${receiver} this receiver's`,
    save(store) {
      saveCodeBiases(store, biases);
      // Days before these are taken to have had their own.
      const span = { fromMs: own.fromMs - DAY_MS, toMs: own.toMs + BIAS_REACH_MS };
      markForLevelling(store, span, store.generation, 'dual-range');
    },
  };
}

const PARSERS: Record<EvidenceKind, Parser> = {
  biases(file, text, setup, choices) {
    if (isIonex(text)) return PARSERS.maps(file, text, setup, choices);
    return ofBiases(parseBiasSinex(file, text, setup.station.name));
  },

  maps(file, text, { station }) {
    const maps = parseIonex(file, text);
    const [loaded, biases] = [described('maps', maps), ionexBiases(text, maps[0]!.timeMs, station.name)];
    const save = (store: Store): void => {
      if (biases.length > 0) ofBiases(biases).save(store);
      saveMaps(store, maps);
      markForLevelling(store, widened(loaded.span, WIDEST_MAP_GAP_MS));
    };
    return { ...loaded, save };
  },

  soundings(file, text, setup, choices) {
    const site = siteOf(setup);
    const soundings = parseSoundings(file, text, site, choices);
    if (soundings.every((sounding) => distanceKm(sounding, site) > 2 * FURTHEST_SOUNDER_KM)) {
      const km = Math.round(distanceKm(soundings[0]!, site));
      throw new InputError(
        file,
        undefined,
        `the ionosonde is ${km} km from the station, by its latitude and longitude`,
        `Use one within ${FURTHEST_SOUNDER_KM} km, or check the station's position`,
      );
    }
    const loaded = described('soundings', soundings);
    const save = (store: Store): void => {
      saveSoundings(store, soundings);
      markForLevelling(store, widened(loaded.span, WIDEST_MAP_GAP_MS));
    };
    return { ...loaded, save };
  },

  'gnss-orbits'(file, text) {
    const broadcasts = parseBroadcasts(file, text);
    return { ...described('gnss-orbits', broadcasts), save: (store) => saveBroadcasts(store, broadcasts, Date.now()) };
  },
};

function kindOf(file: string, text: string, { column }: TableChoices): EvidenceKind {
  if (isIonex(text)) return 'maps';
  if (isBiasSinex(text)) return 'biases';
  if (isNavigation(text)) return 'gnss-orbits';
  if (column || /f[o0]_?f2/i.test(text.slice(0, 100_000))) return 'soundings';
  const cause = 'is neither an IONEX map nor a table of foF2, nor code biases or broadcast orbits';
  throw new InputError(file, undefined, cause, 'Give one of those, or take it away');
}

/** `kind` defaults to what the file is. */
export function readEvidence(file: string, setup: Setup, { kind, ...choices }: Choices = {}): Parsed {
  const text = readText(file);
  return PARSERS[kind ?? kindOf(file, text, choices)](file, text, setup, choices);
}

/** Stores a file, and marks the arcs that it bears on. */
export function loadEvidence(store: Store, file: string, setup: Setup, choices?: Choices): Loaded {
  const { save, ...loaded } = readEvidence(file, setup, choices);
  store.write(() => save(store));
  return loaded;
}
