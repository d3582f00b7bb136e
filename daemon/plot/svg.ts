// Traces as one SVG that needs no script, font or style sheet.
import { scaleLinear, scaleUtc } from 'd3-scale';
import { DAY_MS } from '../../drivers/units.js';
import { xmlText } from '../formats/xml.js';
import { groupBy } from '../physics/numbers.js';
import type { Bin, Quantity, Trace, Traces } from './traces.js';

/** Relative content has a panel of its own, so that its size is never read beside an absolute one. */
const PANELS: Record<Quantity, { title: string; heightPx: number }> = {
  absolute: { title: 'Slant TEC in TECU: absolute, with a band of one sigma', heightPx: 240 },
  vertical: { title: 'Vertical TEC in TECU: absolute', heightPx: 170 },
  relative: { title: 'Slant TEC in TECU: RELATIVE, so only the changes within an arc are true', heightPx: 170 },
  elevation: { title: 'Elevation in degrees', heightPx: 90 },
};
const PX = { width: 960, left: 64, right: 930, gap: 58, legend: 18 };
const COLOURS = ['#1763b8', '#c2570a', '#0b7f68', '#8e44ad', '#b3261e', '#8a6d00', '#3a8fa6', '#566275'];
const [INK, FAINT, RULE] = ['#18212e', '#566275', '#dde2ea'];
/** A line is broken where its rows are this many times further apart than usual. */
const GAP_STEPS = 4;
/** Among more lines than this, bands would hide the lines. */
const MOST_BANDS = 40;

type Scale = (value: number) => number;

const px = (value: number): string => String(Math.round(10 * value) / 10);
const label = (x: number, y: number, text: string, style = ''): string =>
  `<text x="${px(x)}" y="${px(y)}"${style && ` ${style}`}>${xmlText(text)}</text>`;

function runsOf({ bins }: Trace): Bin[][] {
  const sorted = [...bins.values()].sort((a, b) => a.firstMs - b.firstMs);
  const stepsMs = sorted.slice(1).map((bin, i) => bin.firstMs - sorted[i]!.firstMs);
  const usualMs = stepsMs.toSorted((a, b) => a - b)[Math.floor(0.75 * stepsMs.length)]!;
  const runs: Bin[][] = [];
  for (const [i, bin] of sorted.entries()) {
    if (i === 0 || stepsMs[i - 1]! > GAP_STEPS * usualMs) runs.push([]);
    runs.at(-1)!.push(bin);
  }
  return runs;
}

function drawn(trace: Trace, colour: string, x: Scale, y: Scale, banded: boolean): string[] {
  const path = (points: string[]): string => `M${points.filter((each, i) => each !== points[i - 1]).join(' ')}`;
  const at = (timeMs: number, value: number): string => `${px(x(timeMs))},${px(y(value))}`;
  return runsOf(trace).flatMap((run) => {
    const line = run.flatMap(({ firstMs, lastMs, first, last, low, high }) => [
      at(firstMs, first),
      ...[low, high]
        .filter((value) => value !== first && value !== last)
        .map((value) => at((firstMs + lastMs) / 2, value)),
      at(lastMs, last),
    ]);
    const edge = (sign: number): string[] =>
      run.map(({ firstMs, low, high, sigma }) => at(firstMs, (sign > 0 ? high : low) + sign * sigma));
    return [
      ...(banded ? [`<path d="${path([...edge(1), ...edge(-1).reverse()])}Z" fill="${colour}" opacity="0.18"/>`] : []),
      // The step of no length lets a lone row show as a dot.
      `<path d="${path(line)}h0" fill="none" stroke="${colour}"/>`,
    ];
  });
}

function rangeOf(traces: Trace[], banded: boolean): [number, number] {
  let [least, most] = [Infinity, -Infinity];
  for (const { low, high, sigma } of traces.flatMap(({ bins }) => [...bins.values()]))
    [least, most] = [Math.min(least, low - Number(banded) * sigma), Math.max(most, high + Number(banded) * sigma)];
  return [least, most];
}

function tickText(date: Date, spanMs: number): string {
  const iso = date.toISOString();
  if (date.getTime() % DAY_MS === 0) return iso.slice(spanMs > 200 * DAY_MS ? 0 : 5, 10);
  return iso.slice(11, spanMs < 10_000 ? 23 : spanMs < 600_000 ? 19 : 16);
}

function panel(
  quantity: Quantity,
  traces: Trace[],
  top: number,
  span: [number, number],
  colourOf: (series: string) => string,
): string[] {
  const { title, heightPx } = PANELS[quantity];
  const bottom = top + heightPx;
  const banded = (quantity === 'absolute' || quantity === 'vertical') && traces.length <= MOST_BANDS;
  const [least, most] = rangeOf(traces, banded);
  const tickCount = heightPx / 45;
  const y = scaleLinear([Math.min(0, least), Math.max(most, least + 1, 0)], [bottom, top]).nice(tickCount);
  const x = scaleUtc(span, [PX.left, PX.right]);
  return [
    label(PX.left, top - 8, banded ? title : title.replace(/, with a band.*/, ''), `fill="${INK}" font-weight="bold"`),
    ...y
      .ticks(tickCount)
      .flatMap((value) => [
        `<path d="M${PX.left},${px(y(value))}H${PX.right}" stroke="${RULE}"/>`,
        label(PX.left - 8, y(value) + 4, String(value), 'text-anchor="end"'),
      ]),
    ...x
      .ticks(8)
      .flatMap((date) => [
        `<path d="M${px(x(date))},${top}V${bottom}" stroke="${RULE}"/>`,
        label(x(date), bottom + 16, tickText(date, span[1] - span[0]), 'text-anchor="middle"'),
      ]),
    `<g id="${quantity}" stroke-width="${traces.length > MOST_BANDS ? 0.9 : 1.5}" stroke-linejoin="round" stroke-linecap="round">`,
    ...traces.flatMap((trace) => drawn(trace, colourOf(trace.series), x, y, banded)),
    '</g>',
  ];
}

export function svgOf({ all, fromMs, toMs }: Traces, title: string): string {
  const traces = [...all.values()];
  const names = [...new Set(traces.map(({ series }) => series))].sort();
  const colourOf = (series: string): string => COLOURS[names.indexOf(series) % COLOURS.length]!;
  const [from, to] = [fromMs, toMs].map((timeMs) => new Date(timeMs).toISOString().slice(0, 19).replace('T', ' '));
  const many = names.length > COLOURS.length;
  const parts = [
    label(PX.left, 28, title, `fill="${INK}" font-size="18" font-weight="bold"`),
    label(PX.left, 48, `${from} to ${to} UTC${many ? `; ${names.length} series` : ''}`),
  ];
  let top = 48;
  for (const [i, name] of (many ? [] : names.filter(Boolean)).entries()) {
    if (i % 2 === 0) top += PX.legend;
    const left = i % 2 ? PX.width / 2 : PX.left;
    parts.push(
      `<path d="M${left},${top - 4}h18" stroke="${colourOf(name)}" stroke-width="3"/>`,
      label(left + 24, top, name),
    );
  }
  top += 34;
  const byQuantity = groupBy(traces, ({ quantity }) => quantity);
  for (const quantity of Object.keys(PANELS) as Quantity[]) {
    const own = byQuantity.get(quantity);
    if (!own) continue;
    const [least, most] = rangeOf(own, false);
    if (quantity === 'elevation' && (many || most - least < 2)) continue;
    for (const part of panel(quantity, own, top, [fromMs, Math.max(toMs, fromMs + 1000)], colourOf)) parts.push(part);
    top += PANELS[quantity].heightPx + PX.gap;
  }
  const size = `width="${PX.width}" height="${top - 28}"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size} viewBox="0 0 ${PX.width} ${top - 28}" font-family="sans-serif" font-size="12" fill="${FAINT}" role="img">
<title>${xmlText(title)}</title>
<rect ${size} fill="#fff"/>
${parts.join('\n')}
</svg>
`;
}
