// Tables as people save them: any usual separator, a title above the header, blank rows, decimal commas, other units.

import { isNoDataMark } from '../../../drivers/plausibility.js';
import { isAmbiguousDate } from '../../../drivers/time/iso.js';
import { type TimeChoices, timeReader } from '../../../drivers/time/reader.js';
import { InputError, quote } from '../input-error.js';
import type { TextLine } from '../text.js';
import { type Meaning, meaningOf, plainName, TIME_PARTS } from './columns.js';
import { type Header, HeaderSeeker, split, type TableSpec } from './header.js';
import { isEmpty, NumberReader } from './numbers.js';
import { SpacedColumns } from './spaced.js';
import { type RowTimes, rowTimes } from './times.js';

/** What a user may say about the tables of a command. */
export interface TableChoices extends TimeChoices {
  /** For a name such as range_km, the header or number of the column that holds it. Empty leaves it out. */
  column?: Record<string, string> | undefined;
  missing?: number[] | undefined;
  onNotice?: ((message: string) => void) | undefined;
}

const HEADER_WITHIN_LINES = 200;
const HOUSEKEEPING = /^(|seq|id|index|row|n|no|qd|counter|unnamed_\d+)$/;
const LOCAL_TIME = /^(local|lt|lst|[acemphjkin]{1,2}[sd]t|cet|eet|bst)$/;

/** Feed it lines; it finds the header, and then gives the cells of each row. */
export class Table {
  /** As written in the file. */
  header: string[] = [];
  private readonly columns = new Map<string, Meaning & { at: number; factor?: number }>();
  private readonly seeker: HeaderSeeker;
  private readonly numbers = new NumberReader();
  private separator = '';
  private headerLine: TextLine = { number: 0, text: '' };
  private unitsText: string | undefined;
  private spaced: SpacedColumns | undefined;
  private times: RowTimes | undefined;
  private begun = false;
  /** The columns that are not read, and have not yet shown a number. */
  private unread: number[] = [];

  constructor(
    readonly file: string,
    private readonly spec: TableSpec,
    private readonly choices: TableChoices = {},
  ) {
    this.seeker = new HeaderSeeker(spec, choices.column ?? {});
  }

  has(column: string): boolean {
    return this.columns.has(column);
  }

  /** Undefined for a line that holds no data. */
  cells(line: TextLine): string[] | undefined {
    const { text } = line;
    if (!this.separator) return this.seekHeader(line);
    if (!this.begun && this.unitsText === undefined && this.takeUnits(line)) return undefined;
    if (/^[\s,;|"]*(#|$)|^[-=+| ]+$/.test(text) || text === this.unitsText) return undefined;
    if (text.replace(/^\ufeff/, '') === this.headerLine.text) return undefined;
    if (!this.begun) this.begin(line);
    const cells = this.spaced && !text.includes('"') ? this.spaced.cells(text) : split(text, this.separator);
    if (!cells && !text.includes('"'))
      throw this.error(line, 'a value is missing, and the spaces do not show which', 'Put NaN in its place');
    if (!cells) throw this.error(line, 'a quotation mark is not closed', 'Keep each row on one line');
    if (cells.length > this.header.length && cells.slice(this.header.length).some((cell) => cell.trim())) {
      const cure = this.separator === ',' ? 'With decimal commas, separate the columns by semicolons' : 'Mend the row';
      throw this.error(line, `${cells.length} values under ${this.header.length} column names`, cure);
    }
    if (this.unread.length > 0) this.mentionUnread(cells);
    return cells;
  }

  /** Call at the end of the file. */
  finish(): void {
    if (this.separator) return;
    const { closest } = this.seeker;
    const names = this.spec.required.map(([name]) => name).join(',');
    const cure = `Start the table with a row of column names, such as ${names}, or say which is which with --column`;
    throw new InputError(this.file, closest?.line, closest ? this.lackIn(closest) : 'the file is empty', cure);
  }

  text(cells: string[], column: string): string {
    return cells[this.columns.get(column)?.at ?? -1]?.trim() ?? '';
  }

  /** In the column's own unit. NaN for a mark of no data. */
  number(line: TextLine, cells: string[], column: string): number | undefined {
    const text = this.text(cells, column);
    const value = this.numbers.read(text);
    if (value !== undefined) {
      const marked = isNoDataMark(value) || this.choices.missing?.includes(value);
      return marked ? Number.NaN : value * this.columns.get(column)!.factor!;
    }
    if (isEmpty(text)) return undefined;
    const cure = /^[-+\d.,]+$/.test(text)
      ? 'Use one decimal mark throughout, and no thousands separators'
      : 'Put a plain number there, or leave it empty';
    throw this.error(line, `${column} is ${quote(text)}, which cannot be read as a number`, cure);
  }

  time(line: TextLine, cells: string[]): number {
    const timeMs = this.times!.read((column) => this.text(cells, column));
    if (timeMs !== undefined && Math.abs(timeMs) < 1e14) return timeMs;
    const text = this.times!.columns.map((column) => this.text(cells, column)).join(' ');
    if (isAmbiguousDate(text) && !this.choices.dateOrder && !this.choices.timeFormat) {
      const cause = `the date in ${quote(text)} may be day first or month first`;
      throw this.error(line, cause, 'Write it as 2026-03-07T08:00:00Z, or give --date-order dmy or mdy');
    }
    const cure = 'Write it in UTC as 2026-03-07T08:00:00Z, or describe it with --time-format';
    throw this.error(line, `time is ${quote(text)}, which is not a date and time`, cure);
  }

  error(line: TextLine, cause: string, cure: string): InputError {
    return new InputError(this.file, line.number, cause, cure);
  }

  private lackIn({ cells, meanings }: Header): string {
    const missing = this.seeker.missingFrom(meanings) ?? ['any measurement'];
    return `no column named ${missing.join(' or ')}; the columns found are ${cells.map((cell) => quote(cell.trim())).join(', ')}`;
  }

  private seekHeader(line: TextLine): undefined {
    const header = this.seeker.headerIn(line.text, line.number);
    if (!header) return line.number > HEADER_WITHIN_LINES ? void this.finish() : undefined;
    const { cells, meanings } = header;
    if (this.seeker.missingFrom(meanings))
      throw this.error(line, this.lackIn(header), 'Rename the column that holds it, or name it with --column');
    for (const field of new Set(this.seeker.wanted)) {
      const all = [...meanings.keys()].filter((at) => meanings[at]!.field === field);
      // The field's own name comes before any other for it.
      const exact = all.filter((at) => plainName(cells[at]!) === field);
      const [at, other] = exact.length > 0 ? exact : all;
      if (other !== undefined)
        throw this.error(line, `two columns are named ${field}`, 'Rename or remove one, or choose with --column');
      if (at !== undefined) this.columns.set(field, { ...meanings[at]!, at });
    }
    this.header = cells.map((cell) => cell.trim());
    this.separator = header.separator;
    this.headerLine = line;
    return undefined;
  }

  /** A row of units under the names. It has the last word, since names are often fixed by a program. */
  private takeUnits({ text }: TextLine): boolean {
    const bare = text.replace(/^#/, ' ');
    const cells =
      this.separator === ' ' && !text.includes('"') ? this.spacedColumns().cells(bare) : split(bare, this.separator);
    const units = cells?.map(plainName) ?? [];
    const measured = [...this.columns.values()].filter((column) => column.units);
    const known = measured.some(({ at, units: choices }) => units[at] && Object.hasOwn(choices!, units[at]));
    if (!known && (text.startsWith('#') || /\d/.test(text) || !/\p{L}/u.test(text))) return false;
    if (!cells && /\b(rad|km|[kg]?hz)/i.test(text)) return false;
    for (const [field, column] of this.columns) {
      const placed = Object.keys(this.choices.column ?? {}).some((name) => meaningOf(name).field === field);
      if (!placed && units[column.at]) column.unit = units[column.at]!;
    }
    this.unitsText = text;
    return true;
  }

  private spacedColumns(): SpacedColumns {
    const read = timeReader(this.choices);
    const timeAt = this.times?.whole ? this.columns.get('time')!.at : -1;
    return new SpacedColumns(this.headerLine.text.replace(/^[#%]/, ' '), timeAt, (text) => read(text) !== undefined);
  }

  /** Settles the units and the form of the time, once all that could say anything of them has been read. */
  private begin(line: TextLine): void {
    const { headerLine, choices } = this;
    const timed = this.spec.required.flat().includes('time');
    const timeUnit = this.columns.get('time')?.unit ?? this.columns.get('hour')?.unit ?? '';
    if (LOCAL_TIME.test(timeUnit) && !choices.timeZone)
      throw new HeaderError(
        this.file,
        headerLine.number,
        `its times are marked ${quote(timeUnit)}`,
        'Give their zone with --time-zone',
      );
    this.times = timed ? rowTimes((column) => this.has(column), choices, timeUnit) : undefined;
    for (const [field, column] of this.columns) {
      const { units, unit, at } = column;
      column.factor = !units ? 1 : Object.hasOwn(units, unit) ? units[unit] : undefined;
      if (column.factor !== undefined) continue;
      const name = quote(this.header[at]!);
      const cause = unit
        ? `${name} is in ${quote(unit)}, which is no unit that is known for it`
        : `${name} has no unit`;
      throw new HeaderError(
        this.file,
        unit ? line.number - 1 : headerLine.number,
        cause,
        `If it is ${field}, say so with --column ${field}=${at + 1}`,
      );
    }
    const read = [...this.columns].filter(
      ([field]) => !timed || !TIME_PARTS.includes(field) || this.times!.columns.includes(field),
    );
    this.unread = [...this.header.keys()].filter(
      (at) => !read.some(([, column]) => column.at === at) && !HOUSEKEEPING.test(plainName(this.header[at]!)),
    );
    if (this.separator === ' ') this.spaced = this.spacedColumns();
    this.begun = true;
  }

  private mentionUnread(cells: string[]): void {
    const numeric = this.unread.filter((at) => /^\s*[-+−]?[.,]?\d[\d.,e+-]*\s*$/i.test(cells[at] ?? ''));
    if (numeric.length === 0) return;
    this.unread = this.unread.filter((at) => !numeric.includes(at));
    const names = numeric.map((at) => quote(this.header[at]!)).join(', ');
    this.choices.onNotice?.(`${this.file}: not used: ${names}. If that is a measurement, name it with --column`);
  }
}

/** A fault of the whole table, which skipping a row would not mend. */
export class HeaderError extends InputError {}
