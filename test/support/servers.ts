// Web servers on loopback that misbehave, and `ionod fetch` under a clock of the test's own.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { loadConfig } from '../../daemon/configuration.js';
import { fetchRound } from '../../daemon/fetch/fetcher.js';
import { openStore } from '../../daemon/store/database.js';
import { later } from './processes.js';

export async function served(answer, tls) {
  const server = (tls ? createTlsServer(tls, answer) : createServer(answer)).listen(0, '127.0.0.1');
  await once(server, 'listening');
  later(() => server.close().closeAllConnections());
  return Object.assign(server, { url: `http://127.0.0.1:${server.address().port}` });
}

export const MISDEEDS = {
  'an error': (response) => response.writeHead(500).end('no'),
  'a reset': (response) => response.socket.destroy(),
  'a stall': (response) => response.writeHead(200).write('     1.0'),
  'an error page': (response) => response.end('<!DOCTYPE html>\n<html><body>Not found</body></html>'),
  'an error in text': (response) => response.end('# STATUS: ERROR\n# No GP data found\n'),
  'an empty reply': (response) => response.end(),
  'a cut reply': (response, body) =>
    response
      .writeHead(200, { 'content-length': body.length })
      .write(body.slice(0, -9), () => response.socket.destroy()),
  'a circle of redirects': (response) => response.writeHead(302, { location: '/circle' }).end(),
  'a rate limit': (response) => response.writeHead(429, { 'retry-after': 7200 }).end(),
};

export function clockAt(timeMs) {
  const clock = {
    timeMs,
    now: () => clock.timeMs,
    async sleep(ms) {
      clock.timeMs += ms;
    },
  };
  return clock;
}

/** As when the timer runs the command, nothing but the database is kept from one round to the next. */
export async function fetchOnce(station, clock) {
  const config = loadConfig(station.config, { checkFiles: false });
  const store = openStore(config.database, { create: true });
  const outcomes = [];
  for await (const outcome of fetchRound(store, config, clock)) outcomes.push(outcome);
  store.close();
  return outcomes;
}
