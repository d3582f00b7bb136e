import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { request } from 'node:http';
import { createServer } from 'node:net';
import { expect, test } from 'vitest';
import { reconfigure, recorded } from '../../support/history.js';
import { inRoot, later, needCommand, polarimeterOn, pty, Station, table, until } from '../../support/index.js';
import { served } from '../../support/served.js';
import { GEO } from '../../support/simulated.js';

const DAYS = {
  duration_s: 3 * 86_400,
  targets: { 'ats-3': GEO },
  devices: { polarimeter: { kind: 'polarimeter', target: 'ats-3', interval_s: 20 } },
};

async function withHistory() {
  const station = await recorded(DAYS);
  await station.ionod('anchor', 'add', '--target', 'ats-3', '2026-03-07T08:00:00Z,8.5,1');
  await pty(station.folder, 'polarimeter.tty');
  return served(station);
}

async function statusFor(port, headers) {
  const [response] = await once(request({ host: '127.0.0.1', port, path: '/api/status', headers }).end(), 'response');
  return response.resume().statusCode;
}

test('/api/content gives readings, minutes, hours or days to suit the span, and the same as CSV', async () => {
  const { json, get, station } = await withHistory();
  const spans = [
    '2026-03-07T08:00Z&to=2026-03-07T09:00Z',
    '2026-03-07T08:00Z&to=2026-03-08T08:00Z',
    '2026-03-01&to=2026-04-01',
    '2026-01-01&to=2027-01-01',
  ];
  const views = await Promise.all(spans.map((span) => json(`/api/content?from=${span}`)));
  expect(views.map(({ resolution_s, arcs }) => [resolution_s, arcs[0].time_ms.length])).toEqual([
    [0, 180],
    [60, 1440],
    [3600, 72],
    [86_400, 4],
  ]);
  const [exported] = await station.exported('content', '--from', '2026-03-07T08:00Z', '--to', '2026-03-07T08:01Z');
  expect(views[0].arcs[0].stec_tecu[0]).toBeCloseTo(exported.stec_tecu, 2);
  expect(views[0].anchors).toMatchObject([{ source: 'anchor 1', used: true }]);
  expect(table(await (await get(`/api/content?from=${spans[0]}&format=csv`)).text())[0]).toMatchObject({
    time: exported.time,
    level: 'absolute',
    stec_tecu: views[0].arcs[0].stec_tecu[0],
  });
  expect((await json('/api/content')).arcs[0].time_ms.at(-1)).toBeGreaterThan(Date.UTC(2026, 2, 10, 4, 58));
});

test('/api/predict agrees with the command', async () => {
  const { json, station } = await withHistory();
  const [wanted] = table(
    (
      await station.ionod(
        'predict',
        '--time=2026-03-07T19:00Z',
        '--freq-mhz=400',
        '--azimuth-deg=90',
        '--elevation-deg=40',
      )
    ).stdout,
  );
  const got = await json('/api/predict?time=2026-03-07T19:00Z&frequency_mhz=400&azimuth_deg=90&elevation_deg=40');
  expect(got).toMatchObject({
    source: 'station',
    range_bias_m: expect.closeTo(wanted.range_bias_m, 3),
    sigma_tecu: expect.closeTo(wanted.sigma_tecu, 3),
  });
  expect(await json('/api/predict?frequency_mhz=400&target=ats-3')).toMatchObject({
    source: 'model',
  });
});

test('queries are validated and bounded, and nothing but GET is served', async () => {
  const { get, json } = await withHistory();
  const bad = [
    'content?from=soon',
    'content?from=2020-01-01&to=2026-01-01',
    'content?from=2026-02-01&to=2026-01-01',
    'content?form=x',
    'content?target=a&target=b',
    'content?method=x',
    'predict',
    'predict?frequency_mhz=1e99',
    'events?limit=99999',
    'pass?id=x',
  ];
  for (const query of bad) expect((await get(`/api/${query}`)).status, query).toBe(400);
  expect((await json(`/api/content?target=${encodeURIComponent("' OR 1=1 --")}`)).arcs).toEqual([]);
  for (const [path, method] of [
    ['/api/status', 'POST'],
    ['/..%2f..%2fpackage.json', 'GET'],
    ['/main.ts', 'GET'],
  ])
    expect((await get(path, { method })).status).toBe(404);
});

test('a foreign Host is rejected, and a token is asked for once it is set', async () => {
  const open = await served(new Station().configure({}), { names: ['station.example'] });
  const hosts = ['localhost:1', '[::1]:1', 'station.example', 'elsewhere.example', '127.0.0.1.elsewhere.example'];
  expect(await Promise.all(hosts.map((host) => statusFor(open.port, { host })))).toEqual([200, 200, 200, 403, 403]);
  const token = 'a-token-for-this-test';
  const { port } = await served(new Station().configure({}), { token });
  const offers = ['', 'Bearer wrong', `Bearer ${token}`, `Basic ${btoa(`anyone:${token}`)}`];
  expect(await Promise.all(offers.map((authorization) => statusFor(port, { authorization })))).toEqual([
    401, 401, 200, 200,
  ]);
});

test('/healthz, status and its exit code follow a device that is unplugged and comes back', async () => {
  const station = new Station().configure({ polarimeter: polarimeterOn('port') });
  const wire = await pty(station.folder);
  const { get, daemon } = await served(station);
  const settles = async (code, exit, words) => {
    await until(async () => (await get('/healthz')).status === code);
    await until(async () => words.test((await station.ionod('status')).stdout));
    expect((await station.ionod('status', '--json')).status).toBe(exit);
  };
  await wire.send('\n10,20\n10.1,20\n10.2,20\n10.1,20\n10,20\n10.2,20\n');
  await settles(200, 0, /all is well[\s\S]*polarimeter +ok .* 6 [\s\S]*ats-3 +faraday .* relative/);
  wire.unplug();
  await settles(503, 1, /FAILING[\s\S]*ERROR polarimeter: .*Check the cable/);
  await wire.plug();
  await wire.send('\n14,20\n');
  await settles(200, 0, /all is well/);
  await daemon.stop();
  expect(await station.ionod('status', '--json')).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('"state": "stopped"'),
  });
});

test('a port that is taken stops the page, and not the recording', async () => {
  const other = createServer().listen(0, '127.0.0.1');
  await once(other, 'listening');
  later(() => other.close());
  const station = new Station().configure(
    { polarimeter: polarimeterOn('port') },
    { http: { port: other.address().port } },
  );
  const wire = await pty(station.folder);
  await (await station.run()).said(/page cannot be served.*EADDRINUSE/);
  await wire.send('\n10,20\n');
  expect(await until(() => station.count())).toBe(1);
});

test('promtool accepts the metrics, awkward names included, and the alert rules, which use only metrics that exist', async (context) => {
  needCommand(context, 'promtool', 'prometheus');
  const station = await recorded(DAYS);
  await station.ionod('anchor', 'add', '--target', 'ats-3', '2026-03-07T08:00:00Z,8.5,1');
  reconfigure(station, (config) => Object.assign(config.devices, { 'a"b\\c}': polarimeterOn('absent') }));
  const { get } = await served(station);
  const metrics = await until(async () => /[\s\S]*ionod_alarm[\s\S]*/.exec(await (await get('/metrics')).text())?.[0]);
  expect(spawnSync('promtool', ['check', 'metrics'], { input: metrics, encoding: 'utf8' })).toMatchObject({
    status: 0,
    stderr: '',
  });
  expect(metrics.split('\n').filter((line) => /^[^#]/.test(line) && !line.startsWith('ionod_'))).toEqual([]);
  expect(metrics).toMatch(/ionod_stec_tecu\{target="ats-3",device="polarimeter",method="faraday"\} \d/);
  const rules = inRoot('config/prometheus-alerts.yaml');
  expect(spawnSync('promtool', ['check', 'rules', rules]).status).toBe(0);
  for (const name of String(spawnSync('grep', ['-o', 'ionod_[a-z_]*', rules]).stdout)
    .trim()
    .split('\n'))
    expect(metrics).toContain(`# TYPE ${name} `);
});
