import { copyFileSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { type Command, Option } from 'commander';
import { type Answers, configurationText, DEVICE_KINDS, type DeviceKind, needsTarget } from '../../config/template.js';
import { isTcp } from '../../drivers/ports/port.js';
import { FREQUENCY_BOUNDS_MHZ } from '../../drivers/units.js';
import { checkConfig } from '../configuration.js';
import { example, numberIn, SYSTEM_CONFIG, site, UsageError } from './options.js';
import { serialPorts } from './ports.js';
import { say, show } from './terminal.js';

type Options = Partial<Omit<Answers, 'ports'>> & Answers['ports'] & { config: string; force?: boolean };
type Ask = <T>(question: string, parse: (text: string) => T, fallback?: string) => Promise<T>;

const DEVICES: Record<DeviceKind, string> = {
  polarimeter: 'a polarimeter that writes lines of text',
  ranging: 'ranging equipment on Modbus',
  iq: 'a two-channel SDR (a named pipe, or tcp://HOST:PORT)',
  ubx: 'a u-blox receiver',
  rotctld: 'a Hamlib rotator (tcp://HOST:4533)',
};
const DEFAULTS = { name: 'Station', target: 'beacon', freqMhz: 137.35 };

const longitude = numberIn(-180, 360);
const frequency = numberIn(...FREQUENCY_BOUNDS_MHZ);
const optional =
  <T>(parse: (text: string) => T) =>
  (text: string): T | undefined =>
    text ? parse(text) : undefined;

/** Asks for whatever the flags did not give. */
async function interview(given: Options, ask: Ask): Promise<Options> {
  const options = { ...given };
  options.name ??= await ask('Name of the station', String, DEFAULTS.name);
  options.site ??= await ask('Its latitude, longitude and height in metres, such as 38.99,-76.84,50', site);
  const ports = serialPorts();
  while (!DEVICE_KINDS.some((kind) => options[kind])) {
    say(
      ports.length > 0
        ? `Serial ports here:\n${ports.map((port, i) => `  ${i + 1}  ${port}`).join('\n')}`
        : 'No serial port was found here.',
    );
    say('For each device give its port, or its number above. Press Enter if there is none.');
    for (const kind of DEVICE_KINDS)
      options[kind] = await ask(`Port of ${DEVICES[kind]}`, (text) => ports[Number(text) - 1] ?? text);
  }
  if (options.polarimeter || options.ranging) options.baud ??= await ask('Baud rate', numberIn(50, 4e6), '9600');
  if (!needsTarget(options)) return options;
  options.target ??= await ask('Name of the satellite', String, DEFAULTS.target);
  options.freqMhz ??= await ask('Its frequency in MHz', frequency, String(DEFAULTS.freqMhz));
  while (options.geoLon === undefined && !options.orbit && !options.rotctld) {
    const where = await ask('Its longitude if it is geostationary, or else its TLE file', String);
    if (existsSync(where)) options.orbit = where;
    else if (where && Math.abs(Number(where)) <= 360) options.geoLon = Number(where);
    else say('That is neither a longitude nor a file.');
  }
  if (options.polarimeter || options.iq)
    options.sourceAngleDeg ??= await ask(
      'Its polarization angle with no ionosphere, if you know it',
      optional(numberIn(-360, 360)),
    );
  return options;
}

async function byTerminal(given: Options): Promise<Options> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const lines = terminal[Symbol.asyncIterator]();
  const ask: Ask = async (question, parse, fallback = '') => {
    for (;;) {
      terminal.setPrompt(`${question}${fallback && ` [${fallback}]`}: `);
      terminal.prompt();
      const { value, done } = await lines.next();
      if (done)
        throw new UsageError(
          'the answers ended early, and nothing was written. Without a terminal, give --site and a device as flags.',
        );
      try {
        return parse(value.trim() || fallback);
      } catch (error) {
        say((error as Error).message);
      }
    }
  };
  return interview(given, ask).finally(() => terminal.close());
}

async function init(given: Options): Promise<void> {
  const file = given.config;
  if (existsSync(file) && !given.force)
    throw new UsageError(`${file} exists. Name another file, or add --force, which keeps the old one as ${file}.old.`);
  const options = given.site && DEVICE_KINDS.some((kind) => given[kind]) ? given : await byTerminal(given);
  const placed = (path: string): string => (isTcp(path) ? path : resolve(path));
  const text = configurationText({
    ...DEFAULTS,
    ...options,
    site: options.site!,
    orbit: options.orbit && resolve(options.orbit),
    ports: Object.fromEntries(DEVICE_KINDS.flatMap((kind) => (options[kind] ? [[kind, placed(options[kind])]] : []))),
    stateFolder: resolve(file) === SYSTEM_CONFIG ? '/var/lib/ionod/' : '',
  });
  const [first] = Object.keys(checkConfig(file, text).devices);
  mkdirSync(dirname(file), { recursive: true });
  if (existsSync(file)) copyFileSync(file, `${file}.old`);
  writeFileSync(file, text);
  show(
    `Wrote ${file}. Next, see what the instrument sends:\n  ionod probe ${first}${resolve(file) === SYSTEM_CONFIG ? '' : ` --config ${file}`}`,
  );
}

export function define(program: Command): void {
  const command = program
    .command('init')
    .description('write a commented configuration, from questions or from flags')
    .addOption(
      new Option('-c, --config <file>', 'the file to write')
        .env('IONOD_CONFIG')
        .default(existsSync(dirname(SYSTEM_CONFIG)) ? SYSTEM_CONFIG : 'station.yaml'),
    )
    .option('--force', 'replace that file, keeping the old one beside it')
    .option('--name <text>', "the station's name")
    .option('--site <lat,lon,height_m>', 'its position; north and east are positive', site)
    .option('--target <name>', "the satellite's name")
    .addOption(
      new Option('--geo-lon <deg>', 'its longitude, if it is geostationary').argParser(longitude).conflicts('orbit'),
    )
    .option('--orbit <file>', 'its TLE or OMM file')
    .option('--freq-mhz <mhz>', 'its frequency (default: 137.35)', frequency)
    .option('--source-angle-deg <deg>', 'its polarization angle with no ionosphere', numberIn(-360, 360))
    .option('--baud <rate>', 'the speed of the serial ports', numberIn(50, 4e6));
  for (const kind of DEVICE_KINDS) command.option(`--${kind} <port>`, DEVICES[kind]);
  command
    .addHelpText(
      'after',
      example(
        'ionod init',
        'ionod init --name Goddard --site 38.99,-76.84,50 --target ats-3 --geo-lon -85 --polarimeter /dev/ttyUSB0',
      ),
    )
    .addHelpText('after', () => `Serial ports here: ${serialPorts().join(', ') || 'none'}\n`)
    .action(init);
}
