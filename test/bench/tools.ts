import { readFileSync } from 'node:fs';
import { median } from '../../daemon/physics/numbers.js';
import { inRoot } from '../support/processes.js';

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
