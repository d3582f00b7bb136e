import { execFile } from 'node:child_process';
import { readSync, writeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import type { Connection, Listener, Port } from './port.js';

const CLOSE_DEADLINE_MS = 1000;
const OPEN_DEADLINE_MS = 5000;

const SCRATCH = Buffer.allocUnsafe(65_536);

interface Poller {
  once(event: 'readable', callback: (error?: Error | null) => void): void;
}

/** A count of bytes: undefined if the port is not ready, and zero if it is gone. */
function attempt(transfer: () => number): number | undefined {
  try {
    return transfer();
  } catch (error) {
    return /^(EAGAIN|EINTR)$/.test((error as NodeJS.ErrnoException).code ?? '') ? undefined : 0;
  }
}

/** Each open that hangs holds one of the few threads that all ports are opened on, so it is never tried twice. */
const hanging = new Set<string>();
const hangs = (path: string): Error => new Error(`opening ${path} hangs. Unplug the adapter and plug it in again`);

function openCause(path: string, message: string): string {
  if (/no such (file|device)/i.test(message)) {
    const advice = /tty(USB|ACM)/.test(path)
      ? ', and use its lasting name under /dev/serial/by-id'
      : ' and the port name';
    return `${path} does not exist. Check the cable${advice}`;
  }
  if (/permission denied|not permitted/i.test(message)) {
    return `no permission to open ${path}. Add this user to the port's group (usually dialout)`;
  }
  if (/lock|busy|temporarily unavailable/i.test(message)) {
    return `another program holds ${path}. Find it with \`fuser -v\`; if it is ModemManager, install the udev rule`;
  }
  if (/inappropriate ioctl|is a directory/i.test(message)) return `${path} is not a serial port. Check the port name`;
  return `${path} cannot be opened (${message})`;
}

/** The library sets a parity for sending, but has no way to have it checked on input. */
function checkParity({ port, text }: Port): Promise<unknown> {
  const settings = ['inpck', '-ignpar', ...(text ? ['parmrk'] : [])];
  return promisify(execFile)('stty', ['-F', port, ...settings], { timeout: OPEN_DEADLINE_MS });
}

export async function openSerial(options: Port, listener: Listener): Promise<Connection> {
  const { SerialPort } = await import('serialport');
  const path = options.port;
  if (hanging.has(path)) throw hangs(path);
  const port = new SerialPort({
    path,
    baudRate: options.baud ?? 9600,
    dataBits: options.data_bits ?? 8,
    parity: options.parity ?? 'none',
    stopBits: options.stop_bits ?? 1,
    rtscts: options.flow_control === 'hardware',
    hupcl: options.dtr ?? true,
    autoOpen: false,
  });
  let closing = false;
  let closed: Promise<unknown> = Promise.resolve();
  const close = async (): Promise<void> => {
    if (!closing) {
      // Set first: closing wakes the reader at once, which must not watch a descriptor that is about to be reused.
      closing = true;
      closed = Promise.race([
        new Promise((resolve) => port.close(resolve)),
        sleep(CLOSE_DEADLINE_MS, undefined, { ref: false }),
      ]);
    }
    await closed;
  };
  const lose = (): void => {
    if (closing) return;
    void close();
    listener.lost(`${path} went away. Check the cable and the adapter`);
  };
  port.on('error', lose);

  await new Promise<void>((resolve, reject) => {
    const deadline = setTimeout(() => {
      hanging.add(path);
      reject(hangs(path));
    }, OPEN_DEADLINE_MS);
    port.open((error) => {
      clearTimeout(deadline);
      const late = hanging.delete(path);
      if (error) reject(new Error(openCause(path, error.message)));
      else if (late) void close();
      else resolve();
    });
  });

  const { dtr = true, rts = true, parity = 'none' } = options;
  // A port without these lines has nothing to set.
  if (!dtr || !rts) await new Promise((resolve) => port.set({ dtr, rts }, resolve));
  if (parity !== 'none') {
    await checkParity(options).catch(async (error: Error) => {
      await close();
      throw new Error(
        `parity cannot be checked on ${path} (${error.message.trim()}). Check that \`stty\` is installed`,
      );
    });
  }

  // The library's own reading is not used. It passes through the thread pool, where one hung port delays the time
  // stamps of all; and when the far end vanishes it sends no event, and spins on empty reads.
  const { fd, poller } = port.port as unknown as { fd: number; poller: Poller };
  const read = (pollError?: Error | null): void => {
    if (closing) return;
    const count = attempt(() => readSync(fd, SCRATCH));
    if (count === 0 || (count === undefined && pollError)) return lose();
    if (count) listener.data(Buffer.from(SCRATCH.subarray(0, count)));
    if (!closing) watch();
  };
  // Node 26 does not run the promises that the poller's own callback resolves until something else wakes it.
  const watch = (): void => poller.once('readable', (error) => setImmediate(read, error));
  watch();
  return {
    write(bytes) {
      // What a port will not take now is dropped, so that commands cannot pile up behind it.
      if (!closing && attempt(() => writeSync(fd, bytes)) === 0) lose();
    },
    close,
  };
}
