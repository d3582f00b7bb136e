// Keeps a streaming device connected, for as long as it takes.

import { z } from 'zod';
import type { Host, Running } from '../driver.js';
import type { Connection, Port } from './port.js';
import { isTcp } from './port.js';

/** A driver's state for one connection. */
export interface Session {
  data(bytes: Buffer): void;
  end?(): void;
  /** Why bytes that do arrive give no reading. */
  diagnosis?(): string;
}

export interface Line {
  write: Connection['write'];
  /** Call for each sign of life that makes sense. */
  alive(): void;
  /** Gives up this connection, and starts another. */
  drop(cause: string): void;
}

export const silenceOption = z.number().min(0.1).max(86_400).default(60);

const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 4000;
/** The serial library keeps a kilobyte for each opening, which a device that is off for a year would add up. */
const SILENCES_PER_REOPENING = 60;

export const retryDelayMs = (failures: number): number => Math.min(LONGEST_RETRY_MS, FIRST_RETRY_MS * 2 ** failures);

export function keepConnected(port: Port & { silence_s: number }, host: Host, begin: (line: Line) => Session): Running {
  let stopped = false;
  let failures = 0;
  let silences = 0;
  let retry: NodeJS.Timeout | undefined;
  let endCurrent: (() => Promise<void>) | undefined;

  async function attempt(): Promise<void> {
    let connection: Connection | undefined;
    let session: Session | undefined;
    let silence: NodeJS.Timeout | undefined;
    let heard = false;
    let sensible = false;
    let over = false;
    const early: Buffer[] = [];

    const end = async (): Promise<void> => {
      over = true;
      clearTimeout(silence);
      session?.end?.();
      session = undefined;
      await connection?.close();
    };
    const drop = (cause: string): void => {
      if (over) return;
      const closed = end();
      host.down(cause);
      void closed.then(() => {
        if (!stopped) retry = setTimeout(attempt, retryDelayMs(failures++));
      });
    };
    const data = (bytes: Buffer): void => {
      if (over) return;
      if (!session) return void early.push(bytes);
      heard = true;
      try {
        session.data(bytes);
      } catch (error) {
        drop(`the driver failed (${(error as Error).message}). Please report this, with a capture`);
      }
    };
    const noteLife = (): void => {
      if (!sensible || over) return;
      silence?.refresh();
      failures = silences = 0;
      heard = sensible = false;
    };

    endCurrent = end;
    try {
      connection = await host.connect(port, { data, lost: drop });
    } catch (error) {
      return drop((error as Error).message);
    }
    if (over) return connection.close();
    const alive = (): void => {
      // A reply with no line ending is read by a timer, with no bytes to follow it.
      if (!sensible) queueMicrotask(noteLife);
      sensible = true;
    };
    const line = { write: connection.write, alive, drop };
    silence = setTimeout(() => {
      const diagnosis = heard
        ? (session?.diagnosis?.() ?? 'bytes arrive, but make no sense')
        : 'nothing arrives. Check its power and cable';
      const cause = `no reading for ${port.silence_s} s: ${diagnosis}`;
      if (isTcp(port.port) || silences++ % SILENCES_PER_REOPENING === 0) return drop(cause);
      // A new session sends any start-up commands again, for a device that has been switched back on.
      session?.end?.();
      host.down(cause);
      heard = false;
      session = begin(line);
      silence?.refresh();
    }, port.silence_s * 1000);
    session = begin(line);
    for (const bytes of early.splice(0)) data(bytes);
  }

  void attempt();
  return {
    async stop() {
      stopped = true;
      clearTimeout(retry);
      await endCurrent?.();
    },
  };
}
