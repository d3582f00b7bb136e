// Readings from RINEX observation files, chosen from their signals just as a live receiver's are.
import { type SignalKind, signalKind } from '../../drivers/gnss/bands.js';
import type { OrbitSource, Station } from '../../drivers/gnss/orbits.js';
import { Satellites, type Signal } from '../../drivers/gnss/satellites.js';
import type { Field, Reading } from '../../drivers/reading.js';
import { formatTime } from '../../drivers/time/iso.js';
import { systemToUtc } from '../../drivers/time/systems.js';
import { LIGHT_MPS } from '../../drivers/units.js';
import { type RinexEpoch, RinexReader } from '../formats/gnss/rinex-epochs.js';
import { isRinex, type RinexHeader, type SignalColumns, signalColumns } from '../formats/gnss/rinex-header.js';
import { InputError } from '../formats/input-error.js';
import { streamLines } from '../formats/text.js';
import type { ReadingBatches } from './reading-files.js';

export const GNSS_FIELDS: Field[] = [
  'signal_db',
  'azimuth_deg',
  'elevation_deg',
  'range_m',
  'phase_range_m',
  'range2_m',
  'phase_range2_m',
];

/** Each batch is a transaction, in which every satellite saves its state. */
const BATCH_READINGS = 8000;

export interface RinexOptions {
  station: Station;
  orbits: OrbitSource;
  onNotice?: ((message: string) => void) | undefined;
  onBytes?: ((count: number) => void) | undefined;
}

export async function isRinexFile(file: string): Promise<boolean> {
  for await (const [first] of streamLines(file)) if (first) return isRinex(first.text);
  return false;
}

export async function rinexHeaderOf(file: string): Promise<RinexHeader> {
  const reader = new RinexReader(file);
  for await (const lines of streamLines(file)) {
    for (const line of lines) {
      reader.push(line);
      if (reader.headerRead) return reader.header;
    }
  }
  throw new InputError(file, undefined, 'ends before its header does', 'Give a whole RINEX observation file');
}

type Layout = (SignalColumns & { kind: SignalKind })[];

function signalsOf({ observed, restarted }: RinexEpoch, layoutOf: (satellite: string) => Layout): Signal[] {
  const signals: Signal[] = [];
  for (const [satellite, { values, flags }] of observed) {
    for (const { kind, range, phase, strength } of layoutOf(satellite)) {
      // Some receivers write zero for no value.
      const [rangeM, cycles] = [values[range] || undefined, values[phase] || undefined];
      if (rangeM === undefined) continue;
      const lossOfLock = Number(flags[2 * phase]) || 0;
      signals.push({
        satellite,
        kind,
        rangeM,
        phaseM: cycles && (cycles * LIGHT_MPS) / 1e6 / kind.frequencyMhz,
        carrierToNoiseDb: values[strength] || undefined,
        lockMs: restarted || lossOfLock & 1 ? 0 : Infinity,
        halfCycleBits: lossOfLock & 2,
      });
    }
  }
  return signals;
}

export async function* readingsFromRinex(
  file: string,
  { station, orbits, onNotice, onBytes }: RinexOptions,
): ReadingBatches {
  const reader = new RinexReader(file);
  const { header } = reader;
  const satellites = new Satellites((name, timeMs) => orbits.look(station, name, timeMs));
  const layouts = new Map<string, Layout>();
  const layoutOf = (satellite: string): Layout => {
    if (!layouts.has(satellite)) {
      const channel = header.glonassChannels.get(satellite) ?? orbits.channel(satellite);
      const kinds = signalColumns(header, satellite[0]!).map((each) => ({
        ...each,
        kind: signalKind(satellite[0]!, each.code, channel),
      }));
      layouts.set(satellite, /^[A-Z]\d\d$/.test(satellite) ? (kinds.filter(({ kind }) => kind) as Layout) : []);
    }
    return layouts.get(satellite)!;
  };
  let [readings, revision]: [Reading[], number] = [[], 0];
  let [lastMs, lastLine, cut]: [number | undefined, number, boolean] = [undefined, 0, false];
  try {
    for await (const lines of streamLines(file, onBytes)) {
      for (const line of lines) {
        const epoch = reader.push(line);
        lastLine = line.number;
        if (!epoch) continue;
        if (reader.revision !== revision) layouts.clear();
        revision = reader.revision;
        lastMs = systemToUtc(header.clock, epoch.clockMs);
        readings.push(...satellites.readings(lastMs, undefined, signalsOf(epoch, layoutOf)));
      }
      if (readings.length >= BATCH_READINGS) {
        yield { fields: GNSS_FIELDS, readings };
        readings = [];
      }
    }
  } catch (error) {
    cut = lastMs !== undefined && /unexpected end|cut short/i.test((error as Error).message);
    if (!cut) throw error;
  }
  if (lastMs === undefined)
    throw new InputError(file, undefined, 'holds no whole epoch', 'Check that the whole file was saved');
  yield { fields: GNSS_FIELDS, readings };
  if (cut || reader.midEpoch)
    onNotice?.(`${file}:${lastLine}: the file is cut short. Its last whole epoch is at ${formatTime(lastMs)}`);
  if ([...layouts].some(([name, layout]) => name[0] === 'R' && layout.length === 0))
    onNotice?.(`${file}: GLONASS satellites of unknown channel are left out. Give their broadcast orbits with --orbit`);
}
