// Brings values that are tagged with the time of transmission to the time of reception.
import { type Point, polynomialAt } from '../../physics/numbers.js';

export type Rows = Map<number, Record<string, number>>;

const NEIGHBOURS = 5;

/** A field's value at any time within or just beside its samples. */
function interpolator(rows: [number, Record<string, number>][], field: string): (timeMs: number) => number | undefined {
  const points: Point[] = rows
    .flatMap(([timeMs, values]) => (field in values ? { timeS: timeMs / 1000, value: values[field]! } : []))
    .sort((a, b) => a.timeS - b.timeS);
  return (timeMs) => {
    const timeS = timeMs / 1000;
    let [low, high] = [0, points.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (points[middle]!.timeS < timeS) low = middle + 1;
      else high = middle;
    }
    const away = (point: Point): number => Math.abs(point.timeS - timeS);
    const near = points.slice(Math.max(0, low - NEIGHBOURS), low + NEIGHBOURS).sort((a, b) => away(a) - away(b));
    if (near.length < 2) return near[0] && away(near[0]) < 1 ? near[0].value : undefined;
    // Never across a gap between passes.
    const stepS = Math.min(...near.slice(1).map((point) => Math.abs(point.timeS - near[0]!.timeS)));
    const usable = near.slice(0, NEIGHBOURS).filter((point) => away(point) <= (NEIGHBOURS + 1) * stepS);
    return away(near[0]!) <= stepS ? polynomialAt(usable, timeS) : undefined;
  };
}

/** `lightMsPerM` turns a range into the time from transmission to reception. Rows with no range near are left out. */
export function atReception(sent: Rows, ranges: Rows, lightMsPerM: number): Rows {
  const field = [...ranges.values()].some((values) => 'range_m' in values) ? 'range_m' : 'range2_m';
  const rangeAt = interpolator([...ranges], field);
  return new Map(
    [...sent].flatMap(([timeMs, values]): [number, Record<string, number>][] => {
      const rangeM = ranges.get(timeMs)?.[field] ?? rangeAt(timeMs);
      return rangeM === undefined ? [] : [[timeMs + Math.round(rangeM * lightMsPerM * 1000) / 1000, values]];
    }),
  );
}

/** Adds the values of `moved` to `rows` at the instants of `rows`, since a technique needs its values together. */
export function joinAtInstants(rows: Rows, moved: Rows): Rows {
  const fields = new Set([...moved.values()].flatMap(Object.keys));
  const shared = [...rows.values()].some((values) => Object.keys(values).some((field) => fields.has(field)));
  if (rows.size === 0 || shared) return new Map([...rows, ...moved]);
  for (const field of fields) {
    const valueAt = interpolator([...moved], field);
    for (const [timeMs, values] of rows) {
      const value = valueAt(timeMs);
      if (value !== undefined) values[field] = value;
    }
  }
  return rows;
}
