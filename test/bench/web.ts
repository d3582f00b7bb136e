import { median } from '../../daemon/physics/numbers.js';
import { filled, START_MS } from '../support/filled.js';
import { Station, sleep } from '../support/processes.js';
import { served } from '../support/served.js';
import { GEO } from '../support/simulated.js';

const DAY_MS = 86_400_000;
const query = (fromMs, toMs) =>
  `/api/content?from=${new Date(fromMs).toISOString()}&to=${new Date(toMs).toISOString()}`;

async function viewTimes() {
  const { json, daemon } = await served(filled(365, 10));
  const timeMs = async (days) => {
    const startMs = performance.now();
    const { arcs } = await json(query(START_MS + (365 - days) * DAY_MS, START_MS + 365 * DAY_MS));
    if (arcs[0].time_ms.length < 365) throw new Error('the view is not full');
    return performance.now() - startMs;
  };
  const rounds = [];
  for (let i = 0; i < 41; i++) rounds.push([await timeMs(1), await timeMs(365)]);
  await daemon.stop();
  return [0, 1].map((i) => median(rounds.map((round) => round[i])));
}

/** Twenty clients that each hold the stream and ask for what a page asks for, every second. */
async function lostBesidePages() {
  const station = new Station();
  const device = { kind: 'polarimeter', target: 'ats-3', interval_s: 0.1 };
  const simulator = await station.simulate({
    start: 'now',
    targets: { 'ats-3': GEO },
    devices: { a: device, b: device, c: device },
  });
  const { get, json, daemon } = await served(station);
  const page = async () => {
    const stream = await get('/api/stream');
    const reading = stream.body.pipeTo(new WritableStream()).catch(() => {});
    for (let i = 0; i < 30; i++)
      await Promise.all([
        sleep(1000),
        ...[query(Date.now() - 600_000, Date.now()), '/api/targets', '/api/events', '/api/passes'].map(json),
      ]);
    return { reading };
  };
  await Promise.all(Array.from({ length: 20 }, page));
  await daemon.stop();
  await simulator.stop();
  const [{ due }] = station.query(
    'SELECT sum(due) AS due FROM (SELECT round((max(time_ms) - min(time_ms)) / 100.0) + 1 AS due FROM reading_rows GROUP BY source)',
  );
  return { due, lost: due - station.count() };
}

export async function measure() {
  const [dayMs, yearMs] = await viewTimes();
  const { due, lost } = await lostBesidePages();
  return [
    {
      work: "A year's view",
      ours: `${yearMs.toFixed(1)} ms`,
      baseline: `a day's, ${dayMs.toFixed(1)} ms`,
      figure: yearMs / dayMs,
      most: 2,
    },
    { work: 'Readings lost beside 20 open pages', ours: `${lost} of ${due}`, figure: lost, most: 0 },
  ];
}
