import { reconfigure } from './history.js';
import { freePort } from './processes.js';

/** Runs a station's daemon with its page on a free port. */
export async function served(station, http = {}) {
  const port = await freePort();
  reconfigure(station, { http: { port, ...http } });
  const daemon = await station.run();
  await daemon.said(/the page is at/);
  const url = `http://127.0.0.1:${port}`;
  return {
    station,
    daemon,
    port,
    url,
    get: (path, options) => fetch(url + path, options),
    json: async (path) => (await fetch(url + path)).json(),
  };
}
