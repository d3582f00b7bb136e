import { runUpkeepThread } from '../upkeep/thread.js';

runUpkeepThread(async (station) =>
  station.config.http ? (await import('./server.js')).serve(station) : async () => {},
);
