import {
  accessSync,
  chmodSync,
  chownSync,
  constants,
  copyFileSync,
  existsSync,
  mkdirSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, resolve } from 'node:path';
import { type Command, Option } from 'commander';
import { type Answers, configurationText, DEVICE_KINDS, needsTarget } from '../../config/template.js';
import { FREQUENCY_BOUNDS_MHZ } from '../../drivers/units.js';
import { checkConfig } from '../configuration.js';
import { setsIn } from '../formats/orbit-file.js';
import { packageFile } from '../package-files.js';
import { baudRate, DEVICES, type DeviceOptions, findDevices } from './init-devices.js';
import { example, numberIn, repeated, STATE_FOLDER, SYSTEM_CONFIG, site, UsageError } from './options.js';
import { serialPorts } from './ports.js';
import { type Ask, withQuestions } from './questions.js';
import { say, show } from './terminal.js';

type Options = Partial<Answers> & DeviceOptions & { config: string; force?: boolean };

const DEFAULTS = { name: 'Station', target: 'beacon', freqMhz: 137.35 };

/** Also as `85 W`. */
const eastOf = (text: string): number =>
  Number(text.replace(/^([\d.]+)[°\s]*W$/i, '-$1').replace(/^([\d.]+)[°\s]*E$/i, '$1') || Number.NaN);
const longitude = (text: string): number => numberIn(-180, 360)(String(eastOf(text)));
const frequency = numberIn(...FREQUENCY_BOUNDS_MHZ);
const optional =
  <T>(parse: (text: string) => T) =>
  (text: string): T | undefined =>
    text ? parse(text) : undefined;

/** Of a file that holds several satellites, the target's name chooses one. */
function satelliteIn(file: string, target: string): string | undefined {
  const { all, of } = setsIn(file);
  const satellite = new Set(all.map(({ number, name }) => number || name)).size > 1 ? target : undefined;
  of(satellite);
  return satellite;
}

function usableOrbit(file: string, target: string): string | undefined {
  try {
    satelliteIn(file, target);
    return file;
  } catch (error) {
    say((error as Error).message);
    return undefined;
  }
}

/** Asks for whatever the flags and the instruments did not give. */
async function interview(given: Options & Pick<Answers, 'devices'>, ask: Ask): Promise<Options> {
  const { devices, ...options } = given;
  options.name ??= await ask('Name of the station', String, DEFAULTS.name);
  options.site ??= await ask('Its position and height in metres, such as 38.99 N, 76.84 W, 50', site);
  if (!needsTarget(devices)) return options;
  options.target ??= await ask('Name of the satellite', String, DEFAULTS.target);
  options.freqMhz ??= await ask('Its frequency in MHz', frequency, String(DEFAULTS.freqMhz));
  while (options.geoLon === undefined && !options.orbit && !devices.rotctld) {
    const where = await ask('Its longitude if it is geostationary, or else its TLE file', String);
    if (existsSync(where)) options.orbit = usableOrbit(where, options.target);
    else if (Math.abs(eastOf(where)) <= 360) options.geoLon = eastOf(where);
    else say('That is neither a longitude nor a file.');
  }
  if (devices.polarimeter || devices.iq)
    options.sourceAngleDeg ??= await ask(
      'Its polarization angle with no ionosphere, if you know it',
      optional(numberIn(-360, 360)),
    );
  return options;
}

function save(file: string, text: string): void {
  mkdirSync(dirname(file), { recursive: true });
  const fresh = !existsSync(file);
  if (!fresh) copyFileSync(file, `${file}.old`);
  writeFileSync(file, text);
  if (!fresh || resolve(file) !== SYSTEM_CONFIG || process.getuid?.() !== 0 || !existsSync(STATE_FOLDER)) return;
  // It may come to hold a password, so it is for the service's group alone.
  chownSync(file, 0, statSync(STATE_FOLDER).gid);
  chmodSync(file, 0o640);
}

async function configure(given: Options, ask?: Ask): Promise<void> {
  const [file, system] = [given.config, resolve(given.config) === SYSTEM_CONFIG];
  const { devices, site: told, unheard } = await findDevices(given, ask);
  if (told && !given.site)
    say(
      `It stands at ${told.latitude_deg.toFixed(5)}, ${told.longitude_deg.toFixed(5)}, ${told.height_m.toFixed(0)} m.`,
    );
  const known = { ...given, devices, site: given.site ?? told };
  const options = ask ? await interview(known, ask) : known;
  if (!options.site) throw new UsageError('no instrument gave a position, and nothing was written. Give --site.');
  const { target = DEFAULTS.target } = options;
  const text = configurationText({
    ...DEFAULTS,
    ...options,
    devices,
    site: options.site,
    orbit: options.orbit && resolve(options.orbit),
    satellite: options.orbit && usableOrbit(options.orbit, target) && satelliteIn(options.orbit, target),
    stateFolder: system ? `${STATE_FOLDER}/` : '',
    exampleSources: packageFile('config/fetch.example.yaml'),
  });
  const names = Object.keys(checkConfig(file, text).devices);
  const start = existsSync(file) ? 'enable ionod && sudo systemctl restart ionod' : 'enable --now ionod';
  save(file, text);
  const naming = system ? '' : ` --config ${file}`;
  const doubtful = unheard && names[DEVICE_KINDS.filter((kind) => devices[kind]).indexOf(unheard)];
  const next = doubtful
    ? `see what the instrument sends, and edit the file to suit:\n  ${system ? 'sudo ' : ''}ionod probe ${doubtful}${naming}`
    : `start it:\n  ${system ? `sudo systemctl ${start}` : `ionod run${naming}`}`;
  show(`Wrote ${file}. Next, ${next}`);
}

function init(given: Options): Promise<void> {
  const file = given.config;
  if (existsSync(file) && !given.force)
    throw new UsageError(`${file} exists. Name another file, or add --force, which keeps the old one as ${file}.old.`);
  try {
    if (existsSync(dirname(file))) accessSync(existsSync(file) ? file : dirname(file), constants.W_OK);
  } catch {
    throw new UsageError(`this user may not write ${file}. Run it with sudo, or name another file with --config.`);
  }
  const hasDevice = given.port || DEVICE_KINDS.some((kind) => given[kind]);
  const mayTellSite = !process.stdin.isTTY && (given.port || given.ubx || given.rtcm);
  return hasDevice && (given.site || mayTellSite) ? configure(given) : withQuestions((ask) => configure(given, ask));
}

export function define(program: Command): void {
  const command = program
    .command('init')
    .description('listen to the instruments and write a configuration that reads them; every question has a flag')
    .addOption(
      new Option('-c, --config <file>', 'the file to write')
        .env('IONOD_CONFIG')
        .default(existsSync(dirname(SYSTEM_CONFIG)) ? SYSTEM_CONFIG : 'station.yaml'),
    )
    .option('--force', 'replace that file, keeping the old one beside it')
    .option('--name <text>', "the station's name")
    .option(
      '--site <lat,lon,height_m>',
      'its position, also as "38.99 N, 76.84 W"; a GNSS receiver gives its own',
      site,
    )
    .option('--target <name>', "the satellite's name")
    .addOption(
      new Option('--geo-lon <deg>', 'its longitude, if it is geostationary').argParser(longitude).conflicts('orbit'),
    )
    .option('--orbit <file>', 'its TLE or OMM file')
    .option('--freq-mhz <mhz>', 'its frequency (default: 137.35)', frequency)
    .option('--source-angle-deg <deg>', 'its polarization angle with no ionosphere', numberIn(-360, 360))
    .option('--port <port>', 'an instrument that is to be recognised; may be repeated', repeated(String))
    .option('--baud <rate>', 'the speed of the serial ports; by default it is found', baudRate)
    .option('--listen-s <s>', 'how long to wait for an instrument; 0 leaves the ports alone', numberIn(0, 3600), 15)
    .option('--prefix <text>', "how the polarimeter's lines start, if it sends several kinds")
    .option('--angle-column <n>', 'the column or key that holds the angle')
    .option('--angle-scale <deg>', 'degrees in one unit of that column', numberIn(1e-9))
    .option('--signal-column <n>', 'the column or key that holds the signal level in dB');
  for (const kind of DEVICE_KINDS) command.option(`--${kind} <port>`, DEVICES[kind]);
  command
    .addHelpText(
      'after',
      example(
        'ionod init',
        'ionod init --port /dev/ttyACM0',
        'ionod init --name Goddard --site 38.99,-76.84,50 --target ats-3 --geo-lon -85 --polarimeter /dev/ttyUSB0',
      ),
    )
    .addHelpText('after', () => `Serial ports here: ${serialPorts().join(', ') || 'none'}\n`)
    .action(init);
}
