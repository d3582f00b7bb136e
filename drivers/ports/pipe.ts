import { constants, openSync, statSync } from 'node:fs';
import { Socket } from 'node:net';
import type { Connection, Listener, Port } from './port.js';

export function isPipe(port: string): boolean {
  try {
    return statSync(port).isFIFO();
  } catch {
    // Opening it as a serial port will say what is wrong.
    return false;
  }
}

/** A named pipe, read without waiting for its writer. */
export async function openPipe({ port }: Port, listener: Listener): Promise<Connection> {
  const socket = new Socket({
    fd: openSync(port, constants.O_RDONLY | constants.O_NONBLOCK),
    readable: true,
    writable: false,
  });
  const lose = (): void => listener.lost(`the program that wrote to ${port} has stopped. Start it again`);
  socket
    .on('data', listener.data)
    .on('error', () => {})
    .on('close', lose);
  return { write() {}, close: async () => void socket.off('close', lose).destroy() };
}
