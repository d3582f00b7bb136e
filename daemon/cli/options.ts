// Options that several commands share, and their parsers.

import { existsSync } from 'node:fs';
import { InvalidArgumentError, Option } from 'commander';
import type { Config } from '../../config/schema.js';
import { parseTime } from '../../drivers/time/iso.js';
import { FREQUENCY_BOUNDS_MHZ } from '../../drivers/units.js';
import type { StationSetup } from '../derive/station-setup.js';
import type { Span } from '../store/readings.js';
import { coordinatesIn } from './coordinates.js';

/** Bad usage that the option parser cannot see. */
export class UsageError extends Error {
  override readonly name = 'UsageError';
}

export const SYSTEM_CONFIG = '/etc/ionod/station.yaml';

export const STATE_FOLDER = '/var/lib/ionod';

export const configOption = (): Option =>
  new Option('-c, --config <file>', 'the configuration').env('IONOD_CONFIG').default(SYSTEM_CONFIG);

/** `checkFiles` for a command that needs the orbit, background and field files to be good. */
export async function configFrom({ config }: { config: string }, { checkFiles = false } = {}): Promise<Config> {
  if (config === SYSTEM_CONFIG && !existsSync(config))
    throw new UsageError(`there is no ${config}. Name a configuration with --config.`);
  return (await import('../configuration.js')).loadConfig(config, { checkFiles });
}

export function numberIn(low = -Infinity, high = Infinity): (text: string) => number {
  return (text) => {
    const value = text.trim() ? Number(text) : Number.NaN;
    if (Number.isFinite(value) && value >= low && value <= high) return value;
    const range = high < Infinity ? ` from ${low} to ${high}` : low > -Infinity ? ` of at least ${low}` : '';
    throw new InvalidArgumentError(`It must be a number${range}.`);
  };
}

export function numbersIn(count: number, low?: number, high?: number): (text: string) => number[] {
  return (text) => {
    const parts = text.split(',');
    if (parts.length === count) return parts.map(numberIn(low, high));
    throw new InvalidArgumentError(
      count === 1 ? 'It must be one number, with a decimal point.' : `It must be ${count} numbers with commas between.`,
    );
  };
}

export const megahertz = (count: number): ((text: string) => number[]) => numbersIn(count, ...FREQUENCY_BOUNDS_MHZ);

export function time(text: string): number {
  const timeMs = parseTime(text);
  if (timeMs === undefined) throw new InvalidArgumentError('It must be a time such as 2026-03-07T08:00:00Z.');
  return timeMs;
}

export function site(text: string): StationSetup['station'] {
  const parts = coordinatesIn(text);
  if (!parts)
    throw new InvalidArgumentError('It must be LAT,LON,HEIGHT_M, such as 38.99,-76.84,50 or 38.99 N, 76.84 W, 50.');
  return {
    latitude_deg: numberIn(-90, 90)(parts[0]!),
    longitude_deg: numberIn(-180, 360)(parts[1]!),
    height_m: numberIn(-500, 9000)(parts[2] ?? '0'),
  };
}

export interface AnchorValues {
  timeMs: number;
  stecTecu: number;
  sigmaTecu: number;
}

export function anchor(text: string): AnchorValues {
  const parts = text.split(',');
  if (parts.length !== 3)
    throw new InvalidArgumentError('It must be TIME,STEC,SIGMA, such as 2026-03-07T08:00:00Z,7.2,1.2.');
  return {
    timeMs: time(parts[0]!),
    stecTecu: numberIn(0, 2000)(parts[1]!),
    sigmaTecu: numberIn(0.001, 1000)(parts[2]!),
  };
}

export const repeated =
  <T>(parse: (text: string) => T) =>
  (text: string, earlier: T[] = []): T[] => [...earlier, parse(text)];

export const fromOption = (): Option => new Option('--from <time>', 'the first time to take').argParser(time);
export const toOption = (): Option => new Option('--to <time>', 'the first time to leave out').argParser(time);

export interface SpanOptions {
  from?: number;
  to?: number;
}

export function spanFrom({ from = -8e15, to = 8e15 }: SpanOptions): Span {
  if (from > to) throw new UsageError('--from is later than --to. Swap them.');
  return { fromMs: from, toMs: to };
}

export function chooseName(kind: string, name: string, known: string[]): string {
  if (known.includes(name)) return name;
  throw new UsageError(
    `there is no ${kind} ${JSON.stringify(name)}. Choose one of: ${[...new Set(known)].join(', ')}.`,
  );
}

export const example = (...lines: string[]): string => `\nExample:\n${lines.map((line) => `  ${line}`).join('\n')}\n`;
