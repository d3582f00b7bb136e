import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { addressFor } from '../../../config/sources.js';
import { readOrbit, setsIn } from '../../../daemon/formats/orbit-file.js';
import { DAY_MS, HOUR_MS } from '../../../drivers/units.js';
import { inRoot, ionod, launch, needCommand, reference, Station, tempFile, until } from '../../support/index.js';
import { ionexText } from '../../support/maps.js';
import { clockAt, fetchOnce, MISDEEDS, served } from '../../support/servers.js';

const NOON_MS = Date.UTC(2026, 2, 7, 12);
const DAY = '{YYYY}-{MM}-{DD}';
const grid = {
  latitude: { firstDeg: 50, stepDeg: -20, count: 2 },
  longitude: { firstDeg: -90, stepDeg: 30, count: 2 },
};
const mapsOn = (day, tecu, everyHours = 12) =>
  ionexText(
    Array.from({ length: 24 / everyHours + 1 }, (_, i) => ({
      timeMs: Date.parse(day) + i * everyHours * HOUR_MS,
      grid,
      vtecTecu: Array(4).fill(tecu),
      rmsTecu: Array(4).fill(1),
    })),
  );
const stationWith = (fetch, more) => new Station().configure({}, { inbox: 'inbox', fetch, ...more });
const inboxOf = ({ folder }) =>
  Object.fromEntries(
    readdirSync(join(folder, 'inbox')).map((name) => [name, readFileSync(join(folder, 'inbox', name), 'latin1')]),
  );
const mapsFrom = (url, more) => ({ kind: 'maps', url: `${url}/${DAY}`, back_days: 0, min_interval_s: 0, ...more });
const dayIn = (request) => request.url.slice(-10);

test('an address takes the parts of a date, and keeps its own escapes', () => {
  expect(addressFor('x/{WWWW}/{YYYY}{DDD}.{YY}i?from={MM}%2F{DD}', Date.UTC(2024, 1, 4) / DAY_MS)).toBe(
    'x/2300/2024035.24i?from=02%2F04',
  );
});

test('with no sources nothing is fetched, and the shipped example is valid', async () => {
  expect(await stationWith().ionod('fetch')).toMatchObject({ status: 0, stderr: expect.stringMatching(/no `fetch`/) });
  const { fetch } = parse(readFileSync(inRoot('config/fetch.example.yaml'), 'utf8'));
  const { stdout } = await stationWith(fetch, { targets: { beacon: { orbit: 'none' } } }).ionod('doctor');
  expect(stdout.match(/^WARNING +source \S+ +nothing yet/gm)).toHaveLength(6);
});

test('a bad source is named with its line', async () => {
  const { stderr } = await stationWith({
    a: { kind: 'maps', url: 'ftp://127.0.0.1/x' },
    b: { kind: 'maps', url: 'http://127.0.0.1/{DOY}' },
    c: { kind: 'elements', url: 'http://127.0.0.1/', target: 'ats-3' },
  }).ionod('check');
  expect(stderr).toMatch(
    /:\d+: fetch.a.url must be an address.*\n.*fetch.b.url .*\{DDD\}.*\n.*fetch.c.target must name/,
  );
});

test('the daemon takes up a rapid map and then the final one in its place, and status gives their age', async () => {
  let published = false;
  const server = await served((request, response) => {
    if (request.url.includes('rapid')) response.end(mapsOn(dayIn(request), 10, 6));
    else if (published) response.end(gzipSync(mapsOn(dayIn(request), 20)));
    else response.writeHead(404).end();
  });
  const station = stationWith({ final: mapsFrom(`${server.url}/final`), rapid: mapsFrom(`${server.url}/rapid`) });
  await station.run();
  const startMs = Date.now() - HOUR_MS;
  await fetchOnce(station, clockAt(startMs));
  await until(() => station.count('maps') === 5);
  expect((await station.ionod('status')).stdout).toMatch(
    /source final +nothing yet; .*404 Not Found\nsource rapid +last brought 1 h ago/,
  );
  published = true;
  expect(await station.ionod('fetch')).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/brought 3 maps[\s\S]*rapid: nothing is due/),
  });
  const day = `(SELECT * FROM maps WHERE time_ms / ${DAY_MS} = ${Math.floor(startMs / DAY_MS)})`;
  await until(() => station.count(day) === 2);
});

test.for(Object.keys(MISDEEDS))('%s replaces nothing, and the file comes in a later round', async (misdeed) => {
  const [clock, paths] = [clockAt(NOON_MS), []];
  let behave = true;
  const server = await served((request, response) => {
    paths.push(request.url);
    const body = `time,fof2_mhz\n${new Date(clock.now()).toISOString()},5.25000000\n`;
    return behave ? response.end(body) : MISDEEDS[misdeed](response, body);
  });
  const station = stationWith({ near: { ...mapsFrom(server.url), kind: 'soundings', timeout_s: 1 } });
  const after = async (hours) => {
    clock.timeMs += hours * HOUR_MS;
    return (await fetchOnce(station, clock))[0].state;
  };
  await after(0);
  const before = inboxOf(station);
  behave = false;
  expect(await after(1)).toMatch(/failed|missing/);
  expect(inboxOf(station)).toEqual(before);
  const asked = paths.length;
  behave = true;
  await after(misdeed === 'a rate limit' ? 1.9 : 0.1);
  expect(paths).toHaveLength(asked);
  expect(await after(1)).toBe('fetched');
  expect(inboxOf(station)).not.toEqual(before);
});

test.for([
  ["another day's file", (response) => response.end(mapsOn('2026-03-06', 10)), /not 2026-03-07/],
  [
    'a reply that says it is too large',
    (response) => response.writeHead(200, { 'content-length': 1e9 }).write('x'),
    /64 MiB/,
  ],
  ['an endless reply', (response) => response.write(Buffer.alloc(70e6)), /64 MiB/],
  ['a reply that unpacks without end', (response) => response.end(gzipSync(Buffer.alloc(70e6))), /64 MiB/],
])('%s is refused', async ([, answer, message]) => {
  const station = stationWith({ maps: mapsFrom((await served((_, response) => answer(response))).url) });
  expect((await fetchOnce(station, clockAt(NOON_MS)))[0].message).toMatch(message);
  expect(inboxOf(station)).toEqual({});
});

test('the days of an outage are filled at the rate allowed, and a clock that ran ahead stops nothing', async () => {
  const [clock, timesMs] = [clockAt(NOON_MS), []];
  const server = await served((request, response) => {
    timesMs.push(clock.now());
    response.end(mapsOn(dayIn(request), 10));
  });
  const station = stationWith({ maps: mapsFrom(server.url, { min_interval_s: 20 }) });
  await fetchOnce(station, clock);
  writeFileSync(join(station.folder, 'inbox/mine'), '');
  for (const name of ['mine', 'fetched-maps-2026-03-07']) utimesSync(join(station.folder, 'inbox', name), 0, 0);
  clock.timeMs += 40 * DAY_MS;
  for (let round = 0; round < 3; round++) await fetchOnce(station, clock);
  expect([timesMs.length, Object.keys(inboxOf(station)).length, inboxOf(station).mine]).toEqual([41, 41, '']);
  expect(Math.min(...timesMs.slice(1).map((timeMs, i) => timeMs - timesMs[i]))).toBe(20_000);
  expect((await fetchOnce(station, clockAt(NOON_MS + DAY_MS)))[0].state).toBe('fetched');
});

test('a source that has long given nothing raises an alarm', async () => {
  const station = stationWith({ maps: mapsFrom((await served((_, response) => MISDEEDS['an error'](response))).url) });
  await fetchOnce(station, clockAt(Date.now() - 3 * DAY_MS));
  await (await station.run()).said(/source maps: nothing yet; .*answers 500/);
  expect((await station.ionod('doctor')).stdout).toMatch(/^FAULT +source maps/m);
});

describe('elements', () => {
  const stationFor = ({ url }, satellite) =>
    stationWith(
      { tle: { kind: 'elements', target: 'low', url } },
      { targets: { low: { orbit: 'low.json', satellite } } },
    );

  test.for(['stations.tle', '25544.xml'])(
    'from %s give the orbit that the file itself gives',
    async (name, context) => {
      const file = reference(context, `orbits/${name}`);
      const station = stationFor(await served((_, response) => response.end(readFileSync(file))), 25544);
      expect((await station.ionod('fetch')).status).toBe(0);
      const timeMs = Date.parse(setsIn(file).of(25544)[0].keywords.EPOCH) + 3 * DAY_MS;
      const [ours, theirs] = [join(station.folder, 'low.json'), file].map((each) =>
        readOrbit(each, 25544).positionM(timeMs),
      );
      expect(Math.hypot(...ours.map((metres, i) => metres - theirs[i]))).toBeLessThan(10);
    },
  );

  test('keep their past for reprocess, and another satellite is refused', async () => {
    const [clock, set] = [clockAt(NOON_MS), { NORAD_CAT_ID: 7, MEAN_MOTION: 14, ECCENTRICITY: 0.001, INCLINATION: 98 }];
    Object.assign(set, { RA_OF_ASC_NODE: 0, ARG_OF_PERICENTER: 0, MEAN_ANOMALY: 0 });
    const station = stationFor(
      await served((_, response) => response.end(JSON.stringify({ ...set, EPOCH: new Date(clock.now()) }))),
    );
    for (let day = 0; day < 20; day++, clock.timeMs += DAY_MS) await fetchOnce(station, clock);
    const file = join(station.folder, 'low.json');
    const ages = Array.from({ length: 20 }, (_, day) => readOrbit(file).ageDays(NOON_MS + day * DAY_MS));
    expect([Math.max(...ages), setsIn(file).all.length]).toEqual([1, 8]);
    set.NORAD_CAT_ID = 8;
    expect((await fetchOnce(station, clock))[0].message).toMatch(/several satellites/);
    expect(setsIn(file).all).toHaveLength(8);
  });

  test('are not asked for again after a kill, nor by a second command at the same time', async () => {
    let requests = 0;
    const station = stationFor(await served(() => requests++));
    const first = launch(['fetch', '--config', station.config]);
    await until(() => requests);
    expect((await station.ionod('fetch')).stderr).toMatch(/another `ionod fetch`/);
    await first.stop('SIGKILL');
    expect([(await station.ionod('fetch')).stdout, requests]).toEqual([
      expect.stringMatching(/not to be asked before/),
      1,
    ]);
  });
});

test('a proxy is used unless no_proxy says otherwise', async () => {
  const by = [];
  const answer = (name) => (request, response) => {
    by.push(name);
    response.end(mapsOn(dayIn(request), 10));
  };
  const [server, proxy] = [await served(answer('server')), await served(answer('proxy'))];
  for (const no_proxy of ['', '127.0.0.1'])
    await ionod(['fetch', '--config', stationWith({ maps: mapsFrom(server.url) }).config], {
      env: { http_proxy: proxy.url, no_proxy, NO_PROXY: no_proxy },
    });
  expect(by).toEqual(['proxy', 'server']);
});

test('https goes through a tunnel, needs a trusted certificate, and is never left for http', async (context) => {
  needCommand(context, 'openssl', 'openssl');
  const [key, cert] = ['key', 'cert'].map((name) => tempFile(name, ''));
  const making = 'req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -addext subjectAltName=DNS:localhost'.split(
    ' ',
  );
  execFileSync('openssl', [...making, '-keyout', key, '-out', cert], { stdio: 'ignore' });
  const proxy = await served(() => {});
  const server = await served(
    (request, response) =>
      request.url.includes('down')
        ? response.writeHead(302, { location: proxy.url }).end()
        : response.end(mapsOn(dayIn(request), 10)),
    { key: readFileSync(key), cert: readFileSync(cert) },
  );
  const { port } = server.address();
  let tunnels = 0;
  proxy.on('connect', (_, client) => {
    tunnels++;
    client.write('HTTP/1.1 200 OK\r\n\r\n');
    pipeline(client, connect(port, '127.0.0.1'), client, () => {});
  });
  const said = async (path, NODE_EXTRA_CA_CERTS) => {
    const { config } = stationWith({ maps: mapsFrom(`https://localhost:${port}/${path}`) });
    const env = { https_proxy: proxy.url, no_proxy: '', NO_PROXY: '', NODE_EXTRA_CA_CERTS };
    return (await ionod(['fetch', '--config', config], { env })).stdout;
  };
  expect(await said('maps', cert)).toMatch(/brought 3 maps/);
  expect(await said('maps')).toMatch(/FAILED: .*self-signed/);
  expect(await said('down', cert)).toMatch(/FAILED: .*not followed/);
  expect(tunnels).toBe(3);
});

test('a password goes to its own server alone, and is never shown or stored', async () => {
  const logins = [];
  const other = await served(({ headers }, response) => {
    logins.push(headers.authorization);
    response.writeHead(403).end();
  });
  const server = await served(({ headers }, response) => {
    logins.push(headers.authorization);
    response.writeHead(302, { location: `${other.url}/?key=s3cret` }).end();
  });
  const station = stationWith({ maps: mapsFrom(server.url.replace('//', '//ann:s3cret%21@')) });
  const said = [await station.ionod('fetch'), await station.ionod('status', '--json')];
  expect(logins).toEqual([`Basic ${btoa('ann:s3cret!')}`, undefined]);
  expect(said[0]).toMatchObject({ status: 1, stdout: expect.stringMatching(/403 Forbidden/) });
  expect(
    said.map(({ stdout, stderr }) => stdout + stderr).join() + readFileSync(station.database, 'latin1'),
  ).not.toMatch(/s3cret/);
});

test('published biases and broadcast orbits are brought', async (context) => {
  const folder = reference(context, 'gnss');
  const { url } = await served((request, response) => response.end(readFileSync(folder + request.url)));
  const station = stationWith({
    biases: { kind: 'biases', url: `${url}/CAS0OPSRAP_{YYYY}{DDD}0000_01D_01D_DCB.BIA.gz`, back_days: 0 },
    orbits: { kind: 'gnss-orbits', url: `${url}/BRDC00IGS_R_{YYYY}{DDD}0000_01D_MN.rnx.gz`, back_days: 0 },
  });
  const outcomes = await fetchOnce(station, clockAt(Date.UTC(2024, 0, 10, 23)));
  expect(outcomes.map(({ message }) => message).join()).toMatch(/\d+ code biases .*\d+ broadcast orbits/);
});

test('anchor load of a year of maps prints a few lines, and a bad file does not stop the rest', async () => {
  const station = stationWith();
  const files = Array.from({ length: 365 }, (_, i) => {
    const day = new Date(NOON_MS + i * DAY_MS).toISOString().slice(0, 10);
    writeFileSync(join(station.folder, day), i === 9 ? 'junk' : mapsOn(day, 10));
    return join(station.folder, day);
  });
  expect(await station.ionod('anchor', 'load', ...files)).toMatchObject({
    status: 1,
    stdout: '364 files: 1,092 maps from 2026-03-07T00:00:00.000Z to 2027-03-07T00:00:00.000Z\n',
    stderr: expect.stringMatching(/1 file could not be read:\n.*2026-03-16: is neither/),
  });
});
