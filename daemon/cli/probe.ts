import { type Command, InvalidArgumentError } from 'commander';
import type { DeviceConfig } from '../../config/schema.js';
import type { Host } from '../../drivers/driver.js';
import type { ModbusOptions } from '../../drivers/modbus/options.js';
import { type Block, blockOf, TABLES } from '../../drivers/modbus/registers.js';
import type { Reading } from '../../drivers/reading.js';
import { looksLikeText } from '../../drivers/serial-line/advice.js';
import type { SerialLineOptions } from '../../drivers/serial-line/driver.js';
import { DRIVERS } from '../../drivers/table.js';
import { offsetText } from '../../drivers/time/clock-error.js';
import { formatTime } from '../../drivers/time/iso.js';
import { DeviceClock } from '../acquire/device-clock.js';
import { beaconsFor } from '../derive/beacons.js';
import { readingFault } from '../derive/gate.js';
import { Models } from '../derive/models.js';
import { flagNames } from '../store/flags.js';
import { deviceFrom, forSeconds, refuseIfInUse, tapped, tellingHost } from './one-device.js';
import { configFrom, configOption, example, numberIn } from './options.js';
import { lineAdvice, numberedColumns } from './probe-line.js';
import { registerReport } from './probe-registers.js';
import { plural, say, show } from './terminal.js';

type Register = Pick<Block, 'table' | 'address'>;

const RAW_WIDTH = 62;
const KEPT_BYTES = 4096;
const MOST_ROWS_PER_S = 40;

function register(text: string): Register {
  const [, table = 'holding', address] = /^(?:(holding|input):)?(\d{1,5})$/.exec(text) ?? [];
  if (!(Number(address) <= 65_535))
    throw new InvalidArgumentError('It must be an address from 0, such as holding:4 or input:4.');
  return { table: table as Block['table'], address: Number(address) };
}

function rawText(bytes: Buffer): string {
  const text = looksLikeText(bytes)
    ? JSON.stringify(bytes.toString('latin1')).slice(1, -1)
    : bytes.subarray(0, RAW_WIDTH).toString('hex').replace(/../g, '$& ');
  return text.length > RAW_WIDTH ? `${text.slice(0, RAW_WIDTH - 1)}…` : text;
}

function readingText({ target, values, flags, receivedMs, timeMs }: Reading): string {
  const pairs = Object.entries(values).map(
    ([field, value]) => value !== undefined && `${field}=${Number(value.toPrecision(12))}`,
  );
  return [target, receivedMs !== undefined && `time=${formatTime(timeMs)}`, ...pairs, ...flagNames(flags)]
    .filter(Boolean)
    .join(' ');
}

/** Shows each reading beside the bytes that it came from. */
async function watch(
  device: DeviceConfig,
  seconds: number,
  faultOf: (reading: Reading) => string | undefined,
  sky: Pick<Host, 'station' | 'beacons'>,
): Promise<{ readings: number; heard: Buffer; opened: boolean; clock: DeviceClock; fault: string }> {
  const clock = new DeviceClock(device.recorded ? 0 : device.clock_tolerance_s, device.poll_s);
  const result = { readings: 0, heard: Buffer.alloc(0), opened: false, clock, fault: '' };
  let unshown = Buffer.alloc(0);
  let room = MOST_ROWS_PER_S;
  const row = (meaning: string): void => {
    if (room-- > 0) show(`${rawText(unshown).padEnd(RAW_WIDTH)}  ${meaning}`.trimEnd());
    unshown = Buffer.alloc(0);
  };
  const timer = setInterval(() => {
    room = MOST_ROWS_PER_S;
    if (unshown.length > 0 && result.readings === 0) row('');
  }, 1000);
  const host = tellingHost({
    ...sky,
    connect: tapped((traffic) => {
      result.opened = true;
      if (!('received' in traffic)) return;
      result.heard = Buffer.concat([result.heard, traffic.received]).subarray(-KEPT_BYTES);
      unshown = Buffer.concat(
        [unshown, traffic.received],
        Math.min(KEPT_BYTES, unshown.length + traffic.received.length),
      );
    }),
    reading(reading) {
      result.readings++;
      if (reading.receivedMs !== undefined) clock.add(reading.timeMs, reading.receivedMs);
      result.fault = faultOf(reading) ?? '';
      row(readingText(reading));
    },
    rejected: (reason) => row(`rejected: ${reason}`),
  });
  const running = DRIVERS[device.driver]!.start(device, host);
  await forSeconds(seconds);
  clearInterval(timer);
  host.rejected = () => {};
  await running.stop();
  return result;
}

async function probe(name: string, options: { config: string; seconds: number; register?: Register }): Promise<void> {
  const config = await configFrom(options);
  const device = deviceFrom(config, name);
  refuseIfInUse(config, name);
  if (device.driver === 'modbus') {
    const settings = device as unknown as ModbusOptions;
    const places = Object.entries(settings.fields).map(([field, place]) => [`${field}: `, blockOf(place)] as const);
    for (const [label, at] of options.register
      ? [['', options.register] as const]
      : places.filter(([, { table }]) => !TABLES[table].bits)) {
      show(`${label}${await registerReport(settings, tellingHost({}), at)}\n`);
    }
    if (options.register) return;
  }
  say(`Listening to ${device.port} for ${options.seconds} s…`);
  const pointing = new Models(config, {}).pointing(device.target ?? '');
  const faultOf = (reading: Reading): string | undefined =>
    readingFault(reading, pointing, device.range_ambiguity_m !== undefined);
  const { readings, heard, opened, clock, fault } = await watch(device, options.seconds, faultOf, {
    station: config.station,
    beacons: beaconsFor(name, () => config),
  });
  show(`\n${plural(readings, 'reading')}.`);
  if (fault) show(`The last is no measurement: ${fault}.`);
  if (clock.offsetMs !== undefined && !device.recorded)
    show(`${(clock.fault(Date.now()) ?? `its clock is ${offsetText(clock.offsetMs)}`).replace('its', 'Its')}.`);
  if (device.driver === 'serial-line' && opened) {
    const settings = device as unknown as SerialLineOptions;
    show(readings > 0 ? numberedColumns(heard, settings) : await lineAdvice(settings, heard, options.seconds * 1000));
  }
  process.exitCode = readings > 0 ? 0 : 1;
}

export function define(program: Command): void {
  program
    .command('probe')
    .description("show a device's raw bytes beside what they decode to, and suggest settings; stores nothing")
    .argument('<device>', 'its name in the configuration')
    .addOption(configOption())
    .option('--seconds <s>', 'how long to listen', numberIn(0.1), 8)
    .option('--register <table:address>', 'show only this Modbus register', register)
    .addHelpText(
      'after',
      example(
        'ionod probe polarimeter --config station.yaml',
        'ionod probe ranging --config station.yaml --register holding:4',
      ),
    )
    .action(probe);
}
