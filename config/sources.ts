// The sources of `ionod fetch`, and the dates in their addresses.
import { createHash } from 'node:crypto';
import { z } from 'zod';
import type { Problem } from '../drivers/driver.js';
import { GPS_EPOCH_MS, WEEK_MS } from '../drivers/time/systems.js';
import { DAY_MS } from '../drivers/units.js';
import { type Tree, treeOf } from './yaml-file.js';

const padded = (value: number, width: number): string => String(value).padStart(width, '0');

const DATE_PARTS: Record<string, (date: Date) => string> = {
  YYYY: (date) => String(date.getUTCFullYear()),
  YY: (date) => padded(date.getUTCFullYear() % 100, 2),
  MM: (date) => padded(date.getUTCMonth() + 1, 2),
  DD: (date) => padded(date.getUTCDate(), 2),
  DDD: (date) => padded((date.getTime() - Date.UTC(date.getUTCFullYear(), 0, 0)) / DAY_MS, 3),
  WWWW: (date) => padded(Math.floor((date.getTime() - GPS_EPOCH_MS) / WEEK_MS), 4),
};

/** `day` counts from 1970. */
export const addressFor = (template: string, day: number): string =>
  template.replace(/\{(\w+)\}/g, (all, part) =>
    Object.hasOwn(DATE_PARTS, part) ? DATE_PARTS[part]!(new Date(day * DAY_MS)) : all,
  );

const isDated = (url: string): boolean => addressFor(url, 0) !== addressFor(url, 1);
const keyOf = (address: string): string => createHash('sha256').update(address).digest('hex').slice(0, 16);

const PARTS_TEXT = Object.keys(DATE_PARTS)
  .map((part) => `{${part}}`)
  .join(' ');

const settings = z.strictObject({
  kind: z.enum(['maps', 'soundings', 'biases', 'gnss-orbits', 'elements']),
  url: z
    .string()
    .refine((url) => /^https?:\/\//i.test(url) && URL.canParse(addressFor(url, 0)), {
      error: 'must be an address that starts with https:// or http://',
    })
    .refine((url) => !/[{}]/.test(addressFor(url, 0)), `may hold only these in braces: ${PARTS_TEXT}`),
  target: z.coerce.string().optional(),
  late_days: z.int().min(-2).max(60).default(0),
  back_days: z.int().min(0).max(365).default(7),
  min_interval_s: z.number().min(0).max(604_800).optional(),
  timeout_s: z.number().positive().max(600).default(120),
});

/** What is stored of a source goes under `key`, since its address may hold a password. An edited one starts afresh. */
export const sourceSchema = settings.transform((source) => ({
  ...source,
  key: keyOf(source.url),
  dated: isDated(source.url),
}));

export type FetchSource = z.output<typeof sourceSchema>;

/** All but the address. */
export type SourceFacts = Omit<FetchSource, 'url'>;

/** Faults that no single setting shows. `tree` is the whole configuration. */
export function sourceProblems(sources: [string, FetchSource][], tree: Tree): Problem[] {
  return sources.flatMap(([name, { kind, url, target, dated }], index) => {
    const at = (key: string, message: string): Problem[] => [{ path: ['fetch', name, key], message }];
    const [twin] = sources.slice(0, index).find(([, other]) => other.url === url) ?? [];
    if (twin) return at('url', `is also that of ${twin}. Keep one; targets that share an orbit file need only one`);
    if (kind !== 'elements') {
      if (target !== undefined) return at('target', 'is only for elements. Remove it');
      return tree.inbox ? [] : at('kind', `${kind} go to the inbox, so set \`inbox\` to a folder`);
    }
    if (dated) return at('url', 'must give the latest elements, and so hold no date');
    if (target === undefined) return at('target', 'is missing: the elements go to its `orbit` file');
    return treeOf(treeOf(tree.targets)[target]).orbit ? [] : at('target', 'must name a target that has an `orbit`');
  });
}
