import { existsSync, statfsSync } from 'node:fs';
import { dirname } from 'node:path';
import type { DiskHealth } from './health.js';

/** Some days of readings at the highest usual rates. */
const LOW_BYTES = 2 ** 30;
const LOW_SHARE = 0.1;

export function diskOf(database: string): DiskHealth | null {
  if (!existsSync(dirname(database))) return null;
  const stats = statfsSync(dirname(database));
  const [free_bytes, total_bytes] = [stats.bavail * stats.bsize, stats.blocks * stats.bsize];
  return { ok: free_bytes >= Math.min(LOW_BYTES, LOW_SHARE * total_bytes), free_bytes, total_bytes };
}

export const sizeText = (bytes: number): string =>
  bytes >= 1e9 ? `${(bytes / 1e9).toFixed(1)} GB` : `${(bytes / 1e6).toFixed(bytes < 1e7 ? 1 : 0)} MB`;
