import { parseTime } from '../../drivers/time/iso.js';
import { DAY_MS } from '../../drivers/units.js';
import type { Span } from '../store/readings.js';

export class BadRequest extends Error {
  readonly statusCode = 400;
}

const LONGEST_SPAN_DAYS = 400;

/** A request's parameters, checked as they are read. */
export class Query {
  private readonly given: Record<string, unknown>;

  constructor(given: unknown, allowed: string[]) {
    this.given = given as Record<string, unknown>;
    if (Object.keys(this.given).some((key) => !allowed.includes(key))) {
      throw new BadRequest(
        allowed.length > 0 ? `the parameters allowed are ${allowed.join(', ')}` : 'no parameter is allowed',
      );
    }
  }

  text(key: string): string | undefined {
    const value = this.given[key];
    if (value === undefined || (typeof value === 'string' && value.length <= 100)) return value;
    throw new BadRequest(`${key} must be given once, in at most 100 characters`);
  }

  choice<T extends string>(key: string, choices: readonly T[]): T | undefined {
    const value = this.text(key);
    if (value === undefined || choices.includes(value as T)) return value as T | undefined;
    throw new BadRequest(`${key} must be one of ${choices.join(', ')}`);
  }

  number(key: string, low: number, high: number): number | undefined {
    const text = this.text(key);
    if (text === undefined) return undefined;
    if (text.trim() && Number(text) >= low && Number(text) <= high) return Number(text);
    throw new BadRequest(`${key} must be a number from ${low} to ${high}`);
  }

  time(key: string): number | undefined {
    const text = this.text(key);
    const timeMs = text === undefined ? undefined : parseTime(text);
    if (text === undefined || timeMs !== undefined) return timeMs;
    throw new BadRequest(`${key} must be a time such as 2026-03-07T08:00:00Z`);
  }

  /** By default, the day up to `latestMs`. */
  span(latestMs: () => number): Span {
    const from = this.time('from');
    const toMs =
      this.time('to') ??
      Math.min(Math.max(latestMs(), from ?? -Infinity) + 1, (from ?? Infinity) + LONGEST_SPAN_DAYS * DAY_MS);
    const fromMs = from ?? toMs - DAY_MS;
    if (fromMs < toMs && toMs - fromMs <= LONGEST_SPAN_DAYS * DAY_MS) return { fromMs, toMs };
    throw new BadRequest(`from must be before to, by at most ${LONGEST_SPAN_DAYS} days`);
  }
}
