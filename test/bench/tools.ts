import { readFileSync } from 'node:fs';
import { median } from '../../daemon/physics/numbers.js';
import { inRoot, start } from '../support/processes.js';

/** Debian's own, which has Debian's modules. */
export const PYTHON = '/usr/bin/python3';
export const peer = (name) => inRoot(`${name.endsWith('.js') ? 'build/' : ''}test/bench/peers/${name}`);
export const perSecond = (rate) => `${Number(rate.toPrecision(3)).toLocaleString('en')}/s`;
export const seconds = (value) => `${value.toPrecision(3)} s`;

/** The median of each job over three rounds. The jobs take turns, so that a slow spell falls on all alike. */
export async function inTurns(...jobs) {
  const results = jobs.map(() => []);
  for (let round = 0; round < 3; round++) for (const [i, job] of jobs.entries()) results[i].push(await job());
  return results.map(median);
}

export const residentMb = (pid, key = 'VmRSS') =>
  Number(new RegExp(`${key}:\\s+(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0) / 1024;

export function cpuSeconds(pid) {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(' ').slice(13, 15);
  return (Number(user) + Number(system)) / 100;
}

/** Runs Node with these arguments, to its end. */
export async function timed(...args) {
  const startMs = performance.now();
  const job = start(process.execPath, args);
  let peakMb = 0;
  const watch = setInterval(() => {
    try {
      peakMb = Math.max(peakMb, residentMb(job.pid, 'VmHWM'));
    } catch {
      // It has just ended.
    }
  }, 50);
  const { status, stdout, stderr } = await job.ended;
  clearInterval(watch);
  if (status !== 0) throw new Error(stderr);
  return { timeS: (performance.now() - startMs) / 1000, peakMb, stdout };
}
