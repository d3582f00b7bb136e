import { join } from 'node:path';
import { stringify } from 'yaml';
import { parseConfig } from '../../config/load.js';
import { connect } from '../../drivers/ports/connect.js';
import { DRIVERS } from '../../drivers/table.js';
import { GODDARD, later, until } from './processes.js';

/** Runs one real driver in this process, and keeps all that it reports. */
export function runDriver(device, folder = '/') {
  const targets = { sat: { geostationary_longitude_deg: -85 } };
  const config = parseConfig(
    join(folder, 'test.yaml'),
    stringify({ station: GODDARD, database: 'x', targets, devices: { device } }),
  );
  const seen = { readings: [], rejected: [], down: [], notices: [], warnings: [], discarded: 0 };
  const running = DRIVERS[device.driver].start(config.devices.device, {
    connect,
    now: Date.now,
    reading: (reading) => seen.readings.push(reading),
    rejected: (reason) => seen.rejected.push(reason),
    down: (cause) => seen.down.push(cause),
    notice: (message) => seen.notices.push(message),
    warn: (cause) => seen.warnings.push(cause),
    discarded(count) {
      seen.discarded += count;
    },
  });
  later(() => running.stop());
  const describe = () => JSON.stringify({ ...seen, readings: seen.readings.length }).slice(0, 1000);
  return Object.assign(seen, {
    stop: running.stop,
    refused: () => until(() => seen.rejected.length, describe),
    got: (count, timeoutMs) => until(() => seen.readings.length >= count, describe, timeoutMs),
  });
}
