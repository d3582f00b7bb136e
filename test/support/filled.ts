import { loadConfig } from '../../daemon/configuration.js';
import { Models } from '../../daemon/derive/models.js';
import { ReadingCommitter } from '../../daemon/record/reading-committer.js';
import { openStore } from '../../daemon/store/database.js';
import { Random } from '../../sim/random.js';
import { Station } from './processes.js';

export const START_MS = Date.UTC(2026, 0, 1);

/** A station with a polarimeter's readings and content already stored. */
export function filled(days, intervalS, more) {
  const polarimeter = {
    driver: 'serial-line',
    port: 'port',
    target: 'ats-3',
    frequency_mhz: 137.35,
    fields: { angle_deg: { column: 1 }, signal_db: { column: 2 } },
  };
  const station = new Station().configure({ polarimeter }, more);
  const store = openStore(station.database, { create: true });
  const committer = new ReadingCommitter(store, new Models(loadConfig(station.config)), 0);
  const random = new Random(1);
  for (let day = 0; day < days; day++) {
    committer.transaction((append) => {
      for (let timeS = day * 86_400; timeS < (day + 1) * 86_400; timeS += intervalS) {
        const angle_deg = (900 - 600 * Math.cos((timeS - 25_200) / 13_751) + random.normal(1.5)) % 180;
        append('polarimeter', {
          timeMs: START_MS + timeS * 1000,
          flags: 0,
          values: { angle_deg, signal_db: 22 + random.normal() },
        });
      }
    });
  }
  store.close();
  return station;
}
