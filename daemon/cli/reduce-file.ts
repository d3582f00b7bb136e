import type { Field } from '../../drivers/reading.js';
import type { StationSetup } from '../derive/station-setup.js';
import { CONTENT_COLUMNS, type ContentColumn, contentLine, RANGING_COLUMNS } from '../history/exports.js';
import { REDUCED, type Reduction, reduceInto } from '../history/reduction.js';
import type { Loaded } from '../level/evidence-files.js';
import { loadEvidence } from '../level/evidence-files.js';
import { levelPending } from '../level/leveller.js';
import type { Method } from '../physics/estimator.js';
import type { Attitude } from '../physics/faraday/attitude.js';
import { arcsIn, numberedArcs } from '../store/arcs.js';
import { contentInReadingOrder } from '../store/content.js';
import { type Store, scratchStore } from '../store/database.js';
import { addAnchor } from '../store/evidence/anchors.js';
import { type AnchorValues, UsageError } from './options.js';
import { countFlags, noteWholeTurns, refuseHopeless, report } from './reduce-report.js';
import { choicesFrom, tableOptions } from './table-options.js';
import { emit, plural, say, withProgress } from './terminal.js';
import { type TrackingOptions, targetFrom, trackingFrom } from './tracking-options.js';

interface Options extends TrackingOptions {
  site: StationSetup['station'];
  freqMhz: number[];
  maskDeg: number;
  shellKm: number;
  minSignalDb?: number;
  anchor?: AnchorValues[];
  ionex?: string[];
  ionosonde?: string[];
  fieldModel?: string;
  sourceAngleDeg?: number;
  attitude?: Attitude;
  bearingDeg?: number;
  spinRpm?: number;
  spinEpoch?: number;
  spinSense?: 'with' | 'against';
  spinBiasMps?: number[];
  rangeOffsetM?: number;
  rangeOffsetSigmaM?: number;
  ambiguityM?: number[];
  countIntervalS?: number;
  countStamp?: 'start' | 'middle' | 'end';
  layerKm?: number;
}

const NEEDS: Record<Method, Field[][]> = {
  faraday: [['angle_deg']],
  'dual-range': [
    ['range_m', 'phase_range_m', 'range_rate_mps'],
    ['range2_m', 'phase_range2_m', 'range_rate2_mps'],
  ],
  'group-phase': [['range_m'], ['range_rate_mps', 'phase_range_m']],
};

function reductionOf(method: Method, o: Options): Reduction {
  if (o.freqMhz[0] === o.freqMhz[1]) throw new UsageError('--freq-mhz needs two different frequencies.');
  if (method !== 'faraday' && (o.spinRpm === undefined) !== (o.spinSense === undefined))
    throw new UsageError('--spin-rpm and --spin-sense go together.');
  return {
    station: o.site,
    shell_km: o.shellKm,
    elevation_mask_deg: o.maskDeg,
    field_model: o.fieldModel,
    target: {
      ...targetFrom(o),
      source_angle_deg: o.sourceAngleDeg,
      attitude: o.attitude,
      spin_rpm: o.spinRpm,
      spin_epoch: o.spinEpoch,
    },
    device: {
      methods: [method],
      frequency_mhz: o.freqMhz,
      uplink_mhz: o.uplinkMhz,
      min_signal_db: o.minSignalDb,
      range_ambiguity_m: o.ambiguityM,
      range_offset_m: o.rangeOffsetM,
      range_offset_sigma_m: o.rangeOffsetSigmaM,
      count_interval_s: o.countIntervalS,
      count_stamp: o.countStamp,
      spin_bias_mps: o.spinBiasMps,
      spin_sense: o.spinSense,
      layer_km: o.layerKm,
      bearing_deg: o.bearingDeg,
    },
  };
}

export function printContent(store: Store, columns: ContentColumn[]): Promise<void> {
  return emit(
    (function* () {
      yield `${columns.join()}\n`;
      for (const record of contentInReadingOrder(store)) yield contentLine(record, columns);
    })(),
  );
}

export function sayUnused(store: Store, evidence: (Loaded & { file: string })[]): void {
  for (const { file, span, summary } of evidence)
    if (arcsIn(store, span).length === 0) say(`${file} has ${summary}, which is not when the rows were taken`);
}

export async function reduceFile(method: Method, file: string, options: Options): Promise<void> {
  const reduction = reductionOf(method, options);
  const store = scratchStore();
  const load = (kind: 'maps' | 'soundings') => (each: string) => ({
    file: each,
    ...loadEvidence(store, each, reduction, { kind, ...choicesFrom(options) }),
  });
  const evidence = [...(options.ionex ?? []).map(load('maps')), ...(options.ionosonde ?? []).map(load('soundings'))];
  const { refused, fault } = await withProgress('reducing', async (progress) => {
    const table = tableOptions(file, NEEDS[method], options, progress);
    const { batches, tdm } = await trackingFrom(file, table, options, {
      bands: method === 'dual-range' ? 2 : 1,
      corrected: true,
    });
    const { device } = reduction;
    if (tdm?.ambiguityM) device.range_ambiguity_m ??= [tdm.ambiguityM];
    device.count_interval_s ??= tdm?.count?.intervalS;
    device.count_stamp ??= tdm?.count?.stamp;
    return reduceInto(store, file, batches, { ...reduction, only: tdm ? undefined : options.target });
  });
  const anchors = (options.anchor ?? []).map((given) => ({
    ...given,
    id: addAnchor(store, { ...given, target: REDUCED, method, note: '', basis: 'operator' }),
  }));
  levelPending(store);

  const arcs = [...numberedArcs(store)];
  const counts = countFlags(store);
  refuseHopeless(counts, arcs);
  if (fault) say(`${plural(refused, 'row')} cannot be a measurement. In the first, ${fault}.`);
  const extra = { faraday: [], 'dual-range': RANGING_COLUMNS.slice(0, 1), 'group-phase': RANGING_COLUMNS }[method];
  await printContent(store, [...CONTENT_COLUMNS, ...extra]);
  const weighed = new Set(arcs.flatMap(({ verdicts }) => verdicts.map(({ witness }) => witness)));
  const onArc = (timeMs: number): boolean => arcsIn(store, { fromMs: timeMs, toMs: timeMs + 1 }).length > 0;
  report(
    counts,
    arcs,
    anchors.filter(({ id, timeMs }) => !weighed.has(`anchor ${id}`) && !onArc(timeMs)).map(({ timeMs }) => timeMs),
  );
  if (method === 'faraday') noteWholeTurns(store);
  sayUnused(store, evidence);
  store.close();
}
