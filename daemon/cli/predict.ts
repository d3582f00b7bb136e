import { type Command, Option } from 'commander';
import { formatTime } from '../../drivers/time/iso.js';
import { FREQUENCY_BOUNDS_MHZ } from '../../drivers/units.js';
import { pointingFor } from '../derive/models.js';
import { csvNumber } from '../formats/csv-out.js';
import type { Look } from '../physics/ray/geometry.js';
import { PREDICTED } from '../predict/predictor.js';
import {
  chooseName,
  configOption,
  example,
  fromOption,
  numberIn,
  type SpanOptions,
  spanFrom,
  time,
  toOption,
  UsageError,
} from './options.js';
import { BACKGROUND_OPTION, modelAlone, predictorFrom } from './predicting.js';
import type { TableOptions } from './table-options.js';
import { withTable } from './table-options.js';
import { emit, say, withProgress } from './terminal.js';
import { type DirectionOptions, targetFrom, withDirection } from './tracking-options.js';

interface Options extends DirectionOptions, SpanOptions, TableOptions {
  config: string;
  freqMhz: number;
  uplinkMhz?: number;
  time?: number;
  stepS: number;
  target?: string;
  azimuthDeg?: number;
  elevationDeg?: number;
}

const MOST_ROWS = 1e6;

async function predict(options: Options): Promise<void> {
  const { azimuthDeg, elevationDeg, target, from, to } = options;
  if (
    [elevationDeg, target, options.geoLon, options.orbit].filter((each) => each !== undefined).length !== 1 ||
    (azimuthDeg === undefined) !== (elevationDeg === undefined)
  ) {
    throw new UsageError('give one direction: --azimuth-deg with --elevation-deg, or --target, --geo-lon or --orbit.');
  }
  if ((from === undefined) !== (to === undefined)) throw new UsageError('--from and --to go together.');
  const count = from === undefined ? 1 : Math.ceil((spanFrom(options).toMs - from) / (options.stepS * 1000));
  if (count > MOST_ROWS) throw new UsageError(`that is more than the limit of ${MOST_ROWS} rows. Raise --step-s.`);
  const { config, models, predictor } = await predictorFrom(options);
  const pointing = target
    ? models.pointing(chooseName('target', target, Object.keys(config.targets)))
    : pointingFor(config, targetFrom(options));
  if (target && !pointing.isComputed)
    throw new UsageError(`${target} has no longitude or orbit. Give its direction another way.`);
  const lookAt = (timeMs: number): Look | undefined =>
    elevationDeg === undefined ? pointing.computed(timeMs) : pointing.measured(azimuthDeg!, elevationDeg);
  const link = { frequencyMhz: options.freqMhz, uplinkMhz: options.uplinkMhz };
  const firstMs = from ?? options.time ?? Date.now();

  let modelled = 0;
  function* lines(report: (share: number) => void): Generator<string> {
    yield `time,azimuth_deg,elevation_deg,${PREDICTED.join()},source\n`;
    for (let i = 0; i < count; i++) {
      const timeMs = firstMs + i * options.stepS * 1000;
      const [look, prediction] = [lookAt(timeMs), predictor.predictAlong(lookAt, timeMs, link)];
      if (prediction.source === 'model') modelled++;
      const cells = PREDICTED.map((key) => csvNumber(prediction[key] ?? undefined, key.includes('rate') ? 6 : 4));
      yield `${[formatTime(timeMs), csvNumber(look?.azimuthDeg, 2), csvNumber(look?.elevationDeg, 2), ...cells, prediction.source].join()}\n`;
      report(i / count);
    }
  }
  await withProgress('predicting', (report) => emit(lines(report)));
  if (modelled > 0) say(modelAlone(modelled));
  if (pointing.target.orbit?.isStale(firstMs))
    say('The orbital elements are far from this date, so the directions may be wrong.');
}

export function define(program: Command): void {
  withTable(withDirection(program.command('predict')))
    .description("give content and tracking biases for any ray, from a background and the station's measurements")
    .addOption(configOption())
    .requiredOption('--freq-mhz <mhz>', 'the received frequency', numberIn(...FREQUENCY_BOUNDS_MHZ))
    .option('--uplink-mhz <mhz>', 'the uplink frequency of a two-way link', numberIn(...FREQUENCY_BOUNDS_MHZ))
    .option('--azimuth-deg <deg>', 'from north through east', numberIn(-360, 360))
    .option('--elevation-deg <deg>', 'above the horizon', numberIn(0, 90))
    .option('--target <name>', 'a configured target')
    .addOption(new Option('--time <time>', 'one moment (default: now)').argParser(time).conflicts(['from', 'to']))
    .addOption(fromOption())
    .addOption(toOption())
    .option('--step-s <s>', 'the time between rows', numberIn(0.001), 60)
    .option(...BACKGROUND_OPTION)
    .addHelpText(
      'after',
      example(
        'ionod predict --config station.yaml --freq-mhz 136 --azimuth-deg 200 --elevation-deg 35',
        'ionod predict --config station.yaml --freq-mhz 136 --orbit sat.tle --from 2026-03-07T16:00Z --to 2026-03-07T16:15Z',
      ),
    )
    .action(predict);
}
