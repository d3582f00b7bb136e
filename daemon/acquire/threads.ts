import type { Worker } from 'node:worker_threads';
import { startWorker } from '../../drivers/threads.js';

/** V8 would otherwise let each thread's nursery grow to 48 MB, for no gain at a station's rates. */
const NURSERY_MB = 6;

export function startThread(program: string, workerData: unknown): Worker {
  return startWorker(program, { workerData, resourceLimits: { maxYoungGenerationSizeMb: NURSERY_MB } });
}
