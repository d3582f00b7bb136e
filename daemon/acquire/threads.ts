import { Worker } from 'node:worker_threads';

/** V8 would otherwise let each thread's nursery grow to 48 MB, for no gain at a station's rates. */
const NURSERY_MB = 6;

export function startThread(file: URL, workerData: unknown): Worker {
  return new Worker(file, { workerData, resourceLimits: { maxYoungGenerationSizeMb: NURSERY_MB } });
}
