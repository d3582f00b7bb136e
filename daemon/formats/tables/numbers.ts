// Numbers with a decimal point or comma, and perhaps with their thousands marked.

const PLAIN_NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

export const isEmpty = (text: string): boolean => /^(|-+|–|—|nan|n\/?a|#n\/a|null|none)$/i.test(text);

export class NumberReader {
  private decimalMark: '.' | ',' | undefined;

  /** The first decimal mark sets the file's way. A lone mark of the other kind might then be a thousands separator. */
  read(cell: string): number | undefined {
    if (this.decimalMark === '.' && cell.length < 20 && PLAIN_NUMBER.test(cell) && !/e/i.test(cell))
      return Number(cell);
    const text = cell
      .replace('−', '-')
      .replace(/(?<=\d)[\s'’](?=\d{3}\b)/g, '')
      // Fortran's exponent, and a sign apart from its digits.
      .replace(/(?<=[\d.])d(?=[-+]\d)/i, 'e')
      .replace(/^([-+]) +/, '$1');
    const grouped = /^[-+]?\d{1,3}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+|\1\d{3})$/.exec(text)?.[1];
    const bare = grouped ? text.replaceAll(grouped, '') : text;
    const mark = grouped ? (grouped === ',' ? '.' : ',') : (/[.,]/.exec(bare)?.[0] as '.' | ',' | undefined);
    const plain = bare.replace(',', '.');
    if (!PLAIN_NUMBER.test(plain) || !Number.isFinite(Number(plain))) return undefined;
    this.decimalMark ??= mark;
    return mark && mark !== this.decimalMark ? undefined : Number(plain);
  }
}
