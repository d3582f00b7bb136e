import { MONTHS } from '../../../drivers/time/patterns.js';
import { isCount, type TimeChoices, timeReader } from '../../../drivers/time/reader.js';
import { HOUR_MS, MINUTE_MS } from '../../../drivers/units.js';

export interface RowTimes {
  columns: string[];
  /** Whether the whole time is in the column `time`, as text. */
  whole: boolean;
  /** `cell` gives the text of a column by its name. */
  read(cell: (column: string) => string): number | undefined;
}

/** The columns that give the time, if `has` finds enough of them. `unit` is what the header says of `time`. */
export function rowTimes(has: (column: string) => boolean, choices: TimeChoices, unit = ''): RowTimes | undefined {
  const read = timeReader({ ...choices, timeFormat: choices.timeFormat ?? (isCount(unit) ? unit : undefined) });
  // The hour that summer time repeats is told by the row before.
  let lastMs: number | undefined;
  const using = (columns: string[], text: (cell: (column: string) => string) => string, reader = read): RowTimes => ({
    columns,
    whole: columns.join() === 'time',
    read(cell) {
      const given = text(cell);
      // Never from a time of day alone, which would take its date from the row before.
      let timeMs = reader(given);
      if (timeMs !== undefined && choices.timeZone) timeMs = reader(given, lastMs);
      lastMs = timeMs ?? lastMs;
      return timeMs;
    },
  });

  const ofYear = has('doy') ? ['doy'] : has('month') && has('day') ? ['month', 'day'] : has('day') ? ['day'] : [];
  const dateColumns = has('date') ? ['date'] : has('year') && ofYear.length > 0 ? ['year', ...ofYear] : [];
  const dateOf = (cell: (column: string) => string): string => {
    // A workbook gives a date as its midnight.
    if (has('date'))
      return has('time') || has('hour') ? cell('date').replace(/[T ]00:00:00(\.0+)?$/, '') : cell('date');
    const month = MONTHS.indexOf(cell('month').slice(0, 3).toLowerCase()) + 1 || cell('month');
    return `${cell('year')}-${ofYear.length === 2 ? `${month}-${cell('day')}` : cell(ofYear[0]!).padStart(3, '0')}`;
  };

  if (has('time') && dateColumns.length === 0) return using(['time'], (cell) => cell('time'));
  if (has('time')) {
    const compact = choices.timeFormat === 'hhmmss';
    const timeOf = (text: string): string =>
      compact ? text.replace(/^\d+/, (digits) => digits.padStart(6, '0')) : text;
    // A date may stand beside a time that is whole in itself.
    const joined = (cell: (column: string) => string): string =>
      read(cell('time')) === undefined ? `${dateOf(cell)} ${timeOf(cell('time'))}` : cell('time');
    return using([...dateColumns, 'time'], joined, compact ? timeReader({ ...choices, timeFormat: undefined }) : read);
  }
  const count = ['mjd', 'jd', 'unix'].find(has);
  if (count)
    return using([count], (cell) => cell(count), timeReader({ ...choices, timeFormat: choices.timeFormat ?? count }));

  const units = Object.entries(
    has('hour') ? { hour: HOUR_MS, minute: MINUTE_MS, second: 1000 } : { second_of_day: 1000, second: 1000 },
  );
  const ofDay = units.filter(([column]) => has(column)).slice(0, has('hour') ? 3 : 1);
  if (dateColumns.length === 0) return undefined;
  if (ofDay.length === 0) return has('date') ? using(['date'], dateOf) : undefined;
  const readDate = timeReader({ dateOrder: choices.dateOrder });
  const clockText = (cell: (column: string) => string): string => {
    const midnightMs = readDate(`${dateOf(cell)} 00:00:00`);
    const ofDayMs = ofDay.reduce(
      (total, [column, unitMs]) => total + Number(cell(column).replace(',', '.') || Number.NaN) * unitMs,
      0,
    );
    return midnightMs !== undefined && ofDayMs >= 0 && ofDayMs <= 24 * HOUR_MS + 1000
      ? String(midnightMs + ofDayMs)
      : '';
  };
  return using(
    [...dateColumns, ...ofDay.map(([column]) => column)],
    clockText,
    timeReader({ ...choices, timeFormat: 'unix-ms' }),
  );
}
