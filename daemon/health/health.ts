// What only the running daemon knows. The keys are those of `status --json` and /api/status.
import type { Config } from '../../config/schema.js';
import type { SourceFacts } from '../../config/sources.js';
import type { Spectrum } from '../../drivers/driver.js';
import type { Values } from '../../drivers/reading.js';

export interface DeviceHealth {
  name: string;
  driver: string;
  port: string;
  state: 'starting' | 'ok' | 'stuck' | 'down';
  cause: string | null;
  /** When the last reading arrived, by this computer's clock. */
  last_reading: string | null;
  values: Values;
  readings: number;
  rejected: number;
  discarded_bytes: number;
  outages: number;
  /** Of an SDR. Its centre is given only where the configuration has it. */
  spectrum?: Spectrum & { centre_mhz: number | null };
  /** How far its own clock is ahead of the computer's. */
  clock_offset_s: number | null;
}

export interface StoreHealth {
  ok: boolean;
  cause: string | null;
  queued: number;
  committed: number;
  lost: number;
}

export interface DiskHealth {
  ok: boolean;
  free_bytes: number;
  total_bytes: number;
}

export interface Health {
  pid: number;
  /** With these, `status` need not read the configuration, which is slow and may since have been spoilt. */
  config: Pick<Config, 'file' | 'stamp' | 'station'> & { fetch: Record<string, SourceFacts> };
  started: string;
  updated: string;
  devices: DeviceHealth[];
  store: StoreHealth;
  clock: { set: boolean; steps: number; synchronised: boolean | null };
}
