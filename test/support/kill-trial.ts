// kill -9 at seeded moments while all three techniques are being recorded.
import { createHash } from 'node:crypto';
import { Random } from '../../sim/random.js';
import { contentText } from './history.js';
import { Station, sleep, until } from './processes.js';
import { GEO } from './simulated.js';

const wild = [{ kind: 'wild', chance: 0.01 }];
const SCENARIO = {
  speed: 300,
  targets: { 'ats-3': GEO, low: { pass: { height_km: 3000, highest_deg: 70, at_s: 600 } } },
  devices: {
    polarimeter: {
      kind: 'polarimeter',
      target: 'ats-3',
      interval_s: 0.5,
      faults: [...wild, { kind: 'fade', at_s: 500, for_s: 60, every_s: 2000 }],
    },
    ranging: { kind: 'ranging', wire: 'tcp', target: 'ats-3', interval_s: 3, frequency_mhz: [140, 6000], faults: wild },
    tracker: { kind: 'ranging', wire: 'rtu-over-tcp', target: 'low', interval_s: 3 },
  },
};

function digestUpTo(station, seq) {
  const rows = station.query('SELECT * FROM reading_rows WHERE seq > ? AND seq <= ?', seq - 5000, seq);
  return createHash('sha1').update(JSON.stringify(rows)).digest('hex');
}

/** Every figure but the counts of readings and arcs should be zero. */
export async function killTrial(kills) {
  const station = new Station();
  const simulator = await station.simulate(SCENARIO);
  const random = new Random('kills');
  const result = { failedChecks: 0, lostCommits: 0 };
  for (let i = 0; i < kills; i++) {
    const daemon = await station.run();
    const before = station.count();
    if (i % 4 > 0) await until(() => station.count() > before);
    await sleep(random.between(0, 900));
    const committed = station.count();
    const digest = digestUpTo(station, committed);
    await daemon.stop('SIGKILL');
    result.failedChecks += Number(station.query('PRAGMA integrity_check')[0].integrity_check !== 'ok');
    result.lostCommits += Number(station.count() < committed || digestUpTo(station, committed) !== digest);
  }
  await simulator.stop();
  await station.ionod(
    'anchor',
    'add',
    '--target',
    'ats-3',
    `${station.query('SELECT min(time) AS time FROM content')[0].time},11,1`,
  );
  const live = (await contentText(station)).split('\n');
  await station.ionod('reprocess');
  const again = (await contentText(station)).split('\n');
  return {
    ...result,
    doubled: station.count('(SELECT 1 FROM reading_rows GROUP BY source, time_ms HAVING count(*) > 1)'),
    rowsUnlikeReprocess: Math.abs(live.length - again.length) + live.filter((line, i) => line !== again[i]).length,
    readings: station.count(),
    faradayArcs: station.count("arcs WHERE method = 'faraday'"),
  };
}
