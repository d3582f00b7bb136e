import type { FastifyInstance } from 'fastify';
import { formatTime } from '../../drivers/time/iso.js';
import { FREQUENCY_BOUNDS_MHZ, HOUR_MS } from '../../drivers/units.js';
import { Models, pointingFor } from '../derive/models.js';
import { siteOf } from '../derive/station-setup.js';
import { readBackground } from '../formats/background-file.js';
import { csvText } from '../formats/csv-out.js';
import { METHODS } from '../physics/estimator.js';
import type { Look } from '../physics/ray/geometry.js';
import type { ComingPass } from '../predict/coming-passes.js';
import { comingPasses } from '../predict/coming-passes.js';
import { Predictor } from '../predict/predictor.js';
import { latestContentMs } from '../store/arcs.js';
import { recentEvents } from '../store/events.js';
import { listSources } from '../store/readings.js';
import { backgroundFindings } from '../upkeep/model-files.js';
import type { Station } from '../upkeep/station.js';
import { beaconPassesIn, beaconPassView } from './beacon-passes.js';
import { passesIn, passView } from './passes.js';
import { BadRequest, Query } from './query.js';
import { skyTracks, VerticalCurve } from './sky-views.js';
import { type ContentView, contentView } from './views.js';

export interface EventView {
  start: string;
  end: string | null;
  severity: string;
  kind: string;
  subject: string;
  message: string;
  lost: number | null;
}

const MODELS_KEPT_MS = 60_000;
const PASSES_KEPT_MS = 600_000;

function csvOf({ arcs, resolution_s }: ContentView): string {
  const lines = arcs.flatMap((arc) =>
    arc.time_ms.map((timeMs, i) => {
      const level = arc.stec_tecu[i] === null ? '' : arc.level;
      const values = [
        arc.stec_tecu[i],
        arc.vtec_tecu[i],
        arc.sigma_tecu[i],
        level,
        arc.arc,
        arc.range_bias_m[i],
        arc.angle_deg[i],
      ];
      return `${[formatTime(timeMs), ...values, csvText(arc.target), csvText(arc.device), arc.method, resolution_s].join()}\n`;
    }),
  );
  return `time,stec_tecu,vtec_tecu,sigma_tecu,level,arc,range_bias_m,angle_deg,target,device,method,mean_over_s\n${lines.sort().join('')}`;
}

function predictions(app: FastifyInstance, { config, store }: Station): void {
  const site = siteOf(config);
  // Read again now and then, since orbit and background files are renewed in place.
  const load = () => ({
    models: new Models(config, {}),
    background:
      config.background && backgroundFindings(config).length === 0
        ? readBackground(config.background, site)
        : undefined,
    atMs: performance.now(),
  });
  let loaded: ReturnType<typeof load> | undefined;
  let coming: { passes: ComingPass[]; atMs: number } | undefined;
  app.get('/api/coming-passes', () => {
    if (!Object.values(config.targets).some(({ orbit }) => orbit)) return [];
    if (!coming || performance.now() - coming.atMs > PASSES_KEPT_MS) {
      const { models, background, atMs } = load();
      const passes = comingPasses(
        models,
        new Predictor(store, site, models.field, background),
        Date.now(),
        Date.now() + 3 * HOUR_MS,
      );
      coming = { passes, atMs };
    }
    return coming.passes.filter(({ set_ms }) => set_ms > Date.now());
  });
  app.get('/api/predict', (request) => {
    const query = new Query(request.query, [
      'frequency_mhz',
      'uplink_mhz',
      'time',
      'target',
      'azimuth_deg',
      'elevation_deg',
      'height_km',
    ]);
    const frequencyMhz = query.number('frequency_mhz', ...FREQUENCY_BOUNDS_MHZ);
    const [azimuthDeg, elevationDeg] = [query.number('azimuth_deg', -360, 360), query.number('elevation_deg', 0, 90)];
    const target = query.choice('target', Object.keys(config.targets));
    if (!loaded || performance.now() - loaded.atMs > MODELS_KEPT_MS) loaded = load();
    const pointing = target
      ? loaded.models.pointing(target)
      : pointingFor(config, { height_km: query.number('height_km', 150, 1e9) });
    if (!frequencyMhz || pointing.isComputed === (azimuthDeg !== undefined && elevationDeg !== undefined)) {
      throw new BadRequest(
        'give frequency_mhz, and either a target with a longitude or orbit, or azimuth_deg and elevation_deg',
      );
    }
    const lookAt = (atMs: number): Look | undefined =>
      pointing.isComputed ? pointing.computed(atMs) : pointing.measured(azimuthDeg!, elevationDeg!);
    const timeMs = query.time('time') ?? Date.now();
    const link = { frequencyMhz, uplinkMhz: query.number('uplink_mhz', ...FREQUENCY_BOUNDS_MHZ) };
    const prediction = new Predictor(store, site, loaded.models.field, loaded.background).predictAlong(
      lookAt,
      timeMs,
      link,
    );
    const look = lookAt(timeMs);
    return {
      time: formatTime(timeMs),
      azimuth_deg: look?.azimuthDeg ?? null,
      elevation_deg: look?.elevationDeg ?? null,
      ...prediction,
    };
  });
}

export function addQueries(app: FastifyInstance, station: Station): void {
  const { store, config } = station;
  const latestMs = (): number => latestContentMs(store) ?? Date.now();

  app.get('/api/content', (request, reply) => {
    const query = new Query(request.query, ['from', 'to', 'target', 'device', 'method', 'format']);
    const filter = {
      target: query.text('target'),
      device: query.text('device'),
      method: query.choice('method', METHODS),
    };
    const [span, format] = [query.span(latestMs), query.choice('format', ['json', 'csv'])];
    const view = store.read(() => contentView(store, span, filter));
    if (format !== 'csv') return view;
    reply.type('text/csv; charset=utf-8').header('content-disposition', 'attachment; filename="ionod-content.csv"');
    return csvOf(view);
  });
  const curve = new VerticalCurve(store, siteOf(config));
  app.get('/api/vertical', (request) =>
    curve.view(new Query(request.query, ['from', 'to']).span(latestMs), latestMs()),
  );
  app.get('/api/sky', (request) => {
    const timeMs = Math.min(new Query(request.query, ['time']).time('time') ?? Infinity, latestMs());
    return store.read(() => skyTracks(store, timeMs));
  });
  app.get('/api/charts', () => ({
    angle: Object.values(config.devices).some(({ supplies }) => supplies.includes('angle_deg')),
  }));
  app.get('/api/targets', () => [
    ...new Set([
      ...Object.keys(config.targets),
      ...listSources(store)
        .map(({ target }) => target)
        .sort(),
    ]),
  ]);
  app.get('/api/passes', (request) => {
    const query = new Query(request.query, ['from', 'to', 'target']);
    return passesIn(store, query.span(latestMs), query.text('target'));
  });
  app.get('/api/beacon-passes', (request) =>
    beaconPassesIn(store, new Query(request.query, ['from', 'to']).span(latestMs)),
  );
  app.get('/api/beacon-pass', (request, reply) => {
    const id = new Query(request.query, ['id']).number('id', 1, 1e15) ?? 0;
    return store.read(() => beaconPassView(store, id)) ?? reply.code(404).send({ error: 'there is no such pass' });
  });
  app.get('/api/pass', (request, reply) => {
    const id = new Query(request.query, ['id']).number('id', 1, 1e15) ?? 0;
    return store.read(() => passView(store, id)) ?? reply.code(404).send({ error: 'there is no such pass' });
  });
  app.get('/api/events', (request) =>
    recentEvents(store, Math.floor(new Query(request.query, ['limit']).number('limit', 1, 1000) ?? 100)).map(
      ({ startMs, endMs, id: _, ...rest }): EventView => ({
        start: formatTime(startMs),
        end: endMs === null ? null : formatTime(endMs),
        ...rest,
      }),
    ),
  );
  predictions(app, station);
}
