// The rows to draw, from the database or from what `reduce` or `export content` printed.
import { DAY_MS } from '../../drivers/units.js';
import { quote } from '../formats/input-error.js';
import { Table } from '../formats/tables/table.js';
import { streamLines } from '../formats/text.js';
import { type Arc, arcsIn, latestContentMs } from '../store/arcs.js';
import { contentPages } from '../store/content.js';
import type { Store } from '../store/database.js';
import type { Span } from '../store/readings.js';
import type { PlotRow } from './traces.js';

export interface Choice {
  target?: string;
  device?: string;
  method?: string;
  arc?: string;
}

type Names = Required<Choice>;

const KEYS = ['target', 'device', 'method', 'arc'] as const;
/** Arcs of one target that are closer than this belong to one pass. */
const PASS_GAP_MS = 600_000;
const PASS_SEARCH_MS = 7 * DAY_MS;

const namesOf = ({ target, device, method, number }: Arc): Names => ({ target, device, method, arc: String(number) });
const isChosen = (names: Names, choice: Choice): boolean =>
  KEYS.every((key) => (choice[key] ?? names[key]) === names[key]);
const seriesOf = ({ target, method, device }: Names): string => [target, method, device].filter(Boolean).join(', ');
export const chosenArcs = (store: Store, span: Span, choice: Choice): Arc[] =>
  arcsIn(store, span).filter((arc) => arc.count > 0 && isChosen(namesOf(arc), choice));

/** The last pass to begin within a span. */
export function lastPass(store: Store, span: Span, choice: Choice): { target: string; span: Span } | undefined {
  const untilMs = Math.min(span.toMs, (latestContentMs(store, choice.device) ?? 0) + 1);
  const near = { fromMs: Math.max(span.fromMs, untilMs - PASS_SEARCH_MS), toMs: untilMs };
  const last = chosenArcs(store, near, choice).findLast(({ moving }) => moving);
  if (!last) return undefined;
  const { target } = last;
  const passes: Span[] = [];
  for (const { startMs, endMs } of chosenArcs(
    store,
    { fromMs: last.startMs - DAY_MS, toMs: last.endMs + DAY_MS },
    { ...choice, target },
  )) {
    const open = passes.at(-1);
    if (open && startMs < open.toMs + PASS_GAP_MS) open.toMs = Math.max(open.toMs, endMs + 1);
    else passes.push({ fromMs: startMs, toMs: endMs + 1 });
  }
  return { target, span: passes.find(({ toMs }) => toMs > last.endMs)! };
}

export function* storedRows(store: Store, span: Span, choice: Choice): Generator<PlotRow> {
  for (const page of contentPages(store, span, (arc) => isChosen(namesOf(arc), choice))) {
    for (const { arc, point, content } of page) {
      if (!content) continue;
      const { stecTecu, sigmaTecu, vtecTecu } = content;
      const { timeMs, elevationDeg } = point;
      const names = namesOf(arc);
      yield {
        timeMs,
        series: seriesOf(names),
        arc: names.arc,
        absolute: arc.absolute,
        stecTecu,
        sigmaTecu,
        vtecTecu,
        elevationDeg,
      };
    }
  }
}

export async function* printedRows(file: string, { fromMs, toMs }: Span, choice: Choice): AsyncGenerator<PlotRow> {
  const optional = ['sigma_tecu', 'vtec_tecu', 'elevation_deg', ...KEYS];
  const table = new Table(file, { required: [['time'], ['stec_tecu'], ['level']], optional });
  for await (const lines of streamLines(file)) {
    for (const line of lines) {
      const cells = table.cells(line);
      if (!cells) continue;
      const number = (column: string): number | undefined => {
        const value = table.number(line, cells, column);
        return Number.isFinite(value) ? value : undefined;
      };
      const [timeMs, stecTecu, level] = [table.time(line, cells), number('stec_tecu'), table.text(cells, 'level')];
      const [target, device, method, arc] = KEYS.map((key) => table.text(cells, key));
      const names = { target, device, method, arc } as Names;
      if (stecTecu === undefined || timeMs < fromMs || timeMs >= toMs || !isChosen(names, choice)) continue;
      if (!/^(absolute|relative)$/i.test(level))
        throw table.error(line, `level is ${quote(level)}`, 'It must be absolute or relative');
      yield {
        timeMs,
        series: seriesOf(names),
        arc: names.arc,
        absolute: /^a/i.test(level),
        stecTecu,
        sigmaTecu: number('sigma_tecu'),
        vtecTecu: number('vtec_tecu'),
        elevationDeg: number('elevation_deg'),
      };
    }
  }
  table.finish();
}
