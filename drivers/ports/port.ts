// One connection to a port. It is used once: a reconnect makes a new one.
import { z } from 'zod';

export interface Listener {
  data(bytes: Buffer): void;
  /** Called at most once, and never after `close`. */
  lost(cause: string): void;
}

export interface Connection {
  /** `shown` stands for bytes that hold a secret, wherever traffic is recorded. */
  write(bytes: Buffer, shown?: Buffer): void;
  close(): Promise<void>;
}

export interface Port {
  port: string;
  baud?: number | undefined;
  data_bits?: 5 | 6 | 7 | 8 | undefined;
  parity?: 'none' | 'even' | 'odd' | undefined;
  stop_bits?: 1 | 2 | undefined;
  flow_control?: 'none' | 'hardware' | undefined;
  dtr?: boolean | undefined;
  rts?: boolean | undefined;
  /** The bytes are text, among which one that fails its parity check can be marked. */
  text?: boolean;
}

export type Connect = (port: Port, listener: Listener) => Promise<Connection>;

export const isTcp = (port: string): boolean => /^tcp:\/\//i.test(port);

export function tcpAddress(port: string): { host: string; port: number } | undefined {
  const [, host, number] = /^tcp:\/\/\[?([^\s/[\]@]+)\]?:(\d+)\/?$/i.exec(port) ?? [];
  return host && Number(number) >= 1 && Number(number) <= 65_535 ? { host, port: Number(number) } : undefined;
}

export const portOption = z
  .string()
  .min(1)
  .refine(
    (port) => !port.includes('://') || tcpAddress(port),
    'must be a path, or tcp://HOST:PORT with a port from 1 to 65535',
  );

export const portOptions = {
  port: portOption,
  baud: z.int().min(50).max(4_000_000).default(9600),
  data_bits: z.literal([5, 6, 7, 8]).default(8),
  parity: z.enum(['none', 'even', 'odd']).default('none'),
  stop_bits: z.literal([1, 2]).default(1),
  flow_control: z.enum(['none', 'hardware']).default('none'),
  dtr: z.boolean().default(true),
  rts: z.boolean().default(true),
};
