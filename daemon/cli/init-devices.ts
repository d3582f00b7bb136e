// Finds the station's devices: by listening where that works, and otherwise by asking.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { type Answers, DEVICE_KINDS, type DeviceKind, USUAL_BAUD } from '../../config/template.js';
import { isPipe } from '../../drivers/ports/pipe.js';
import { isTcp } from '../../drivers/ports/port.js';
import { type ColumnOptions, describeLines, unheardLines } from './init-columns.js';
import { type Heard, identify, USUAL_BAUDS } from './listen.js';
import { chooseName, numberIn, UsageError } from './options.js';
import { lastingName, serialPorts } from './ports.js';
import type { Ask } from './questions.js';
import { columns, say } from './terminal.js';

export type DeviceOptions = Partial<Record<DeviceKind, string>> &
  ColumnOptions & { port?: string[]; baud?: number; listenS: number };

interface Found {
  devices: Answers['devices'];
  /** As a receiver gave it. */
  site?: Answers['site'] | undefined;
  /** The first device whose settings are only guessed. */
  unheard?: DeviceKind;
}

export const DEVICES: Record<DeviceKind, string> = {
  polarimeter: 'a polarimeter that writes lines of text',
  ranging: 'ranging equipment on Modbus',
  iq: 'a two-channel SDR (a named pipe, or tcp://HOST:PORT)',
  ubx: 'a u-blox receiver',
  rtcm: 'a GNSS receiver that sends RTCM 3',
  rotctld: 'a Hamlib rotator (tcp://HOST:4533)',
};

/** These speak unasked. */
const TALKERS: DeviceKind[] = ['polarimeter', 'ubx', 'rtcm'];

export const baudRate = numberIn(50, 4e6);

function textOf(heard: Heard): string {
  const speed = heard.baud ? ` at ${heard.baud} baud` : '';
  if (heard.driver !== 'serial-line') {
    const advice =
      heard.lacks.length > 0 ? ` It does not send ${heard.lacks.join(' or ')}: turn that on in the receiver.` : '';
    return `Found ${heard.driver === 'ubx' ? 'a GNSS receiver for the ubx driver' : DEVICES.rtcm}${speed}.${advice}`;
  }
  const { parity, ending, settings } = heard;
  const facts = [
    parity && `7 bits with ${parity} parity`,
    `ending in ${settings.line_ending ? JSON.stringify(ending) : ending.toUpperCase()}`,
    settings.checksum ? `with the checksum ${settings.checksum}` : 'with no checksum',
  ];
  return `Found lines of text${speed}, ${facts.filter(Boolean).join(', ')}.`;
}

async function hear(port: string, { baud, listenS }: DeviceOptions): Promise<Heard | undefined> {
  if (listenS === 0 || isPipe(port)) return undefined;
  if (isTcp(port) || existsSync(port)) say(`Listening to ${port}…`);
  const heard = await identify(port, baud ? [baud] : USUAL_BAUDS, listenS).catch((error: Error) => `${error.message}.`);
  say(typeof heard === 'string' ? heard : textOf(heard));
  return typeof heard === 'string' ? undefined : heard;
}

async function kindByAsking(port: string, ask: Ask | undefined): Promise<DeviceKind> {
  if (isPipe(port)) return 'iq';
  if (!ask)
    throw new UsageError(`what is on ${port} is not known. Name it with one of --${DEVICE_KINDS.join(', --')}.`);
  say(columns(Object.entries(DEVICES), '  '));
  return ask('Which of these is it', (text) => chooseName('kind', text, [...DEVICE_KINDS]) as DeviceKind);
}

/** Each port, with its kind where a flag names that. */
async function* portsOf(given: DeviceOptions, ask: Ask | undefined): AsyncGenerator<[string, DeviceKind?]> {
  const named = DEVICE_KINDS.filter((kind) => given[kind]);
  for (const kind of named) yield [given[kind]!, kind];
  for (const port of given.port ?? []) yield [port];
  if (!ask || named.length > 0 || given.port) return;
  const ports = serialPorts();
  const list = columns(
    ports.map((port, i) => [String(i + 1), port]),
    '  ',
  );
  say(ports.length > 0 ? `Serial ports here:\n${list}` : 'No serial port was found here.');
  const chosen = (text: string): string => ports[Number(text) - 1] ?? text;
  const needed = (text: string): string => {
    if (text) return chosen(text);
    throw new UsageError('A station needs at least one instrument.');
  };
  let port = await ask("The instrument's port: a number above, a path, or tcp://HOST:PORT", needed, ports[0] && '1');
  for (; port; port = await ask('The port of another, or Enter if that is all', chosen)) yield [port];
}

export async function findDevices(given: DeviceOptions, ask?: Ask): Promise<Found> {
  const found: Found = { devices: {} };
  for await (const [path, named] of portsOf(given, ask)) {
    const port = isTcp(path) ? path : named ? resolve(path) : (lastingName(path) ?? resolve(path));
    const any = !named || TALKERS.includes(named) ? await hear(port, given) : undefined;
    const heardKind = any && (any.driver === 'serial-line' ? 'polarimeter' : any.driver);
    const kind = named ?? heardKind ?? (await kindByAsking(port, ask));
    const heard = kind === heardKind ? any : undefined;
    if (any && !heard) say(`It is set up as ${DEVICES[kind]} all the same, as --${kind} asks.`);
    if (found.devices[kind]) {
      say(`The station has one of that kind already. Add ${port} to the file afterwards, under a name of its own.`);
      continue;
    }
    let baud = heard?.baud ?? given.baud;
    if (!baud && ask && !isTcp(port) && kind !== 'iq' && kind !== 'rotctld')
      baud = await ask('Its baud rate', baudRate, String(USUAL_BAUD[kind]));
    const lines = heard?.driver === 'serial-line' ? await describeLines(heard, given, ask) : undefined;

    found.devices[kind] = { port, baud, lines: lines ?? (kind === 'polarimeter' ? unheardLines(given) : undefined) };
    if (heard && heard.driver !== 'serial-line') found.site ??= heard.site;
    if (!heard) found.unheard ??= kind;
  }
  return found;
}
