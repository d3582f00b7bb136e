import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { extname } from 'node:path';
import Fastify, { type FastifyError, type FastifyInstance } from 'fastify';
import { siteOf } from '../derive/station-setup.js';
import { type Status, statusOf } from '../health/status.js';
import { packageFile } from '../package-files.js';
import { latestOverhead } from '../predict/overhead.js';
import { setAlarms } from '../store/events.js';
import type { Station } from '../upkeep/station.js';
import { addQueries } from './api.js';
import { guard } from './guard.js';
import { addStream } from './stream.js';

const TYPES: Record<string, string> = {
  '.html': 'text/html',
  '.css': 'text/css',
  '.js': 'text/javascript',
  '.svg': 'image/svg+xml',
};
const RETRY_MS = 10_000;

function addPage(app: FastifyInstance): void {
  const inFolder = (folder: string): string[][] =>
    readdirSync(packageFile(folder)).map((name) => [name, packageFile(`${folder}/${name}`)]);
  const uplot = ['uPlot.iife.min.js', 'uPlot.min.css'].map((name) => [
    name,
    createRequire(import.meta.url).resolve(`uplot/dist/${name}`),
  ]);
  for (const [name = '', file = ''] of [
    ...inFolder('daemon/web/page'),
    ...inFolder('dist/daemon/web/page'),
    ...uplot,
  ]) {
    const type = TYPES[extname(name)];
    if (type)
      app.get(name === 'index.html' ? '/' : `/${name}`, (_, reply) =>
        reply.type(`${type}; charset=utf-8`).send(readFileSync(file)),
      );
  }
}

const OVERHEAD_KEPT_MS = 5000;

function build(station: Station): FastifyInstance {
  const { config, store, log } = station;
  // Queries are checked by `Query`, so Fastify's schema compilers are left out: they would cost megabytes.
  const unused = () => () => () => '';
  const app = Fastify({
    forceCloseConnections: true,
    bodyLimit: 1024,
    requestTimeout: 10_000,
    schemaController: { compilersFactory: { buildValidator: unused as never, buildSerializer: unused } },
  });
  let overhead: { value: Status['vertical']; atMs: number } | undefined;
  const status = (): Status => {
    if (!overhead || performance.now() - overhead.atMs > OVERHEAD_KEPT_MS)
      overhead = { value: latestOverhead(store, siteOf(config)), atMs: performance.now() };
    return statusOf(config, store, station.health(), overhead.value);
  };
  app.addHook('onRequest', guard(config.http!));
  app.setNotFoundHandler((_, reply) =>
    reply.code(404).send({ error: 'there is no such page; the server only answers GET' }),
  );
  app.setErrorHandler((error: FastifyError, _, reply) => {
    const code = error.statusCode ?? 500;
    if (code >= 500) log('error', `a request failed: ${error.message}`, 'request');
    return reply.code(code).send({ error: code >= 500 ? 'the request failed; the log says why' : error.message });
  });
  app.get('/api/status', status);
  app.get('/healthz', (_, reply) => {
    const { state, alarms } = status();
    return reply.code(state === 'failing' || state === 'stopped' ? 503 : 200).send({ state, alarms });
  });
  app.get('/metrics', async (_, reply) => {
    const registry = (await import('./metrics.js')).metricsOf(status());
    return reply.type(registry.contentType).send(await registry.metrics());
  });
  addQueries(app, station);
  addStream(app, status);
  addPage(app);
  return app;
}

/** A port that is taken stops only the page, which is tried again until it is free. */
export async function serve(station: Station): Promise<() => Promise<void>> {
  const { host, port } = station.config.http!;
  const app = build(station);
  let retry: NodeJS.Timeout | undefined;
  const listen = async (): Promise<void> => {
    const alarms = [];
    try {
      station.log('info', `the page is at ${await app.listen({ host, port })}/`);
    } catch (error) {
      const message = `the page cannot be served on ${host}:${port} (${(error as NodeJS.ErrnoException).code}). Stop what uses that port, or change http.port`;
      station.log('error', message);
      alarms.push({ subject: 'page', message });
      retry = setTimeout(listen, RETRY_MS);
    }
    try {
      setAlarms(station.store, 'page_down', alarms, Date.now());
    } catch {
      // The database is failing, which has an alarm of its own.
    }
  };
  await listen();
  return async () => {
    clearTimeout(retry);
    await app.close();
  };
}
