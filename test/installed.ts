// An installed ionod under a given Node, on real bytes. Usage: installed.js NODE PREFIX. Run by .ci/check-package.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { median } from '../daemon/physics/numbers.js';
import { PtyWire } from '../sim/wires.js';
import { reconfigure } from './support/history.js';
import { cleanUp, inRoot, later, Station, sleep, start, tempFolder, until } from './support/processes.js';
import { GEO } from './support/simulated.js';

const [node, prefix] = process.argv.slice(2);
const installed = (...args) => start(node, [join(prefix, 'bin/ionod'), ...args]);
const RUN_S = 60;

async function demo() {
  const run = installed('demo', '--port', '0');
  await run.said(/faraday .* absolute/);
  const [, url] = await run.said(/the page is at (\S+)/);
  for (const file of ['', 'main.js', 'style.css', 'uPlot.iife.min.js'])
    assert.ok((await fetch(url + file)).ok, `the package lacks /${file}`);
  assert.equal((await run.stop('SIGINT')).status, 0);
  assert.equal((await installed('install', '--root', tempFolder()).ended).status, 0);
}

async function onWires() {
  const station = new Station();
  const each = { target: 'ats-3', interval_s: 0.1 };
  await station.simulate({
    start: 'now',
    targets: { 'ats-3': GEO },
    devices: {
      polarimeter: { kind: 'polarimeter', ...each },
      rtu: { kind: 'ranging', frequency_mhz: [140, 6000], ...each },
    },
  });
  reconfigure(station, ({ devices }) => Object.assign(devices, { gnss: { driver: 'ubx', port: 'gnss.tty' } }));
  const receiver = new PtyWire(join(station.folder, 'gnss.tty'));
  await receiver.plug();
  later(() => receiver.unplug());
  const daemon = installed('run', '--config', station.config);
  await until(() => receiver.ready);
  receiver.write(readFileSync(inRoot('../shared/reference/ubx/zed-f9p.ubx')));
  await sleep(RUN_S * 1000);
  assert.equal((await daemon.stop()).status, 0, daemon.stderr);

  const figures = { gnssRows: station.count("content WHERE device = 'gnss' AND stec_tecu IS NOT NULL") };
  assert.ok(figures.gnssRows > 3000, `${figures.gnssRows} rows of content from the u-blox recording`);
  for (const device of ['polarimeter', 'rtu']) {
    const lagsMs = station
      .query('SELECT received_ms - time_ms AS lag FROM readings WHERE device = ?', device)
      .map(({ lag }) => lag);
    const valued = station.count(`content WHERE device = '${device}' AND stec_tecu IS NOT NULL`);
    // The simulator's clock starts at a whole second, so only the lag beyond the least one is the daemon's.
    const lateMs = median(lagsMs) - Math.min(...lagsMs);
    figures[device] = { perS: Number((valued / RUN_S).toFixed(1)), lateMs };
    assert.ok(valued > 9 * RUN_S && lateMs < 100, JSON.stringify(figures));
  }
  return figures;
}

try {
  await demo();
  const figures = await onWires();
  console.log(`Node ${execFileSync(node, ['-v'], { encoding: 'utf8' }).trim()} holds: ${JSON.stringify(figures)}`);
} finally {
  await cleanUp();
}
