// Runs one configured device outside the daemon, for `probe`, `capture` and `replay`.

import { setTimeout as sleep } from 'node:timers/promises';
import type { Config, DeviceConfig } from '../../config/schema.js';
import type { Host } from '../../drivers/driver.js';
import { connect } from '../../drivers/ports/connect.js';
import type { Connect } from '../../drivers/ports/port.js';
import { readHealth } from '../health/health-file.js';
import { rateLimited } from '../log.js';
import { chooseName } from './options.js';
import { say } from './terminal.js';

export const deviceFrom = (config: Config, name: string): DeviceConfig =>
  config.devices[chooseName('device', name, Object.keys(config.devices))]!;

/** Two readers of one port would each get half of its bytes. */
export function refuseIfInUse(config: Config, name: string): void {
  if (readHealth(config.database)?.devices.some((device) => device.name === name)) {
    throw new Error(`the daemon is reading ${name}. Stop it first, with \`systemctl stop ionod\`.`);
  }
}

/** A host that only tells the user what happens. */
export function tellingHost(overrides: Partial<Host>): Host {
  const tell = rateLimited((_, message) => say(message));
  return {
    connect,
    now: Date.now,
    reading() {},
    rejected: (reason, sample) =>
      tell('warn', `rejected: ${reason}${sample === undefined ? '' : `: ${JSON.stringify(sample)}`}`, reason),
    discarded() {},
    down: (cause) => tell('error', cause),
    notice: say,
    warn: (cause) => cause && say(cause),
    ...overrides,
  };
}

export type Traffic = { open: true } | { lost: string } | { received: Buffer } | { sent: Buffer };

export const tapped =
  (note: (traffic: Traffic) => void): Connect =>
  async (port, { data, lost }) => {
    const connection = await connect(port, {
      data(received) {
        note({ received });
        data(received);
      },
      lost(cause) {
        note({ lost: cause });
        lost(cause);
      },
    });
    note({ open: true });
    return {
      close: connection.close,
      write(sent, shown = sent) {
        note({ sent: shown });
        connection.write(sent);
      },
    };
  };

/** Until the time is up, or the user presses Ctrl-C. */
export async function forSeconds(seconds: number): Promise<void> {
  const interruption = new AbortController();
  const interrupt = (): void => interruption.abort();
  process.once('SIGINT', interrupt).once('SIGTERM', interrupt);
  await sleep(Math.min(seconds * 1000, 2 ** 31 - 1), undefined, { signal: interruption.signal }).catch(() => {});
  process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
}
