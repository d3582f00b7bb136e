import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { sizeText } from '../health/disk.js';
import { readHealth } from '../health/health-file.js';
import { type LatestContent, type Status, statusOf } from '../health/status.js';
import { groupBy } from '../physics/numbers.js';
import { openStore } from '../store/database.js';
import { configFrom, configOption, example } from './options.js';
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
  const { station, state, started, devices, content, alarms, store, clock, disk, time } = status;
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
    ].map(String),
  );
  const facts = [
    store && [
      'database',
      store.ok
        ? `recording; ${store.lost} readings lost since the start`
        : `FAILING; ${store.queued} readings wait, and ${store.lost} are lost`,
    ],
    clock && ['clock', `${clock.set ? 'set' : 'NOT SET'}; ${clock.steps} steps since the start`],
    disk && ['disk', `${sizeText(disk.free_bytes)} free of ${sizeText(disk.total_bytes)}`],
  ];
  return [
    `${station.name}: ${HEADLINES[state]}${started ? ` (running since ${clockText(started)})` : ''}`,
    alarms.map(({ severity, subject, message }) => `${severity.toUpperCase()} ${subject}: ${message}`).join('\n'),
    devices.length > 0 &&
      columns([['DEVICE', 'STATE', 'LAST READING', 'READINGS', 'REJECTED', 'BYTES DROPPED', 'OUTAGES'], ...deviceRows]),
    content.length > 0 &&
      columns([['TARGET', 'METHOD', 'DEVICE', 'SLANT TECU', 'LEVEL', 'TIME', ''], ...contentRows(content, all)]),
    columns(facts.filter((fact) => fact !== null)),
  ]
    .filter(Boolean)
    .join('\n\n');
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
      const config = await configFrom(options);
      const store = existsSync(config.database) ? openStore(config.database) : undefined;
      const status = statusOf(config, store, readHealth(config.database));
      store?.close();
      show(options.json ? JSON.stringify(status, null, 2) : describe(status, Boolean(options.all)));
      process.exitCode = status.state === 'ok' ? 0 : 1;
    });
}
