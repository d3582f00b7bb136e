// Columns that only spaces separate. A blank cell then leaves no trace but its place, and a time may hold spaces.

interface Word {
  text: string;
  start: number;
  end: number;
}

const MOST_TIME_WORDS = 6;

const wordsOf = (line: string, word = /\S+/g): Word[] =>
  [...line.matchAll(word)].map(({ 0: text, index }) => ({ text, start: index, end: index + text.length }));

/** A unit in brackets belongs to the name before it. */
const namesIn = (line: string): Word[] => wordsOf(line, /\S+(?: ?[([][^)\]]*[)\]])?/g);
export const spacedNames = (line: string): string[] => namesIn(line).map(({ text }) => text);

const overlaps = (a: Word, b: Word): boolean => a.start < b.end && b.start < a.end;

export class SpacedColumns {
  private readonly names: Word[];
  private lastWhole: Word[] | undefined;
  private timeWords: number | undefined;

  constructor(
    header: string,
    private readonly timeAt: number,
    private readonly isTime: (text: string) => boolean,
  ) {
    this.names = namesIn(header);
  }

  /** Undefined if a cell is blank and the layout does not show which. */
  cells(line: string): string[] | undefined {
    const words = this.withTimeJoined(line, wordsOf(line));
    const { names } = this;
    if (words.length === names.length) this.lastWhole = words;
    if (words.length >= names.length) return words.map(({ text }) => text);
    const single = line.split(' ');
    if (single.length === names.length && (this.timeWords ?? 1) === 1) return single;
    // Only a table whose names stand over their values is aligned.
    const whole = this.lastWhole ?? names;
    if (!whole.every((word, i) => overlaps(word, names[i]!))) return undefined;
    const cells = names.map(() => '');
    for (const word of words) {
      const [column, other] = [...names.keys()].filter((i) => overlaps(word, whole[i]!) || overlaps(word, names[i]!));
      if (column === undefined || other !== undefined || cells[column]) return undefined;
      cells[column] = word.text;
    }
    return cells;
  }

  private withTimeJoined(line: string, words: Word[]): Word[] {
    const first = words[this.timeAt];
    if (!first) return words;
    const joined = (count: number): Word => {
      const { end } = words[Math.min(words.length, this.timeAt + count) - 1]!;
      return { text: line.slice(first.start, end), start: first.start, end };
    };
    for (let count = 1; this.timeWords === undefined && count <= MOST_TIME_WORDS; count++) {
      if (!this.isTime(joined(count).text)) continue;
      const suffix = /^([AP]M|UTC?|GMT|Z)$/i.test(words[this.timeAt + count]?.text ?? '');
      this.timeWords = count + Number(suffix);
    }
    return (this.timeWords ?? 1) > 1 ? words.toSpliced(this.timeAt, this.timeWords!, joined(this.timeWords!)) : words;
  }
}
