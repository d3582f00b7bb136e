import { type Command, Option } from 'commander';
import { stecMessage, TDM_FORMATS, type TdmFormat } from '../formats/tdm/writer.js';
import { contentLine, EXPORT_COLUMNS, READINGS_HEADER, readingLine, stecSegments } from '../history/exports.js';
import { METHODS, type Method } from '../physics/estimator.js';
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
}
