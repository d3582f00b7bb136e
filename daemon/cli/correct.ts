import { type Command, Option } from 'commander';
import { RANGING_FIELDS } from '../../drivers/reading.js';
import { formatTime } from '../../drivers/time/iso.js';
import { FREQUENCY_BOUNDS_MHZ } from '../../drivers/units.js';
import type { Refusals } from '../derive/gate.js';
import { countRefusal } from '../derive/gate.js';
import { pointingFor } from '../derive/models.js';
import { csvNumber } from '../formats/csv-out.js';
import { InputError } from '../formats/input-error.js';
import { stecMessage, TDM_FORMATS, type TdmFormat } from '../formats/tdm/writer.js';
import type { FileReading, ReadingBatches } from '../history/reading-files.js';
import { type Correction, type CorrectionSetup, correctionsOf, rowFault } from '../predict/corrections.js';
import { configOption, example, numberIn, UsageError } from './options.js';
import { BACKGROUND_OPTION, modelAlone, predictorFrom } from './predicting.js';
import { tableOptions, withReadings } from './table-options.js';
import { emit, plural, say, withProgress } from './terminal.js';
import { type TrackingOptions, targetFrom, trackingFrom, withDirection, withTdm } from './tracking-options.js';

interface Options extends TrackingOptions {
  config: string;
  freqMhz: number[];
  ambiguityM?: number;
  format: 'csv' | TdmFormat;
}

const HEADER = 'time,measurement,value,bias,corrected,sigma,stec_tecu,source\n';

function lineOf({ timeMs, field, value, bias, sigma, prediction }: Correction): string {
  const decimals = field.includes('rate') ? 6 : 4;
  const source = bias === null && prediction.stec_tecu !== null ? 'no_rate' : prediction.source;
  const cells = [
    csvNumber(bias ?? undefined, decimals),
    bias === null ? value : csvNumber(value - bias, decimals),
    csvNumber(sigma ?? undefined, decimals),
  ];
  return `${[formatTime(timeMs), field, value, ...cells, csvNumber(prediction.stec_tecu ?? undefined, 4), source].join()}\n`;
}

async function* corrected(
  file: string,
  batches: ReadingBatches,
  setup: CorrectionSetup,
  only: string | undefined,
  refusals: Refusals,
): AsyncGenerator<Correction[]> {
  let [previous, current]: (FileReading | undefined)[] = [];
  for await (const { fields, readings } of batches) {
    if (!setup.pointing.isComputed && !fields.includes('elevation_deg')) {
      throw new UsageError(`${file} has no look angles. Give the direction with --orbit or --geo-lon.`);
    }
    yield readings
      .filter(({ target }) => target === undefined || target === (only ?? target))
      .flatMap((next) => {
        if (current && next.target !== current.target)
          throw new InputError(file, undefined, 'mixes several targets', 'Choose one with --target');
        if (setup.links.length < 2 && RANGING_FIELDS.slice(3).some((field) => next.values[field] !== undefined)) {
          throw new UsageError(`${file} has a second frequency. Give both, as --freq-mhz F1,F2.`);
        }
        countRefusal(refusals, rowFault(next, setup));
        const corrections = current ? correctionsOf(setup, current, previous, next) : [];
        [previous, current] = [current, next];
        return corrections;
      });
  }
  if (current) yield correctionsOf(setup, current, previous);
}

async function correct(file: string, options: Options): Promise<void> {
  const { freqMhz, uplinkMhz, format } = options;
  if (freqMhz.length > 2 || (uplinkMhz ?? freqMhz).length !== freqMhz.length)
    throw new UsageError('give one or two frequencies, and as many uplinks or none.');
  const { config, predictor } = await predictorFrom(options);
  const pointing = pointingFor(config, targetFrom(options));
  const counts = { all: 0, alone: 0, modelled: 0, stale: false };
  const refusals: Refusals = { refused: 0 };
  await withProgress('correcting', async (progress) => {
    const table = tableOptions(file, [[...RANGING_FIELDS]], options, progress);
    const { batches, tdm } = await trackingFrom(file, table, options, {
      bands: freqMhz.length as 1 | 2,
      corrected: false,
    });
    const links = freqMhz.map((frequencyMhz, i) => ({ frequencyMhz, uplinkMhz: uplinkMhz?.[i] }));
    const setup = {
      predictor,
      pointing,
      links,
      count: tdm?.count,
      unambiguous: (options.ambiguityM ?? tdm?.ambiguityM) === undefined,
    };
    const points: { timeMs: number; stecTecu: number }[] = [];
    for await (const corrections of corrected(file, batches, setup, options.target, refusals)) {
      if (format === 'csv')
        await emit([counts.all === 0 && corrections.length > 0 ? HEADER : '', ...corrections.map(lineOf)]);
      else
        points.push(...corrections.map(({ timeMs, prediction }) => ({ timeMs, stecTecu: prediction.stec_tecu ?? 0 })));
      counts.all += corrections.length;
      counts.alone += corrections.filter(({ bias }) => bias === null).length;
      counts.modelled += corrections.filter(({ prediction }) => prediction.source === 'model').length;
      counts.stale ||= corrections.some(({ timeMs }) => pointing.target.orbit?.isStale(timeMs));
    }
    const segment = {
      spacecraft: tdm?.spacecraft ?? options.target ?? 'UNKNOWN',
      comments: ['predicted by ionod for this ray; not applied to the data'],
      points,
    };
    if (format !== 'csv') await emit(stecMessage(format, config.station.name, [segment]));
  });
  say(
    `${plural(counts.all - counts.alone, 'measurement')} corrected${counts.alone > 0 ? `, and ${counts.alone} left alone: their source column says why` : ''}.`,
  );
  if (refusals.fault)
    say(`${plural(refusals.refused, 'row')} cannot be a measurement. In the first, ${refusals.fault}.`);
  if (counts.modelled > 0) say(modelAlone(counts.modelled));
  if (counts.stale) say('The orbital elements are far from these dates, so the directions may be wrong.');
}

export function define(program: Command): void {
  const megahertz = (text: string): number[] => text.split(',').map(numberIn(...FREQUENCY_BOUNDS_MHZ));
  withTdm(withReadings(withDirection(program.command('correct'))))
    .description("give each measurement in another spacecraft's tracking data its ionospheric bias")
    .argument('<file>', 'a table with time and range_m, range_rate_mps or phase_range_m; or a TDM')
    .addOption(configOption())
    .requiredOption('--freq-mhz <mhz>', 'the received frequency, or two', megahertz)
    .option('--uplink-mhz <mhz>', 'the uplink frequency of a two-way link', megahertz)
    .option('--target <name>', 'take only the data of this target or participant')
    .option('--ambiguity-m <m>', 'the distance after which the range repeats', numberIn(100))
    .option(...BACKGROUND_OPTION)
    .addOption(
      new Option('--format <name>', 'a TDM supplies STEC, and applies nothing')
        .choices(['csv', ...Object.keys(TDM_FORMATS)])
        .default('csv'),
    )
    .addHelpText(
      'after',
      example('ionod correct pass.csv --config station.yaml --freq-mhz 136 --uplink-mhz 148 > corrected.csv'),
    )
    .action(correct);
}
