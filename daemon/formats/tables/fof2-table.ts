// A monthly prediction of foF2 over the station: a table with the columns month, hour (UTC) and fof2_mhz.

import { HOUR_MS } from '../../../drivers/units.js';
import { InputError } from '../input-error.js';
import { linesOf } from '../text.js';
import type { TableChoices } from './table.js';
import { Table } from './table.js';

/** foF2 in MHz at the station; undefined in a month that the table lacks. */
export type Fof2Table = (timeMs: number) => number | undefined;

const LEAST_HOURS = 4;

export function parseFof2Table(file: string, text: string, choices?: TableChoices): Fof2Table {
  const table = new Table(
    file,
    { required: [['hour'], ['month'], ['fof2_mhz']], aliases: { ut: 'hour', utc: 'hour' } },
    choices,
  );
  const months = new Map<number, Map<number, number>>();
  for (const line of linesOf(text)) {
    const cells = table.cells(line);
    if (!cells || Number.isNaN(table.number(line, cells, 'fof2_mhz'))) continue;
    const within = (column: string, low: number, high: number): number => {
      const value = table.number(line, cells, column) ?? Number.NaN;
      if (value >= low && value <= high) return value;
      throw table.error(line, `${column} is not from ${low} to ${high}`, 'Mend or remove the row');
    };
    const month = within('month', 1, 12);
    months.set(month, (months.get(month) ?? new Map()).set(within('hour', 0, 24) % 24, within('fof2_mhz', 0.5, 30)));
  }
  table.finish();
  const thin = [...months].find(([, hours]) => hours.size < LEAST_HOURS);
  if (thin || months.size === 0)
    throw new InputError(
      file,
      undefined,
      thin ? `month ${thin[0]} has too few hours` : 'has no rows',
      `Give at least ${LEAST_HOURS} hours of each month`,
    );

  const sorted = new Map([...months].map(([month, hours]) => [month, [...hours].sort(([a], [b]) => a - b)]));
  return (timeMs) => {
    const hours = sorted.get(new Date(timeMs).getUTCMonth() + 1);
    if (!hours) return undefined;
    const hour = (((timeMs / HOUR_MS) % 24) + 24) % 24;
    const [fromHour, fromMhz] = hours.findLast(([each]) => each <= hour) ?? hours.at(-1)!;
    const [toHour, toMhz] = hours.find(([each]) => each > hour) ?? hours[0]!;
    return fromMhz + ((toMhz - fromMhz) * ((hour - fromHour + 24) % 24)) / ((toHour - fromHour + 24) % 24);
  };
}
