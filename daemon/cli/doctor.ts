import { spawnSync } from 'node:child_process';
import { accessSync, constants, existsSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Command } from 'commander';
import type { Config } from '../../config/schema.js';
import { connect } from '../../drivers/ports/connect.js';
import { isTcp } from '../../drivers/ports/port.js';
import { Models } from '../derive/models.js';
import { diskOf, sizeText } from '../health/disk.js';
import { readHealth } from '../health/health-file.js';
import { type Finding, modelFindings } from '../health/model-checks.js';
import { sourceAges, sourceFinding } from '../health/source-ages.js';
import { EARLIEST_SET_CLOCK_MS, isClockSynchronised } from '../record/clock.js';
import { openStore, type Store } from '../store/database.js';
import { backgroundFindings } from '../upkeep/model-files.js';
import { configFrom, configOption, example, SYSTEM_CONFIG } from './options.js';
import { lastingName, serialPorts } from './ports.js';
import { columns, show } from './terminal.js';

const { R_OK, W_OK } = constants;
const finding = (subject: string, state: Finding['state'], message: string): Finding => ({ subject, state, message });
const output = (command: string, ...args: string[]): string =>
  spawnSync(command, args, { encoding: 'utf8', timeout: 3000 }).stdout?.trim() ?? '';

function allowed(path: string, mode: number): boolean {
  try {
    accessSync(path, mode);
    return true;
  } catch {
    return false;
  }
}

function folderFinding(subject: string, folder: string, mode: number): Finding {
  if (!existsSync(folder)) return { ...folderFinding(subject, dirname(folder), W_OK), subject };
  return allowed(folder, mode)
    ? finding(subject, 'ok', `${folder} is open to this user`)
    : finding(subject, 'fault', `this user may not use ${folder}. Give it the folder with chown`);
}

function databaseFindings({ database, inbox, fetch }: Config): Finding[] {
  const sources = (store?: Store): Finding[] =>
    sourceAges(store, fetch, Date.now()).map((source) => sourceFinding(source, Date.now()));
  const findings = [
    folderFinding('database', dirname(database), W_OK),
    ...(inbox ? [folderFinding('inbox', inbox, R_OK)] : []),
  ];
  const disk = diskOf(database);
  if (disk)
    findings.push(
      finding(
        'disk',
        disk.ok ? 'ok' : 'fault',
        `${sizeText(disk.free_bytes)} free${disk.ok ? '' : '. Free some space, or set retention_days'}`,
      ),
    );
  if (!existsSync(database)) return [...findings, ...sources()];
  if (!allowed(database, R_OK | W_OK))
    return [
      ...findings,
      finding('database', 'fault', `this user may not write ${database}. Give it the file with chown`),
    ];
  try {
    const store = openStore(database);
    findings.push(...sources(store));
    store.close();
    return findings;
  } catch (error) {
    return [
      ...findings,
      finding(
        'database',
        'fault',
        `${(error as Error).message.replace(/\.$/, '')}. If it is damaged, restore a backup`,
      ),
    ];
  }
}

async function clockFinding(): Promise<Finding> {
  const cure = 'Turn on NTP with `timedatectl set-ntp true`, or install chrony';
  if (Date.now() < EARLIEST_SET_CLOCK_MS) return finding('clock', 'fault', `it is not set. ${cure}`);
  const synchronized = await isClockSynchronised();
  if (synchronized) return finding('clock', 'ok', 'synchronized');
  return finding(
    'clock',
    'warning',
    `${synchronized === false ? 'it is not synchronized' : 'timedatectl cannot say whether it is synchronized'}. ${cure}`,
  );
}

/** A serial port is only looked at, since opening one can reset the instrument. */
async function portFinding(name: string, port: string): Promise<Finding> {
  if (isTcp(port)) {
    return connect({ port }, { data() {}, lost() {} }).then(
      (connection) => connection.close().then(() => finding(name, 'ok', `${port} answers`)),
      (error: Error) => finding(name, 'fault', error.message),
    );
  }
  if (!existsSync(port))
    return finding(
      name,
      'fault',
      `${port} does not exist. Check the cable. Ports here: ${serialPorts().join(', ') || 'none'}`,
    );
  if (!allowed(port, port.startsWith('/dev/') ? R_OK | W_OK : R_OK))
    return finding(
      name,
      'fault',
      `this user may not open ${port}. Run \`sudo usermod -aG dialout USER\`, and log in again`,
    );
  if (!/^\/dev\/tty(USB|ACM)/.test(port)) return finding(name, 'ok', `${port} is there`);
  return finding(
    name,
    'warning',
    `${port} can change its number. Use ${lastingName(port) ?? 'a name from the udev rule 70-ionod.rules'}`,
  );
}

async function examine(config: Config): Promise<Finding[]> {
  const health = readHealth(config.database);
  const devices = Object.entries(config.devices).map(([name, { port }]) => {
    // A server that takes one client must not be taken from the running daemon.
    const live = isTcp(port) ? health?.devices.find((device) => device.name === name) : undefined;
    return live
      ? finding(name, live.cause ? 'fault' : 'ok', live.cause ?? `${port} is being read`)
      : portFinding(name, port);
  });
  const usb = Object.values(config.devices).some(({ port }) => /USB|ACM|by-id/.test(port));
  const modems = usb && output('systemctl', 'is-active', 'ModemManager') === 'active';
  const asRoot = process.getuid?.() === 0 && config.file === SYSTEM_CONFIG;
  return [
    finding('configuration', 'ok', `${config.file} is valid`),
    ...(asRoot
      ? [
          finding(
            'permissions',
            'warning',
            'root may do anything. To test the service, run `sudo -u ionod -g dialout ionod doctor`',
          ),
        ]
      : []),
    ...(await Promise.all(devices)),
    ...(modems
      ? [
          finding(
            'ModemManager',
            'warning',
            'it writes to new USB serial ports. Fill in a copy of 70-ionod.rules in /etc/udev/rules.d',
          ),
        ]
      : []),
    ...databaseFindings(config),
    await clockFinding(),
    ...modelFindings(new Models(config, {}), Date.now()),
    ...backgroundFindings(config),
  ];
}

export function define(program: Command): void {
  program
    .command('doctor')
    .description(
      'check ports, permissions, clock, disk, field model, orbits and sources, and give the cure for each fault',
    )
    .addOption(configOption())
    .addHelpText('after', example('ionod doctor --config station.yaml'))
    .action(async (options) => {
      const findings = await examine(await configFrom(options));
      show(
        columns(
          findings.map(({ state, subject, message }) => [
            state === 'ok' ? state : state.toUpperCase(),
            subject,
            message,
          ]),
        ),
      );
      process.exitCode = findings.some(({ state }) => state === 'fault') ? 1 : 0;
    });
}
