// Hatanaka's compact RINEX keeps only what changed in a line of text, and differences of the numbers.

/** A space keeps the old character, and & stands for a space. */
export function patched(old: string, changes: string): string {
  if (changes === '') return old;
  let text = '';
  for (let i = 0; i < changes.length; i++) {
    const change = changes[i];
    text += change === ' ' ? (old[i] ?? ' ') : change === '&' ? ' ' : change;
  }
  return text + old.slice(changes.length);
}

/** One satellite's values, with two flag characters for each. A missing value is NaN. */
export interface Observed {
  values: number[];
  flags: string;
}

const HIGHEST_ORDER = 5;

export class Differences {
  /** For each type: its value in thousandths, then its differences of each order. */
  private readonly sums: ({ order: number; terms: number[] } | undefined)[] = [];
  private flags = '';

  /** Undefined if the line is damaged. */
  next(line: string, typeCount: number): Observed | undefined {
    const values: number[] = [];
    let at = 0;
    for (let type = 0; type < typeCount; type++) {
      const space = line.indexOf(' ', at);
      const end = space < 0 ? line.length : space;
      const field = line.slice(at, end);
      at = end + 1;
      const sum = this.sums[type];
      if (field === '') this.sums[type] = undefined;
      else if (field[1] === '&')
        this.sums[type] = { order: Math.min(Number(field[0]), HIGHEST_ORDER), terms: [Number(field.slice(2))] };
      else if (!sum) return undefined;
      else {
        const { terms, order } = sum;
        terms[Math.min(terms.length, order)] = Number(field);
        for (let k = terms.length - 2; k >= 0; k--) terms[k]! += terms[k + 1]!;
      }
      const thousandths = this.sums[type]?.terms[0];
      if (field !== '' && !Number.isSafeInteger(thousandths)) return undefined;
      values.push((thousandths ?? Number.NaN) / 1000);
    }
    this.flags = patched(this.flags, line.slice(at));
    return { values, flags: this.flags };
  }

  /** Version 1 takes the flags of a missing value to be blank. */
  forgetFlagsOfMissing(): void {
    if (this.sums.includes(undefined))
      this.flags = this.flags.replace(/..?/g, (pair, at) => (this.sums[at / 2] ? pair : '  '));
  }
}
