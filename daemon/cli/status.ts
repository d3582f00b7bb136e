import { existsSync, readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { Command } from 'commander';
import { offsetText } from '../../drivers/time/clock-error.js';
import { siteOf } from '../derive/station-setup.js';
import { fileStamp } from '../file-stamp.js';
import { sizeText } from '../health/disk.js';
import type { Health } from '../health/health.js';
import { findDaemon, readHealth } from '../health/health-file.js';
import { sourceFinding } from '../health/source-ages.js';
import type { Described } from '../health/status.js';
import { type LatestContent, type Status, statusOf } from '../health/status.js';
import { groupBy } from '../physics/numbers.js';
import { latestOverhead } from '../predict/overhead.js';
import { openStore } from '../store/database.js';
import { configFrom, configOption, example, STATE_FOLDER } from './options.js';
import { columns, show } from './terminal.js';

const HEADLINES = {
  ok: 'all is well',
  warning: 'needs attention',
  failing: 'FAILING',
  stopped: 'ionod is NOT RUNNING',
};
/** A device with more series than this gets one line for them all. */
const MOST_LISTED = 6;

const clockText = (time: string): string => `${time.slice(0, 19)}Z`;

function contentRow({
  target,
  method,
  device,
  stec_tecu,
  sigma_tecu,
  level,
  reason,
  flags,
  time,
}: LatestContent): string[] {
  const value = stec_tecu === null ? '' : `${stec_tecu.toFixed(2)} ± ${sigma_tecu!.toFixed(2)}`;
  return [
    target,
    method,
    device,
    value,
    level ?? 'none',
    clockText(time),
    [level === 'relative' ? reason : '', ...flags].filter(Boolean).join(', '),
  ];
}

function contentRows(content: LatestContent[], all: boolean): string[][] {
  return [...groupBy(content, ({ device }) => device)].flatMap(([device, series]) => {
    if (all || series.length <= MOST_LISTED) return series.map(contentRow);
    const levels = [...groupBy(series, ({ level }) => level ?? 'with no value')].map(
      ([level, each]) => `${each.length} ${level}`,
    );
    const latest = series
      .map(({ time }) => time)
      .sort()
      .at(-1)!;
    return [
      [
        `${series.length} targets`,
        series[0]!.method,
        device,
        '',
        '',
        clockText(latest),
        `${levels.join(', ')}; --all lists them`,
      ],
    ];
  });
}

function describe(status: Status, all: boolean): string {
  const { station, state, started, devices, content, vertical, alarms, store, clock, disk, sources, time } = status;
  const ago = (then: string | null): string =>
    then ? `${Math.max(0, (Date.parse(time) - Date.parse(then)) / 1000).toFixed(0)} s ago` : 'never';
  const deviceRows = devices.map((each) =>
    [
      each.name,
      each.state,
      ago(each.last_reading),
      each.readings,
      each.rejected,
      each.discarded_bytes,
      each.outages,
      // A daemon of the first release does not give it.
      typeof each.clock_offset_s === 'number' ? offsetText(1000 * each.clock_offset_s) : '',
    ].map(String),
  );
  const facts = [
    vertical && [
      'overhead',
      `${vertical.vtec_tecu.toFixed(1)} ± ${vertical.sigma_tecu.toFixed(1)} TECU vertical, at ${clockText(vertical.time)}`,
    ],
    store && [
      'database',
      store.ok
        ? `recording; ${store.lost} readings lost since the start`
        : `FAILING; ${store.queued} readings wait, and ${store.lost} are lost`,
    ],
    clock && [
      'clock',
      `${clock.set ? 'set' : 'NOT SET'}${clock.synchronised === false ? ', NOT SYNCHRONISED' : ''}; ${clock.steps} steps since the start`,
    ],
    disk && ['disk', `${sizeText(disk.free_bytes)} free of ${sizeText(disk.total_bytes)}`],
    ...sources
      .map((source) => sourceFinding(source, Date.parse(time)))
      .map(({ subject, message }) => [subject, message]),
  ];
  return [
    `${station.name}: ${HEADLINES[state]}${started ? ` (running since ${clockText(started)})` : ''}`,
    alarms.map(({ severity, subject, message }) => `${severity.toUpperCase()} ${subject}: ${message}`).join('\n'),
    devices.length > 0 &&
      columns([
        ['DEVICE', 'STATE', 'LAST READING', 'READINGS', 'REJECTED', 'BYTES DROPPED', 'OUTAGES', 'OWN CLOCK'],
        ...deviceRows,
      ]),
    content.length > 0 &&
      columns([['TARGET', 'METHOD', 'DEVICE', 'SLANT TECU', 'LEVEL', 'TIME', ''], ...contentRows(content, all)]),
    columns(facts.filter((fact) => fact !== null)),
  ]
    .filter(Boolean)
    .join('\n\n');
}

/** Sought without the configuration's parser, which takes longer to load than all the rest of the command. */
function daemonOf(file: string): { described: Described; health: Health } | undefined {
  const named = fileStamp(file) && /database"?\s*:\s*["']?([^\s"',}#]+)/.exec(readFileSync(file, 'utf8'))?.[1];
  const found = findDaemon(file, [dirname(resolve(dirname(file), named ?? '')), dirname(file), STATE_FOLDER]);
  if (!found) return undefined;
  const { database, health } = found;
  const devices = Object.fromEntries(health.devices.map(({ name }) => [name, {}]));
  return { health, described: { ...health.config, database, devices } };
}

/** The running daemon is reported as it was configured, whatever has since become of the file. */
async function statusFor(options: { config: string }): Promise<Status> {
  const file = resolve(options.config);
  const running = daemonOf(file);
  const unchanged = running?.described.stamp !== undefined && running.described.stamp === fileStamp(file);
  const loaded = unchanged ? running.described : await configFrom(options).catch((error: Error) => error);
  const config = loaded instanceof Error ? undefined : loaded;
  const own = unchanged ? running.health : config && readHealth(config.database);
  const [described, health] = own ? [config, own] : [running?.described ?? config, running?.health];
  if (!described) throw loaded;
  const store = existsSync(described.database) ? openStore(described.database) : undefined;
  const status = statusOf(described, store, health, store && config ? latestOverhead(store, siteOf(config)) : null);
  store?.close();
  if (config || status.alarms.some(({ kind }) => kind === 'reload_refused')) return status;
  const message = `the daemon would not start again with this: ${(loaded as Error).message.split('\n')[0]!.replace(/\.$/, '')}`;
  status.alarms.push({
    severity: 'warning',
    kind: 'bad_configuration',
    subject: 'configuration',
    message,
    since: null,
  });
  return { ...status, state: status.state === 'ok' ? 'warning' : status.state };
}

export function define(program: Command): void {
  program
    .command('status')
    .description('show the devices, content, clock and disk; exits 0 only if all is well')
    .addOption(configOption())
    .option('--json', 'the same as /api/status')
    .option('--all', 'list every target')
    .addHelpText('after', example('ionod status --config station.yaml'))
    .action(async (options: { config: string; json?: boolean; all?: boolean }) => {
      const status = await statusFor(options);
      show(options.json ? JSON.stringify(status, null, 2) : describe(status, Boolean(options.all)));
      process.exitCode = status.state === 'ok' ? 0 : 1;
    });
}
