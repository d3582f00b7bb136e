import type UPlot from 'uplot';
import { colour } from './dom.js';
import type { Picture, Trace } from './picture.js';

/** More arcs than this on one screen would be all marks. */
const MOST_MARKS = 40;

/** Stretches of a trace with no gap, as lists of indices. */
function runsOf({ timeMs, values }: Trace): number[][] {
  const known = [...values.keys()].filter((i) => values[i] !== null);
  const steps = known.slice(1).map((i, k) => timeMs[i]! - timeMs[known[k]!]!);
  const runs: number[][] = [];
  for (const [k, i] of known.entries()) {
    // Judged against the steps on both sides, so that a change of rate is no gap.
    const usualMs = Math.max(steps[k - 2] ?? 0, steps[k] ?? 0);
    if (k === 0 || (usualMs > 0 && steps[k - 1]! > Math.max(2.6 * usualMs, 1500))) runs.push([]);
    runs.at(-1)!.push(i);
  }
  return runs;
}

export function paint(plot: UPlot, { traces, anchors = [] }: Picture): void {
  const { ctx, bbox } = plot;
  const unit = devicePixelRatio;
  const x = (timeMs: number): number => plot.valToPos(timeMs / 1000, 'x', true);
  const y = (value: number): number => plot.valToPos(value, 'y', true);
  const stroke = (points: number[][], dash: number[] = [], width = 1.6): void => {
    ctx.beginPath();
    for (const [px, py] of points) ctx.lineTo(px!, py!);
    ctx.setLineDash(dash.map((length) => length * unit));
    ctx.lineWidth = width * unit;
    if (width > 0) ctx.stroke();
  };
  const marks = traces.filter(({ marked }) => marked).length <= MOST_MARKS;
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.clip();
  ctx.lineJoin = 'round';

  for (const trace of traces) {
    const { timeMs, values, band, style } = trace;
    const along = (run: number[], column: Trace['values']): number[][] =>
      run.map((i) => [x(timeMs[i]!), y(column[i]!)]);
    ctx.strokeStyle = ctx.fillStyle = colour(trace.colour);
    for (const run of runsOf(trace)) {
      if (band) {
        ctx.globalAlpha = 0.2;
        stroke([...along(run, band.high), ...along(run, band.low).reverse()], [], 0);
        ctx.fill();
        ctx.globalAlpha = 1;
      }
      const points = along(run, values);
      const size = (points.length > 300 ? 1.6 : 3) * unit;
      if (style !== 'dots' && run.length > 1)
        stroke(points, style === 'dashed' ? [5, 5] : [], style === 'dashed' ? 1.2 : 1.6);
      else
        for (const [px, py] of points)
          ctx[style === 'dashed' ? 'strokeRect' : 'fillRect'](px! - size / 2, py! - size / 2, size, size);
    }
    if (trace.marked && marks)
      stroke(
        [
          [x(timeMs[0]!), bbox.top],
          [x(timeMs[0]!), bbox.top + bbox.height],
        ],
        [1, 4],
        1,
      );
  }

  ctx.strokeStyle = colour('ink');
  for (const { timeMs, value, sigma, used } of anchors) {
    const [px, py, reach] = [x(timeMs), y(value), 4.5 * unit];
    stroke(
      [
        [px, y(value - sigma)],
        [px, y(value + sigma)],
      ],
      [],
      1,
    );
    ctx.fillStyle = colour(used ? 'ink' : 'card');
    stroke([
      [px, py - reach],
      [px + reach, py],
      [px, py + reach],
      [px - reach, py],
      [px, py - reach],
    ]);
    ctx.fill();
  }
  ctx.restore();
}
