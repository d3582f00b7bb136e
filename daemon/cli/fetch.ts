import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { formatTime } from '../../drivers/time/iso.js';
import { fetchRound, type Outcome } from '../fetch/fetcher.js';
import { dayText } from '../health/source-ages.js';
import { EARLIEST_SET_CLOCK_MS } from '../record/clock.js';
import { openStore, tryLock } from '../store/database.js';
import { configFrom, configOption, example } from './options.js';
import { say, show } from './terminal.js';

function textOf(outcome: Outcome, dated: boolean): string {
  if (outcome.state === 'current') return 'nothing is due';
  if (outcome.state === 'waiting')
    return outcome.untilMs > Date.now() + 60_000
      ? `not to be asked before ${formatTime(outcome.untilMs).slice(0, 16)}Z`
      : 'the other days wait for the next round';
  const verb = { fetched: 'brought', missing: 'not there:', failed: 'FAILED:' }[outcome.state];
  return `${dated ? `${dayText(outcome.day)} ` : ''}${verb} ${outcome.message}`;
}

async function run(options: { config: string }): Promise<void> {
  const config = await configFrom(options);
  if (Object.keys(config.fetch).length === 0)
    return say(`${options.config} has no \`fetch\` section, so nothing is fetched.`);
  if (Date.now() < EARLIEST_SET_CLOCK_MS) throw new Error("the computer's clock is not set. Check NTP.");
  const unlock = tryLock(`${config.database}.fetch.lock`);
  if (!unlock) throw new Error('another `ionod fetch` is at work. `journalctl -u ionod-fetch` shows what it does.');
  const store = openStore(config.database, { create: true });
  for await (const outcome of fetchRound(store, config, { now: Date.now, sleep })) {
    show(`${outcome.name}: ${textOf(outcome, config.fetch[outcome.name]!.dated)}`);
    if (outcome.state === 'failed') process.exitCode = 1;
  }
  store.close();
  unlock();
}

export function define(program: Command): void {
  program
    .command('fetch')
    .description('bring maps, soundings, orbits and code biases from the configured sources; a timer runs it')
    .addOption(configOption())
    .addHelpText('after', example('ionod fetch --config station.yaml', 'sudo -u ionod ionod fetch'))
    .action(run);
}
