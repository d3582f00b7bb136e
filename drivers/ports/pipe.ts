import { spawn } from 'node:child_process';
import { closeSync, constants, openSync, readSync, statSync } from 'node:fs';
import { Socket } from 'node:net';
import type { Connection, Listener, Port } from './port.js';

const PIPE_BYTES = 65_536;
/** Every format's instant divides this, so dropping a multiple of it keeps the channels apart. */
const ALIGNMENT_BYTES = 16;
/** Waits until this process has ended, and then two minutes more while the pipe exists. */
const KEEPER = 'read -r _; i=0; while [ -p "$0" ] && [ $((i += 1)) -le 120 ]; do sleep 1; done';

const kept = new Set<number>();
const openForReading = (port: string): number => openSync(port, constants.O_RDONLY | constants.O_NONBLOCK);

export function isPipe(port: string): boolean {
  try {
    return statSync(port).isFIFO();
  } catch {
    // Opening it as a serial port will say what is wrong.
    return false;
  }
}

/** A pipe with no reader kills its writer, so a small process holds it open across a reload or a restart. */
function keepOpen(port: string): void {
  const { ino } = statSync(port);
  if (kept.has(ino)) return;
  kept.add(ino);
  const fd = openForReading(port);
  const keeper = spawn('sh', ['-c', KEEPER, port], { stdio: ['pipe', 'ignore', 'ignore', fd], detached: true });
  closeSync(fd);
  keeper.on('error', () => {}).unref();
  (keeper.stdin as Socket | null)?.unref();
}

/** What waited in the pipe while nobody read it would be stamped with the wrong time. Returns the bytes to keep. */
function dropBacklog(fd: number): Buffer {
  const backlog = Buffer.allocUnsafe(PIPE_BYTES);
  try {
    const count = readSync(fd, backlog);
    return backlog.subarray(count - (count % ALIGNMENT_BYTES), count);
  } catch {
    return Buffer.alloc(0);
  }
}

/** A named pipe, read without waiting for its writer. */
export async function openPipe({ port }: Port, listener: Listener): Promise<Connection> {
  const fd = openForReading(port);
  const rest = dropBacklog(fd);
  if (rest.length > 0) listener.data(rest);
  keepOpen(port);
  const socket = new Socket({ fd, readable: true, writable: false });
  const lose = (): void => listener.lost(`the program that wrote to ${port} has stopped. Start it again`);
  socket
    .on('data', listener.data)
    .on('error', () => {})
    .on('close', lose);
  return { write() {}, close: async () => void socket.off('close', lose).destroy() };
}
