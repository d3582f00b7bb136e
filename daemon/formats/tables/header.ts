// Finds the row of column names, whatever stands above it and whatever separates them.
import { parse } from 'csv-parse/sync';
import { type Meaning, meaningOf, plainName, TIME_PARTS } from './columns.js';
import { spacedNames } from './spaced.js';
import { rowTimes } from './times.js';

export interface TableSpec {
  /** Each entry must be met by one of its names. The first entry marks the header row. */
  required: string[][];
  /** The columns that will be read, beside the required ones. */
  optional?: readonly string[];
  aliases?: Record<string, string>;
}

export interface Header {
  separator: string;
  cells: string[];
  meanings: Meaning[];
}

const SEPARATORS = [',', ';', '\t', '|', ' '];

export function split(text: string, separator: string): string[] | undefined {
  if (!text.includes('"')) return separator === ' ' ? spacedNames(text) : text.split(separator);
  try {
    return parse(text, { delimiter: separator, relax_quotes: true, trim: separator !== ' ' && separator !== '\t' })[0];
  } catch {
    return undefined;
  }
}

export class HeaderSeeker {
  /** The line that was most like a header, for the message if there is none. */
  closest: (Header & { line: number }) | undefined;
  readonly wanted: string[];

  /** `named` gives the header of the column for each name that the user has placed. */
  constructor(
    private readonly spec: TableSpec,
    private readonly named: Record<string, string>,
  ) {
    const names = [...spec.required.flat(), ...(spec.optional ?? [])];
    this.wanted = names.includes('time') ? [...names, ...TIME_PARTS] : names;
  }

  missingFrom(meanings: Meaning[]): string[] | undefined {
    const has = (name: string): boolean => meanings.some(({ field }) => field === name);
    return this.spec.required.find(
      (choices) => !choices.some((name) => (name === 'time' ? rowTimes(has, {}) : has(name))),
    );
  }

  headerIn(text: string, line: number): Header | undefined {
    const commented = /^[#%]/.test(text);
    let best: (Header & { score: number }) | undefined;
    for (const separator of SEPARATORS) {
      const cells = split(text.replace(/^[#%]/, ' '), separator) ?? [];
      const meanings = this.meaningsOf(cells);
      const known = meanings.map(({ field }) => field).filter((field) => this.wanted.includes(field));
      // A title or a comment can hold the word "time" too, so there every required name must show.
      const complete =
        !this.missingFrom(meanings) && (known.length > 1 || cells.length < 3) && !(separator === ' ' && isProse(cells));
      const first = this.spec.required[0]!;
      const marked =
        meanings.some(({ field }) => first.includes(field) || (first[0] === 'time' && complete)) &&
        cells.length > 1 &&
        (complete || (separator !== ' ' && !commented && !cells.some((cell) => /^\s*\d/.test(cell))));
      if (marked && known.length > (best?.score ?? 0)) best = { separator, cells, meanings, score: known.length };
      const wider = cells.length > (this.closest?.cells.length ?? 0);
      if (separator !== ' ' && wider && !commented && cells.some((cell) => cell.trim()))
        this.closest = { line, separator, cells, meanings };
    }
    return best;
  }

  private meaningsOf(cells: string[]): Meaning[] {
    const { aliases = {} } = this.spec;
    const placed = Object.entries(this.named).flatMap(([name, column]) => {
      const byName = cells.findIndex((cell) => plainName(cell) === plainName(column));
      const at = column === '' ? -1 : byName < 0 && /^\d+$/.test(column) ? Number(column) - 1 : byName;
      // A name is for whichever of a command's files has such a column, or reads such a field.
      return (column === '' || cells[at] !== undefined) && this.wanted.includes(meaningOf(name).field)
        ? { at, meaning: meaningOf(name) }
        : [];
    });
    return cells.map((cell, i) => {
      const own = meaningOf(Object.hasOwn(aliases, plainName(cell)) ? aliases[plainName(cell)]! : cell);
      const displaced = placed.some(({ meaning }) => meaning.field === own.field);
      return placed.find(({ at }) => at === i)?.meaning ?? (displaced ? { field: '', unit: '' } : own);
    });
  }
}

const isProse = (words: string[]): boolean =>
  words.some((word) => /^(the|of|and|in|is|are|from|for|by|at|with|to|vs)$/i.test(word) || /[:,=]$/.test(word));
