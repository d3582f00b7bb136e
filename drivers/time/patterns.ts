// Times written to a pattern of strftime's, such as `%d/%m/%y %H%M%S`.
import { parseTime } from './iso.js';

export const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');

const PARTS: Record<string, string> = {
  Y: '\\d{4}',
  y: '\\d\\d',
  m: '\\d\\d?',
  b: '[a-z]{3,9}',
  d: '\\d\\d?',
  j: '\\d{1,3}',
  H: '\\d\\d?',
  M: '\\d\\d',
  S: '\\d\\d(?:[.,]\\d+)?',
  p: '[ap]m',
};
export const PATTERN_PARTS = Object.keys(PARTS).map((letter) => `%${letter}`);

const lettersOf = (pattern: string): string[] => [...pattern.matchAll(/%(.?)/g)].map(([, letter]) => letter!);
export const hasDate = (pattern: string): boolean => /%[Yy]/.test(pattern);

/** It must give the time of day, and either a whole date or none. */
export function isPattern(pattern: string): boolean {
  const letters = lettersOf(pattern);
  const has = (...choices: string[]): boolean => choices.some((letter) => letters.includes(letter));
  const dated = hasDate(pattern) ? has('j') || (has('m', 'b') && has('d')) : !has('j', 'm', 'b', 'd');
  return dated && has('H') && letters.every((letter, i) => letter in PARTS && letters.indexOf(letter) === i);
}

/** Gives what the clock showed, as if it were UTC. Without a date, that is on the first day of 1970. */
export function patternReader(pattern: string): (text: string) => number | undefined {
  const source = pattern.replace(/%(.)|\s+|[^\w]/g, (mark, letter?: string) =>
    letter ? `(?<${letter}>${PARTS[letter]})` : mark.trim() ? `\\${mark}` : '[\\s,]+',
  );
  const expression = new RegExp(`^${source}$`, 'i');
  return (text) => {
    const parts = expression.exec(text)?.groups;
    if (!parts) return undefined;
    const { Y, y, m, b, d = 1, j, H, M = '00', S = '00', p = '' } = parts;
    // Nothing was tracked before 1957.
    const year = Y ?? (y === undefined ? 1970 : Number(y) + (Number(y) < 57 ? 2000 : 1900));
    const month = b ? MONTHS.indexOf(b.slice(0, 3).toLowerCase()) + 1 : (m ?? 1);
    return parseTime(`${year}-${j?.padStart(3, '0') ?? `${month}-${d}`}T${H}:${M}:${S}${p}`);
  };
}
