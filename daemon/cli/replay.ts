import { setImmediate as breathe, setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import type { Connect, Listener } from '../../drivers/ports/port.js';
import type { Reading } from '../../drivers/reading.js';
import { DRIVERS } from '../../drivers/table.js';
import { readCapture } from '../formats/capture.js';
import { READINGS_HEADER, readingLine } from '../history/exports.js';
import { deviceFrom, tellingHost } from './one-device.js';
import { configFrom, configOption, example, numberIn } from './options.js';
import { plural, say } from './terminal.js';

/** How long past its recorded moment the driver may take to reconnect or to ask. */
const PATIENCE_MS = 10_000;
/** For a driver that decodes on another thread. */
const LAST_WORDS_MS = 500;

async function replay(file: string, options: { config: string; device?: string; speed: number }): Promise<void> {
  const events = readCapture(file);
  const header = (await events.next()).value!;
  const name = options.device ?? String(header.device);
  const device = deviceFrom(await configFrom(options), name);
  const port: { listener?: Listener | undefined; opens: number; writes: number } = { opens: 0, writes: 0 };
  const connect: Connect = async (_, listener) => {
    port.listener = listener;
    port.opens++;
    return {
      write: () => void port.writes++,
      close: async () => void (port.listener === listener && Object.assign(port, { listener: undefined })),
    };
  };
  let nowMs: number | undefined;
  let seq = 0;
  const source = (reading: Reading) => ({
    id: 0,
    batch: 0,
    device: name,
    target: reading.target ?? device.target ?? '',
  });
  const reading = (each: Reading): void =>
    void process.stdout.write(readingLine({ ...each, seq: ++seq, source: source(each) }));
  process.stdout.write(READINGS_HEADER);
  const paced = device.poll_s === undefined ? device : { ...device, poll_s: device.poll_s / options.speed };
  const running = DRIVERS[device.driver]!.start(
    paced,
    tellingHost({ connect, reading, now: () => nowMs ?? Date.now() }),
  );

  try {
    for await (const event of events) {
      const waitMs = (event.time_ms - (nowMs ?? event.time_ms)) / options.speed;
      // A reply is held back until the driver has asked for it.
      const awaited = event.open ? 'opens' : event.sent === undefined ? undefined : 'writes';
      for (const endMs = performance.now() + waitMs + PATIENCE_MS; awaited && port[awaited] === 0; await sleep(1)) {
        if (performance.now() > endMs)
          throw new Error(`the driver does not ask as it did when ${file} was made. Use the settings of that time.`);
      }
      await (awaited || waitMs < 1 ? breathe() : sleep(waitMs));
      nowMs = event.time_ms;
      if (awaited) port[awaited]--;
      if (event.received) port.listener?.data(Buffer.from(event.received, 'hex'));
      if (event.lost) port.listener?.lost(String(event.lost));
    }
    await sleep(LAST_WORDS_MS);
  } finally {
    await running.stop();
  }
  say(`${plural(seq, 'reading')}.`);
}

export function define(program: Command): void {
  program
    .command('replay')
    .description('play a capture through the real driver, and print its readings as CSV; opens no port')
    .argument('<file>', 'from `ionod capture`')
    .addOption(configOption())
    .option('--device <name>', 'decode it as this device, not the one that was captured')
    .option('--speed <factor>', 'how many times faster than it was recorded', numberIn(0.01, 1e6), 1)
    .addHelpText('after', example('ionod replay odd-night.capture --config station.yaml --speed 100 > readings.csv'))
    .action(replay);
}
