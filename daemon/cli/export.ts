import { type Command, Option } from 'commander';
import { siteOf } from '../derive/station-setup.js';
import { csvNumber } from '../formats/csv-out.js';
import { stecMessage, TDM_FORMATS, type TdmFormat } from '../formats/tdm/writer.js';
import { contentLine, EXPORT_COLUMNS, READINGS_HEADER, readingLine, stecSegments } from '../history/exports.js';
import { METHODS, type Method } from '../physics/estimator.js';
import { Overhead } from '../predict/overhead.js';
import { type Arc, arcsIn } from '../store/arcs.js';
import { contentPages } from '../store/content.js';
import { openStore } from '../store/database.js';
import { lastSeq, listSources, readingPages } from '../store/readings.js';
import {
  chooseName,
  configFrom,
  configOption,
  example,
  fromOption,
  numberIn,
  type SpanOptions,
  spanFrom,
  toOption,
} from './options.js';
import { emit, withProgress } from './terminal.js';

interface Options extends SpanOptions {
  config: string;
  device?: string;
  target?: string;
  method?: Method;
  format?: 'csv' | TdmFormat;
}

/** A bar would tear the rows apart when they go to the same terminal. */
const exporting = (lines: (report: (share: number) => void) => Iterable<string>): Promise<void> =>
  withProgress('exporting', (report) => emit(lines(process.stdout.isTTY ? () => {} : report)));

async function open(options: Options) {
  const config = await configFrom(options);
  const span = spanFrom(options);
  const store = openStore(config.database);
  const sources = listSources(store);
  if (options.device)
    chooseName('device', options.device, [...Object.keys(config.devices), ...sources.map(({ device }) => device)]);
  if (options.target)
    chooseName('target', options.target, [...Object.keys(config.targets), ...sources.map(({ target }) => target)]);
  const wanted = ({ device, target }: { device: string; target: string }): boolean =>
    device === (options.device ?? device) && target === (options.target ?? target);
  return { config, span, store, sources, wanted };
}

async function exportReadings(options: Options): Promise<void> {
  const { span, store, sources, wanted } = await open(options);
  const total = lastSeq(store);
  await exporting(function* (report) {
    yield READINGS_HEADER;
    for (const page of readingPages(store, sources.filter(wanted), span)) {
      yield page.map(readingLine).join('');
      if (page[0]) report(page[0].seq / total);
    }
  });
  store.close();
}

async function exportContent(options: Options): Promise<void> {
  const { config, span, store, wanted } = await open(options);
  const wantedArc = (arc: Arc): boolean => wanted(arc) && arc.method === (options.method ?? arc.method);
  const arcs = arcsIn(store, span).filter(wantedArc);
  const fromMs = Math.max(span.fromMs, arcs[0]?.startMs ?? 0);
  const toMs = Math.min(
    span.toMs,
    arcs.reduce((latest, { endMs }) => Math.max(latest, endMs + 1), fromMs),
  );
  await exporting(function* (report) {
    if (options.format !== 'csv') {
      yield* stecMessage(options.format!, config.station.name, stecSegments(store, arcs, span, report));
      return;
    }
    yield `${EXPORT_COLUMNS.join()}\n`;
    for (const page of contentPages(store, { fromMs, toMs }, wantedArc)) {
      yield page.map((record) => contentLine(record, EXPORT_COLUMNS)).join('');
      if (page[0]) report((page[0].point.timeMs - fromMs) / (toMs - fromMs));
    }
  });
  store.close();
}

async function exportVertical(options: Options & { stepS: number }): Promise<void> {
  const { config, span, store } = await open(options);
  const overhead = new Overhead(store, siteOf(config));
  const arcs = arcsIn(store, span).filter(({ absolute, count, generation }) => absolute && count > 0 && generation > 0);
  const stepMs = 1000 * options.stepS;
  await exporting(function* (report) {
    yield 'time,vtec_tecu,sigma_tecu\n';
    let timeMs = -Infinity;
    for (const [i, { startMs, endMs }] of arcs.entries()) {
      report(i / arcs.length);
      timeMs = Math.max(timeMs, Math.ceil(Math.max(startMs, span.fromMs) / stepMs) * stepMs);
      for (; timeMs <= endMs && timeMs < span.toMs; timeMs += stepMs) {
        const found = overhead.at(timeMs);
        if (found) yield `${found.time},${csvNumber(found.vtec_tecu, 2)},${csvNumber(found.sigma_tecu, 2)}\n`;
      }
    }
  });
  store.close();
}

export function define(program: Command): void {
  const parent = program
    .command('export')
    .description('print stored readings or content')
    .addHelpText('after', example('ionod export content --config station.yaml > content.csv'));
  const command = (name: string): Command =>
    parent
      .command(name)
      .addOption(configOption())
      .addOption(fromOption())
      .addOption(toOption())
      .option('--device <name>', 'only this device')
      .option('--target <name>', 'only this target');
  command('readings')
    .description('print readings as CSV, in the order of their arrival')
    .addHelpText(
      'after',
      example('ionod export readings --config station.yaml --device polarimeter --from 2026-03-07 > readings.csv'),
    )
    .action(exportReadings);
  command('content')
    .description('print electron content, in time order')
    .addOption(new Option('--method <name>', 'only this technique').choices(METHODS))
    .addOption(
      new Option('--format <name>', 'a TDM holds only absolute content')
        .choices(['csv', ...Object.keys(TDM_FORMATS)])
        .default('csv'),
    )
    .addHelpText(
      'after',
      example('ionod export content --config station.yaml --from 2026-03-07 --to 2026-03-08 > content.csv'),
    )
    .action(exportContent);
  parent
    .command('vertical')
    .description('print vertical content over the station, from all techniques together')
    .addOption(configOption())
    .addOption(fromOption())
    .addOption(toOption())
    .option('--step-s <s>', 'the time between rows', numberIn(1, 86_400), 300)
    .addHelpText('after', example('ionod export vertical --config station.yaml --from 2026-03-07 > vtec.csv'))
    .action(exportVertical);
}
