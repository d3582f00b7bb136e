// Real processes for tests, the soak and the benchmarks. `cleanUp` ends those that are still running.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { stringify } from 'yaml';
import { packageFile } from '../../daemon/package-files.js';
import { openSqlite } from '../../daemon/store/sqlite.js';
import { PtyWire } from '../../sim/wires.js';

export const inRoot = packageFile;
export const MAIN = inRoot('dist/daemon/cli/main.js');
export { sleep };

const undo = [];
export const later = (action) => undo.push(action);

export async function cleanUp() {
  for (const action of undo.splice(0).reverse()) await action();
}

export function tempFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'ionod-test-'));
  later(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return folder;
}

export function tempFile(name, content) {
  const file = join(tempFolder(), name);
  writeFileSync(file, content);
  return file;
}

export async function until(check, what = String(check), timeoutMs = 40_000) {
  for (const endMs = performance.now() + timeoutMs; performance.now() < endMs; await sleep(25)) {
    const result = await check();
    if (result) return result;
  }
  throw new Error(`timed out waiting for ${typeof what === 'function' ? what() : what}`);
}

// A child that inherited the master of a pseudo-terminal would keep it from ever hanging up.
const CLOSE_INHERITED = 'for fd in $(ls /proc/$$/fd); do [ "$fd" -gt 2 ] && eval "exec $fd>&-"; done; exec "$@"';

export function start(command, args, { input, env, cwd } = {}) {
  const child = spawn('bash', ['-c', CLOSE_INHERITED, 'bash', command, ...args], {
    cwd,
    // Extra certificates are of no use on loopback, and loading them doubles the time that Node takes to start.
    env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined, ...env },
  });
  const run = { child, pid: child.pid, stdout: '', stderr: '', status: undefined };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      run[stream] += text;
    });
  }
  child.stdin.on('error', () => {});
  if (input !== null) child.stdin.end(input);
  run.ended = once(child, 'close').then(([code, signal]) => Object.assign(run, { status: code ?? signal }));
  run.stop = (signal = 'SIGTERM') => {
    child.kill(signal);
    return run.ended;
  };
  run.said = (pattern, timeoutMs) =>
    until(
      () => pattern.exec(run.stderr + run.stdout),
      () => `${pattern} in:\n${run.stderr}${run.stdout.slice(-2000)}`,
      timeoutMs,
    );
  later(() => run.stop('SIGKILL'));
  return run;
}

export const launch = (args, options) => start(process.execPath, [...(options?.node ?? []), MAIN, ...args], options);
export const ionod = (args, options) => launch(args, options).ended;

export function table(text) {
  const [head, ...rows] = text
    .trim()
    .split('\n')
    .map((line) => line.split(','));
  const cell = (value) => (value === '' || Number.isNaN(Number(value)) ? value : Number(value));
  return rows.map((row) => Object.fromEntries(head.map((name, i) => [name, cell(row[i])])));
}

export const GODDARD = { name: 'Goddard', latitude_deg: 38.99, longitude_deg: -76.84, height_m: 50 };

/** A folder with a configuration, and the usual things to do with it. */
export class Station {
  constructor(folder = tempFolder()) {
    this.folder = folder;
    this.config = join(folder, 'station.yaml');
    this.database = join(folder, 'station.db');
  }

  configure(devices, more = {}) {
    const targets = { 'ats-3': { geostationary_longitude_deg: -85, source_angle_deg: 30 } };
    writeFileSync(this.config, stringify({ station: GODDARD, database: 'station.db', targets, devices, ...more }));
    return this;
  }

  async run(options) {
    const daemon = launch(['run', '--config', this.config], options);
    await daemon.said(/recording/);
    return daemon;
  }

  ionod(...args) {
    return ionod([...args, '--config', this.config]);
  }

  async exported(...args) {
    const { stdout, stderr, status } = await this.ionod('export', ...args);
    if (status !== 0) throw new Error(stderr);
    return table(stdout);
  }

  query(sql, ...values) {
    const db = openSqlite(this.database, { readonly: true });
    try {
      return db.prepare(sql).all(...values);
    } finally {
      db.close();
    }
  }

  count(from = 'reading_rows') {
    return this.query(`SELECT count(*) AS n FROM ${from}`)[0].n;
  }

  /** Starts the simulator here; it writes the configuration. With `--files` it has ended on return. */
  async simulate(scenario, ...args) {
    const file = typeof scenario === 'string' ? scenario : join(this.folder, 'scenario.yaml');
    if (file !== scenario)
      writeFileSync(file, stringify({ station: GODDARD, start: '2026-03-07T05:00:00Z', ...scenario }));
    const simulator = launch(['sim', file, '--dir', this.folder, ...args]);
    await simulator.said(/Simulating|Wrote/, 120_000);
    return simulator;
  }
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** A pseudo-terminal whose far end the test holds. */
export async function pty(folder, name = 'port', answerer) {
  const wire = new PtyWire(join(folder, name), answerer);
  await wire.plug();
  later(() => wire.unplug());
  wire.send = async (text) => {
    await until(() => wire.ready, 'the port to be opened');
    wire.write(Buffer.from(text, 'latin1'));
  };
  return wire;
}
