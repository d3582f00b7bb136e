// What only the running daemon knows. The keys are those of `status --json` and /api/status.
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
  started: string;
  updated: string;
  devices: DeviceHealth[];
  store: StoreHealth;
  clock: { set: boolean; steps: number };
}
