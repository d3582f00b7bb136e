import { existsSync } from 'node:fs';
import { DAY_MS } from '../../drivers/units.js';
import { diskOf, sizeText } from '../health/disk.js';
import { sourceAges, sourceFinding } from '../health/source-ages.js';
import { applyRetention } from '../history/retention.js';
import { contentAlarms } from '../level/cross-check.js';
import { levelPending, Pacer } from '../level/leveller.js';
import { type Alarm, openEvents, setAlarms } from '../store/events.js';
import { storedBroadcasts } from '../store/evidence/broadcast-orbits.js';
import { Inbox } from './inbox.js';
import { ModelFiles } from './model-files.js';
import type { Station } from './station.js';

export interface Chore {
  name: string;
  everyMs: number;
  /** True when there is more to do at once. */
  run(): boolean | Promise<boolean>;
}

const SLICE_MS = 200;

function raise({ store, log }: Station, kinds: Record<string, Alarm[]>): boolean {
  for (const [kind, alarms] of Object.entries(kinds)) {
    for (const { subject, message } of setAlarms(store, kind, alarms, Date.now()))
      log('warn', `${subject}: ${message}`);
  }
  return false;
}

function storageAlarms({ store, config }: Station): Record<string, Alarm[]> {
  const disk = diskOf(config.database);
  return {
    disk_low:
      disk && !disk.ok
        ? [
            {
              subject: 'disk',
              message: `only ${sizeText(disk.free_bytes)} is free. Free some space, or set retention_days`,
            },
          ]
        : [],
    // These stand until someone has dealt with the file that was set aside, or for a day if there is none.
    ...Object.fromEntries(
      ['database_corrupt', 'database_replaced'].map((kind) => [
        kind,
        openEvents(store).filter(
          (event) =>
            event.kind === kind &&
            (event.subject === 'database' ? Math.abs(Date.now() - event.startMs) < DAY_MS : existsSync(event.subject)),
        ),
      ]),
    ),
  };
}

function oldSources({ store, config }: Station): Alarm[] {
  return sourceAges(store, config.fetch, Date.now())
    .filter(({ state }) => state === 'old')
    .map((source) => sourceFinding(source, Date.now()));
}

function orbitSharer(station: Station): Chore['run'] {
  let shared = '[]';
  return () => {
    const stored = storedBroadcasts(station.store);
    if (stored !== shared) station.shareOrbits(JSON.parse(stored));
    shared = stored;
    return false;
  };
}

export function choresFor(station: Station): Chore[] {
  const { store, log, config } = station;
  const pacer = new Pacer();
  const inbox = config.inbox === undefined ? undefined : new Inbox(station, config.inbox);
  const days = config.retention_days;
  const modelFiles = new ModelFiles(station);
  return [
    { name: 'levelling', everyMs: 1000, run: () => levelPending(store, { withinMs: SLICE_MS, pacer, log }) },
    ...(inbox ? [{ name: 'the inbox', everyMs: 1500, run: () => inbox.look() }] : []),
    { name: 'the storage check', everyMs: 5000, run: () => raise(station, storageAlarms(station)) },
    {
      name: 'the cross-check',
      everyMs: 60_000,
      run: () =>
        raise(
          station,
          store.read(() => contentAlarms(store)),
        ),
    },
    { name: 'the model check', everyMs: 5000, run: () => raise(station, modelFiles.alarms()) },
    { name: 'sharing orbits', everyMs: 5000, run: orbitSharer(station) },
    { name: 'the source check', everyMs: 60_000, run: () => raise(station, { old_source: oldSources(station) }) },
    { name: 'deriving stale content', everyMs: 5000, run: () => modelFiles.renew() },
    { name: 'retention', everyMs: 600_000, run: () => days !== undefined && applyRetention(store, days, Date.now()) },
  ];
}
