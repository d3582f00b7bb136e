// 30 simulated days through the real daemon with every fault on, and then 100 kills. Exits 1 if a promise is broken.
import { createReadStream, rmSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { openSqlite } from '../daemon/store/sqlite.js';
import { FAULT_KINDS } from '../sim/faults.js';
import { reconfigure } from './support/history.js';
import { killTrial } from './support/kill-trial.js';
import { cleanUp, Station, sleep, until } from './support/processes.js';
import { GEO } from './support/simulated.js';

const [HOUR_S, DAY_S, DAYS] = [3600, 86_400, 30];
const daily = (kind, hour, for_s, more) => ({ kind, at_s: hour * HOUR_S, for_s, every_s: 1.13 * DAY_S, ...more });
const rarely = (kind, chance, more) => ({ kind, chance, at_s: 1000, for_s: DAYS * DAY_S - 3000, ...more });
const onTheWire = [rarely('cut', 3e-4), rarely('noise', 3e-4), daily('unplug', 20, 1500, { every_s: 4.3 * DAY_S })];
const onModbus = [
  ...onTheWire,
  ...['echo', 'trickle', 'exception', 'wrong_count', 'silence'].map((kind) => rarely(kind, 3e-4)),
  rarely('late', 3e-4, { size: 0.15 }),
];
const onRanges = [
  rarely('wild', 0.005),
  rarely('doppler_slip', 0.001),
  daily('unlock', 3, 600),
  daily('range_jump', 7, 1800),
  daily('zeros', 11, 400),
  daily('no_data', 15, 400),
];

const devices = {
  polarimeter: {
    kind: 'polarimeter',
    target: 'ats-3',
    interval_s: 10,
    faults: [
      ...onTheWire,
      rarely('wild', 0.02),
      rarely('flip', 3e-4),
      ...['nul', 'telnet', 'prompt'].map((kind) => rarely(kind, 0.001)),
      rarely('wild_time', 1e-4),
      { kind: 'counter_wrap', size: 1000 },
      daily('zeros', 4, 100),
      daily('no_data', 11, 300),
      daily('fade', 2, 400),
      daily('stuck', 6, 1200),
      daily('silence', 9, 1100),
      daily('wrong_baud', 13, 300),
      daily('no_line_ending', 16, 300),
      daily('clock_step', 22, HOUR_S, { every_s: 11 * DAY_S, size: -3 }),
      daily('clock_step', 29, HOUR_S, { every_s: 11 * DAY_S, size: -65 }),
    ],
  },
  ranging: {
    kind: 'ranging',
    wire: 'tcp',
    target: 'ats-3',
    interval_s: 30,
    frequency_mhz: [135.6, 4120],
    range_offset_m: 212,
    faults: [...onModbus, ...onRanges, { kind: 'greeting' }, { kind: 'counter_wrap' }],
  },
  tracker: { kind: 'ranging', target: 'low', interval_s: 20, faults: [...onModbus, ...onRanges, rarely('flip', 3e-4)] },
  ascii: { kind: 'ranging', ascii: true, target: 'low', interval_s: 60, faults: [...onModbus, rarely('flip', 3e-4)] },
};

async function halfTurnsOff(station) {
  const db = openSqlite(station.database);
  db.exec('CREATE TEMP TABLE truth (device, time_ms, stec_tecu, PRIMARY KEY (device, time_ms)) WITHOUT ROWID; BEGIN');
  const insert = db.prepare('INSERT INTO truth VALUES (?, ?, ?)');
  for await (const line of createInterface(createReadStream(join(station.folder, 'truth.csv')))) {
    const [time, device, , stec] = line.split(',');
    if (time !== 'time') insert.run(device, Date.parse(time), Number(stec));
  }
  // A stepped clock's rows are held against the truth of the nearest sample, which differs by far less than a half-turn.
  const rows = db
    .prepare(
      `SELECT method, count(*) AS valued, sum(level = 'absolute') AS absolute,
         sum(level = 'absolute' AND abs(c.stec_tecu - t.stec_tecu) > max(3.5, 4 * sigma_tecu)) AS off
       FROM content c JOIN truth t ON t.device = c.device AND t.time_ms = round(c.time_ms / 1e4) * 1e4
       WHERE c.stec_tecu IS NOT NULL GROUP BY method`,
    )
    .all();
  db.close();
  return rows;
}

async function soak() {
  const unused = FAULT_KINDS.filter(
    (kind) => !Object.values(devices).some(({ faults }) => faults.some((fault) => fault.kind === kind)),
  );
  if (unused.length > 0) throw new Error(`the soak lacks the faults ${unused}`);
  const station = new Station();
  const targets = { 'ats-3': GEO, low: { pass: { height_km: 3000, highest_deg: 70, at_s: 600 } } };
  const simulator = await station.simulate({ duration_s: DAYS * DAY_S, speed: 'max', targets, devices });
  reconfigure(station, (config) => {
    for (const name of ['ranging', 'tracker', 'ascii']) config.devices[name].timeout_s = 0.1;
  });
  const daemon = await station.run();
  await until(() => station.count() > 50_000, 'the first days', 600_000);
  for (const suffix of ['', '-wal', '-shm']) rmSync(station.database + suffix);
  await daemon.said(/put back whole/);
  await simulator.said(/has ended/, 1_800_000);
  await sleep(2000);
  await daemon.stop();
  await until(async () => (await station.ionod('anchor', 'load', join(station.folder, 'fof2.txt'))).status === 0);

  const accounts = Object.entries(devices).map(([device, { interval_s }]) => ({
    device,
    sent: (DAYS * DAY_S) / interval_s,
    stored: station.query('SELECT count(*) AS n FROM readings WHERE device = ?', device)[0].n,
    lost: station.query('SELECT total(lost) AS n FROM events WHERE subject = ?', device)[0].n,
  }));
  const content = await halfTurnsOff(station);
  console.table(accounts);
  console.table(content);
  return (
    accounts.every(({ sent, stored, lost }) => sent === stored + lost) &&
    content.every(({ absolute, off }) => absolute > 0 && off === 0)
  );
}

async function kills() {
  const result = await killTrial(100);
  console.table([result]);
  return result.failedChecks + result.lostCommits + result.doubled + result.rowsUnlikeReprocess === 0;
}

const parts = Object.entries({ soak, kills }).filter(([name]) => name === (process.argv[2] ?? name));
for (const [name, run] of parts) {
  const held = await run().finally(cleanUp);
  console.log(`${name}: ${held ? 'holds' : 'FAILS'}`);
  if (!held) process.exitCode = 1;
}
