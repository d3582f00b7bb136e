import { createRequire } from 'node:module';
import { Worker, type WorkerOptions } from 'node:worker_threads';

/** Starts one of the programs that build.js lists. */
export const startWorker = (program: string, options?: WorkerOptions): Worker =>
  new Worker(createRequire(import.meta.url).resolve(`#dist/${program}.js`), options);
