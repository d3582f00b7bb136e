// A month of a polarimeter that nobody touches: it has no anchor and no orbit file, and its servers misbehave.
import { gzipSync } from 'node:zlib';
import { loadConfig } from '../../daemon/configuration.js';
import { Models } from '../../daemon/derive/models.js';
import { sourceAges } from '../../daemon/health/source-ages.js';
import { levelPending } from '../../daemon/level/leveller.js';
import { mean } from '../../daemon/physics/numbers.js';
import { ReadingCommitter } from '../../daemon/record/reading-committer.js';
import { arcsIn } from '../../daemon/store/arcs.js';
import { contentOfArc } from '../../daemon/store/content.js';
import { openStore } from '../../daemon/store/database.js';
import { openEvents } from '../../daemon/store/events.js';
import { MapReader, saveMaps } from '../../daemon/store/evidence/maps-and-soundings.js';
import { ALL_TIME, LIVE_BATCH } from '../../daemon/store/readings.js';
import { Inbox } from '../../daemon/upkeep/inbox.js';
import { DAY_MS, HOUR_MS } from '../../drivers/units.js';
import { elementsOf } from '../../sim/elements.js';
import { soundingsText } from '../../sim/evidence.js';
import { Random } from '../../sim/random.js';
import { ionexText, mapsOf } from '../support/maps.js';
import { Station } from '../support/processes.js';
import { clockAt, fetchOnce, MISDEEDS, served } from '../support/servers.js';
import { reduced, simulated } from '../support/simulated.js';
import { sounded } from './natural.js';
import { hold, percent, row } from './report.js';
import { DAY_S, HOUR_S, naturalStation } from './sites.js';
import { Tally } from './tally.js';

const DAYS = 30;
const MISDEED_SHARE = 0.3;
const OFFLINE_DAYS = [12, 21];
const INTERVAL_S = { soundings: 15, final: 5, rapid: 5, elements: 7200 };
const RMS_TECU = { final: 3, rapid: 4 };

function skyOf(seed) {
  const { scenario, geostationary, random } = naturalStation('middle', seed, DAYS * DAY_S);
  const faults = Array.from({ length: DAYS / 2 }, (_, i) => ({
    kind: 'silence',
    at_s: (2 * i + random.between(1, 2)) * DAY_S,
    for_s: random.between(1, 4) * HOUR_S,
  }));
  return simulated({ ...scenario, target: geostationary, device: { kind: 'polarimeter', interval_s: 180, faults } });
}

const mapsFor = (world, name, date) => mapsOf(world, RMS_TECU[name], new Random(name + date), 1, Date.parse(date));

/** What each source would rightly give for a day, at the clock's time. */
function productsOf(world, clock) {
  const soundings = soundingsText(world, DAYS * DAY_S).split('\n');
  const east_deg = world.scenario.targets.target.geostationary_longitude_deg - world.site.longitudeDeg;
  const first = elementsOf(
    'beacon',
    { height_km: 35_793, inclination_deg: 0.05, east_deg, at_s: 0 },
    world.site,
    world.startMs,
  );
  const maps = (name, lateDays) => (day) =>
    Date.parse(day) + lateDays * DAY_MS < clock.now() && gzipSync(ionexText(mapsFor(world, name, day)));
  return {
    final: maps('final', 4.6),
    rapid: maps('rapid', 1.3),
    soundings: (day) =>
      soundings
        .filter((line) => line[0] === '#' || (line.startsWith(day) && Date.parse(line.slice(0, 24)) < clock.now()))
        .join('\n'),
    elements() {
      const turns = (first.MEAN_MOTION * (clock.now() - Date.parse(first.EPOCH))) / DAY_MS;
      const moved = {
        EPOCH: new Date(clock.now()).toISOString(),
        MEAN_ANOMALY: (first.MEAN_ANOMALY + 360 * turns) % 360,
      };
      return JSON.stringify([{ ...first, ...moved, NORAD_CAT_ID: 1 }]);
    },
  };
}

/** It keeps its own account of the limits, as a real one would. */
function serverOf(products, clock, random, seen, isOffline) {
  const [lastMs, quietUntil] = [{}, { ms: 0 }];
  return served((request, response) => {
    const [, name, day, moved] = request.url.split('/');
    if (name === 'circle') return MISDEEDS['a circle of redirects'](response);
    const body = products[name](day);
    if (moved) return response.end(body);
    seen.requests++;
    if (clock.now() < Math.max(quietUntil.ms, (lastMs[name] ?? 0) + 1000 * INTERVAL_S[name])) seen.broken++;
    lastMs[name] = clock.now();
    if (isOffline()) return MISDEEDS['a reset'](response);
    if (!body) return response.writeHead(404).end();
    if (random.next() > MISDEED_SHARE)
      return name === 'final'
        ? response.writeHead(302, { location: `${request.url}/moved` }).end()
        : response.end(body);
    const names = Object.keys(MISDEEDS);
    const misdeed = names[Math.floor(random.next() * names.length)];
    seen.misdeeds++;
    MISDEEDS[misdeed](response, body);
    if (misdeed === 'a rate limit') quietUntil.ms = clock.now() + 2 * HOUR_MS;
    if (name === 'elements' && response.statusCode !== 200) quietUntil.ms = clock.now() + DAY_MS;
  });
}

async function stationOf(world, clock, seen) {
  const { final, rapid, soundings, elements } = productsOf(world, clock);
  const random = new Random(`servers ${world.scenario.seed}`);
  const day = () => (clock.now() - world.startMs) / DAY_MS;
  const isOffline = () => day() > OFFLINE_DAYS[0] && day() < OFFLINE_DAYS[1];
  const fetch = {};
  for (const products of [{ elements }, { soundings }, { final, rapid }]) {
    const { url } = await serverOf(products, clock, random, seen, isOffline);
    for (const name of Object.keys(products)) {
      const own = { final: { late_days: 4 }, rapid: { late_days: 1 }, elements: { target: 'beacon' } }[name];
      const address = `${url}/${name}/${name === 'elements' ? 'latest' : '{YYYY}-{MM}-{DD}'}`;
      const kind = name in RMS_TECU ? 'maps' : name;
      fetch[name] = { kind, url: address, min_interval_s: INTERVAL_S[name], timeout_s: 0.15, back_days: 1, ...own };
    }
  }
  const { station, targets } = world.scenario;
  const fields = { angle_deg: { column: 1 } };
  return new Station().configure(
    { polarimeter: { driver: 'serial-line', port: 'none', target: 'beacon', frequency_mhz: 137.35, fields } },
    {
      station,
      inbox: 'inbox',
      fetch,
      targets: { beacon: { source_angle_deg: targets.target.source_angle_deg, orbit: 'orbit.json' } },
    },
  );
}

/** The share that is absolute when all soundings and final maps are handed over at once. */
async function byHand(run) {
  const evidence = (store) => {
    sounded(run)(store);
    for (let day = 0; day < DAYS; day++) {
      const date = new Date(run.world.startMs + day * DAY_MS).toISOString().slice(0, 10);
      saveMaps(store, mapsFor(run.world, 'final', date));
    }
  };
  return (await reduced(run, 'faraday', { evidence })).absolute.length / run.samples.length;
}

async function oneMonth(seed) {
  const { world, samples } = skyOf(seed);
  const [clock, seen] = [clockAt(world.startMs), { requests: 0, misdeeds: 0, broken: 0 }];
  const station = await stationOf(world, clock, seen);
  const config = loadConfig(station.config, { checkFiles: false });
  const store = openStore(config.database, { create: true });
  const inbox = new Inbox({ store, config, log() {} }, config.inbox);
  const truth = new Map(samples.map((sample) => [sample.timeMs, sample.truth]));
  const rowsIn = (span) =>
    arcsIn(store, span)
      .flatMap((arc) => contentOfArc(store, arc, span))
      .filter(({ content }) => content)
      .map((record) => ({ ...record.content, record, arc: record.arc, truth: truth.get(record.point.timeMs) }))
      .map((each) => ({ ...each, error: each.stecTecu - each.truth }));
  const absoluteThatDay = [];
  for (let day = 0; day < DAYS; day++) {
    const span = { fromMs: world.startMs + day * DAY_MS, toMs: world.startMs + (day + 1) * DAY_MS };
    for (let hour = 0; hour < 24; hour++) {
      clock.timeMs = Math.max(clock.timeMs, span.fromMs + hour * HOUR_MS);
      await fetchOnce(station, clock);
    }
    new ReadingCommitter(store, new Models(config, {}), LIVE_BATCH).transaction((append) => {
      for (const sample of samples)
        if (sample.timeMs >= span.fromMs && sample.timeMs < span.toMs) append('polarimeter', sample);
    });
    for (inbox.look(); inbox.look(); );
    levelPending(store);
    absoluteThatDay.push(...rowsIn(span).map(({ arc }) => arc.absolute));
  }
  const tally = new Tally();
  const rows = rowsIn(ALL_TIME);
  tally.add(rows);
  const maps = new MapReader(store);
  const notFinal = Array.from({ length: DAYS - 7 }, (_, day) => maps.around(world.startMs + day * DAY_MS)).filter(
    (pair) => Math.round(pair?.[0].rmsTecu[0]) !== RMS_TECU.final,
  ).length;
  const old = sourceAges(store, config.fetch, clock.now()).filter(({ state }) => state !== 'ok').length;
  const alarms = old + openEvents(store).length;
  store.close();
  const thatDay = absoluteThatDay.filter(Boolean).length / samples.length;
  return {
    ...seen,
    notFinal,
    alarms,
    thatDay,
    ideal: await byHand({ world, samples }),
    absolute: (tally.figures.absolute * rows.length) / samples.length,
    tally,
  };
}

export async function month() {
  row(
    'Station',
    'Requests',
    'Misdeeds',
    'Limits broken',
    'Absolute that day',
    'In the end',
    'Fed by hand',
    'Within 2 sigma',
    'Wrong counts',
  );
  const levelled = [];
  for (const seed of [1, 2, 3, 4]) {
    const { requests, misdeeds, broken, notFinal, alarms, thatDay, absolute, ideal, tally } = await oneMonth(seed);
    const shares = [thatDay, absolute, ideal, tally.figures.withinTwoSigma].map(percent);
    row(seed, requests, misdeeds, broken, ...shares, `${tally.wrong} of ${tally.levelled}`);
    for (const [what, count] of Object.entries({ broken, notFinal, alarms, wrong: tally.wrong }))
      hold(what, count, 0, 0);
    hold('misdeeds', misdeeds, 50, Infinity);
    hold('absolute, beside a station fed by hand', absolute, ideal - 0.05);
    levelled.push(absolute);
  }
  hold('absolute', mean(levelled), 0.85);
}
