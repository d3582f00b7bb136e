import { connect as connectTcp } from 'node:net';
import { type Connection, type Listener, type Port, tcpAddress } from './port.js';

const CONNECT_TIMEOUT_MS = 5000;

function tcpCause(port: string, { code, message }: NodeJS.ErrnoException): string {
  if (code === 'ECONNREFUSED')
    return `${port} refused the connection. Check that the server is running, and its port number`;
  if (code === 'ENOTFOUND' || code === 'EAI_AGAIN')
    return `the host name in ${port} is not known. Check it, or use its address`;
  return `the connection to ${port} failed (${code ?? message}). Check the server and the network`;
}

export function openTcp({ port }: Port, listener: Listener): Promise<Connection> {
  return new Promise((resolve, reject) => {
    let fail = (cause: string): void => reject(new Error(cause));
    const end = (cause?: string): void => {
      if (cause) fail(cause);
      fail = () => {};
      socket.destroy();
    };
    const socket = connectTcp({
      ...tcpAddress(port)!,
      noDelay: true,
      keepAlive: true,
      keepAliveInitialDelay: 10_000,
      timeout: CONNECT_TIMEOUT_MS,
      // Skips the stream machinery, which costs as much as all the rest of a Modbus poll.
      onread: {
        buffer: Buffer.allocUnsafe(65_536),
        callback(count, buffer) {
          listener.data(Buffer.from(buffer.subarray(0, count)));
          return true;
        },
      },
    });
    socket.on('error', (error) => end(tcpCause(port, error)));
    socket.on('timeout', () => end(`${port} did not answer. Check its address, power and cable`));
    socket.on('close', () => end(`${port} closed the connection`));
    socket.on('connect', () => {
      socket.setTimeout(0);
      fail = (cause) => listener.lost(cause);
      resolve({ write: (bytes) => void socket.write(bytes), close: async () => end() });
    });
  });
}
