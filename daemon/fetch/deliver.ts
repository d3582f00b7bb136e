// Puts a download in its place, once it has been read as what it should be.
import { accessSync, constants, mkdirSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Config } from '../../config/schema.js';
import { DAY_MS } from '../../drivers/units.js';
import { renewedElements } from '../formats/element-history.js';
import { InputError } from '../formats/input-error.js';
import { setsIn } from '../formats/orbit-file.js';
import { readText } from '../formats/text.js';
import { dayText, isRanked } from '../health/source-ages.js';
import { type EvidenceKind, readEvidence } from '../level/evidence-files.js';

/** What the files held stays in the database. */
const KEPT_MS = 30 * DAY_MS;
const OWN_FILE = /^fetched-.+-\d{4}-\d\d-\d\d$/;

/** Ranked sources share a name, so that the inbox never holds a worse file beside a better. */
export function destinationOf(config: Config, name: string, day: number): string {
  const source = config.fetch[name]!;
  if (source.kind === 'elements') return config.targets[source.target!]!.orbit!;
  const label = isRanked(source) ? source.kind : `${source.kind}-${encodeURIComponent(name).slice(0, 150)}`;
  return join(config.inbox!, `fetched-${label}-${dayText(day)}`);
}

/** Found out before a request is spent. */
export function writingFault(file: string): string | undefined {
  try {
    mkdirSync(dirname(file), { recursive: true });
    accessSync(dirname(file), constants.W_OK);
    return undefined;
  } catch {
    return `${dirname(file)} cannot be written. The timer may write only under /var/lib/ionod`;
  }
}

function checkedElements(config: Config, file: string, draft: string): string {
  const satellites = Object.values(config.targets).flatMap(({ orbit, satellite }) =>
    orbit === file ? [satellite] : [],
  );
  writeFileSync(draft, renewedElements(file, draft, satellites), { flush: true });
  const { of } = setsIn(draft);
  for (const satellite of satellites) of(satellite);
  return `elements for ${basename(file)}`;
}

function checkedEvidence(config: Config, kind: EvidenceKind, draft: string, day: number | undefined): string {
  const { summary, own } = readEvidence(draft, config, { kind });
  // The files of the days on either side touch its ends.
  if (day !== undefined && (own.toMs <= day * DAY_MS + 1 || own.fromMs >= (day + 1) * DAY_MS - 60_000))
    throw new InputError(draft, undefined, `holds ${summary}, not ${dayText(day)}`, 'Check the address');
  return summary;
}

/** Returns what the file holds. After an `InputError` nothing has changed. */
export function deliver(config: Config, name: string, day: number, bytes: Buffer): string {
  const [source, file] = [config.fetch[name]!, destinationOf(config, name, day)];
  // The inbox passes over a name like this.
  const draft = join(dirname(file), `.${basename(file)}.part`);
  try {
    writeFileSync(draft, bytes, { flush: true });
    if (/^\s*<(!doctype html|html)/i.test(readText(draft)))
      throw new InputError(draft, undefined, 'is a web page, not data', 'Check the address');
    const summary =
      source.kind === 'elements'
        ? checkedElements(config, file, draft)
        : checkedEvidence(config, source.kind, draft, source.dated ? day : undefined);
    renameSync(draft, file);
    return summary;
  } catch (error) {
    if (error instanceof InputError) error.message = error.message.replace(draft, 'the reply');
    throw error;
  } finally {
    rmSync(draft, { force: true });
  }
}

/** The inbox would otherwise grow for ever. */
export function removeOldFiles(inbox: string): void {
  for (const name of readdirSync(inbox).filter((each) => OWN_FILE.test(each)))
    if (Date.now() - statSync(join(inbox, name)).mtimeMs > KEPT_MS) rmSync(join(inbox, name));
}
