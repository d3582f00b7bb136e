import { writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { type Command, Option } from 'commander';
import { DAY_MS } from '../../drivers/units.js';
import { METHODS } from '../physics/estimator.js';
import { type Choice, chosenArcs, lastPass, printedRows, storedRows } from '../plot/rows.js';
import { svgOf } from '../plot/svg.js';
import { MOST_TRACES, type PlotRow, Traces } from '../plot/traces.js';
import { latestContentMs } from '../store/arcs.js';
import { openStore } from '../store/database.js';
import type { Span } from '../store/readings.js';
import {
  configFrom,
  configOption,
  example,
  fromOption,
  type SpanOptions,
  spanFrom,
  time,
  toOption,
  UsageError,
} from './options.js';
import { emit, plural, say } from './terminal.js';

type Options = Choice & SpanOptions & { config: string; day?: number; pass?: boolean; title?: string; output?: string };

async function gathered(rows: Iterable<PlotRow> | AsyncIterable<PlotRow>): Promise<Traces> {
  const traces = new Traces();
  for await (const row of rows) {
    traces.push(row);
    if (traces.all.size > MOST_TRACES)
      throw new UsageError('there are too many arcs for one picture. Choose a --day or a --target.');
  }
  return traces;
}

async function fromDatabase(options: Options, asked: Span): Promise<{ traces: Traces; title: string }> {
  const config = await configFrom(options);
  const store = openStore(config.database);
  let [span, choice]: [Span, Choice] = [asked, options];
  if (options.pass) {
    const pass = lastPass(store, asked, choice);
    if (!pass) throw new UsageError('there is no pass with content in that time, or in the last week of it.');
    [span, choice] = [pass.span, { ...choice, target: pass.target }];
  } else if (options.arc) {
    const arcs = chosenArcs(store, asked, choice);
    const [fromMs, toMs] = [
      Math.min(...arcs.map(({ startMs }) => startMs)),
      Math.max(...arcs.map(({ endMs }) => endMs + 1)),
    ];
    span =
      arcs.length > 0
        ? { fromMs: Math.max(fromMs, asked.fromMs), toMs: Math.min(toMs, asked.toMs) }
        : { fromMs: 0, toMs: 0 };
  } else if ((options.day ?? options.from) === undefined) {
    const toMs = Math.min(asked.toMs, (latestContentMs(store, choice.device) ?? 0) + 1);
    span = { fromMs: toMs - DAY_MS, toMs };
  }
  const traces = await gathered(storedRows(store, span, choice));
  store.close();
  return { traces, title: config.station.name };
}

async function plot(file: string | undefined, options: Options): Promise<void> {
  if (options.output ? !/\.svg$/i.test(options.output) : process.stdout.isTTY)
    throw new UsageError('name a picture that ends in .svg, as in --output day.svg.');
  if (file && options.pass)
    throw new UsageError('--pass needs the database. In a file, choose with --target or --arc.');
  const dayMs = options.day === undefined ? undefined : Math.floor(options.day / DAY_MS) * DAY_MS;
  const span = spanFrom(dayMs === undefined ? options : { from: dayMs, to: dayMs + DAY_MS });
  const { traces, title } = file
    ? {
        traces: await gathered(printedRows(file, span, options)),
        title: file === '-' ? 'Electron content' : basename(file),
      }
    : await fromDatabase(options, span);
  if (traces.rows === 0) throw new Error('there is no content to draw. Check the times and names that you gave.');
  const svg = svgOf(traces, options.title ?? title);
  if (!options.output) return emit([svg]);
  writeFileSync(options.output, svg);
  say(`Drew ${plural(traces.rows, 'value')} in ${options.output}`);
}

export function define(program: Command): void {
  program
    .command('plot')
    .description('draw a day or a pass as SVG; by default the latest 24 hours in the database')
    .argument('[file]', 'what `reduce` or `export content` printed, or - for standard input')
    .addOption(configOption())
    .option('-o, --output <file>', 'the picture; by default standard output')
    .addOption(new Option('--day <date>', 'one day of UTC').argParser(time).conflicts(['from', 'to']))
    .addOption(fromOption())
    .addOption(toOption())
    .option('--pass', 'the latest pass, or the last within those times')
    .option('--target <name>', 'only this target')
    .option('--device <name>', 'only this device')
    .addOption(new Option('--method <name>', 'only this technique').choices(METHODS))
    .option('--arc <number>', 'only this arc')
    .option('--title <text>', "in place of the station's or the file's name")
    .addHelpText(
      'after',
      example(
        'ionod plot --day 2026-03-07 --output day.svg',
        'ionod plot --pass --target first --output pass.svg',
        'ionod reduce gnss BOR1.rnx --orbit BRDC.rnx | ionod plot - --output bor1.svg',
      ),
    )
    .action(plot);
}
