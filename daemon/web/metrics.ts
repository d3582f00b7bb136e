import { Counter, Gauge, Registry } from 'prom-client';
import type { Status } from '../health/status.js';

type Sample = [labels: Record<string, string>, value: number | boolean | null | undefined];

const seconds = (time: string | null): number | null => (time === null ? null : Date.parse(time) / 1000);

/** Built afresh for each scrape, so that a target that has set leaves no stale series. */
export function metricsOf(status: Status): Registry {
  const registry = new Registry();
  const add = (name: string, help: string, samples: Sample[]): void => {
    const options = {
      name: `ionod_${name}`,
      help,
      labelNames: Object.keys(samples[0]?.[0] ?? {}),
      registers: [registry],
    };
    const known = samples.filter(([, value]) => value !== null && value !== undefined);
    if (known.length === 0) return;
    const metric = name.endsWith('_total') ? new Counter(options) : new Gauge(options);
    for (const [labels, value] of known) metric.inc(labels, Number(value));
  };
  const one = (name: string, help: string, value: Sample[1]): void => add(name, help, [[{}, value]]);
  const perDevice = (name: string, help: string, of: (device: Status['devices'][number]) => Sample[1]): void =>
    add(
      `device_${name}`,
      help,
      status.devices.map((device) => [{ device: device.name }, of(device)]),
    );
  const perSeries = (name: string, help: string, of: (content: Status['content'][number]) => Sample[1]): void =>
    add(
      name,
      help,
      status.content.map((each) => [{ target: each.target, device: each.device, method: each.method }, of(each)]),
    );

  add('station_info', "The station's name.", [[{ station: status.station.name }, 1]]);
  one('start_time_seconds', 'When the daemon started.', seconds(status.started));
  perDevice('up', 'Whether the device gives usable readings.', ({ cause }) => !cause);
  perDevice('readings_total', 'Readings received.', ({ readings }) => readings);
  perDevice('rejected_total', 'Lines or polls that gave no reading.', ({ rejected }) => rejected);
  perDevice('discarded_bytes_total', 'Bytes that belonged to no reading.', ({ discarded_bytes }) => discarded_bytes);
  perDevice('outages_total', 'Times that the device went down.', ({ outages }) => outages);
  perDevice('last_reading_timestamp_seconds', 'When the last reading arrived.', ({ last_reading }) =>
    seconds(last_reading),
  );
  perDevice(
    'clock_offset_seconds',
    "How far the device's clock is ahead of the computer's.",
    (each) => each.clock_offset_s,
  );
  // A relative value would be drawn as if it were real, so only absolute ones are given.
  perSeries('stec_tecu', 'The latest absolute slant content.', ({ level, stec_tecu }) =>
    level === 'absolute' ? stec_tecu : null,
  );
  perSeries('vtec_tecu', 'The latest absolute vertical content.', ({ level, vtec_tecu }) =>
    level === 'absolute' ? vtec_tecu : null,
  );
  perSeries('sigma_tecu', 'The one-sigma error of the latest slant content.', ({ level, sigma_tecu }) =>
    level === 'absolute' ? sigma_tecu : null,
  );
  perSeries(
    'content_absolute',
    'Whether the latest content is absolute.',
    ({ level }) => level && level === 'absolute',
  );
  perSeries('content_timestamp_seconds', 'The time of the latest content.', ({ time }) => seconds(time));
  perSeries('roti_tecu_per_minute', 'The latest rate of TEC index.', (each) => each.roti_tecu_per_min);
  perSeries('s4', 'The latest scintillation index.', ({ s4 }) => s4);
  one('station_vtec_tecu', 'Vertical content over the station, from all techniques.', status.vertical?.vtec_tecu);
  one('station_vtec_sigma_tecu', 'Its one-sigma error.', status.vertical?.sigma_tecu);
  one('store_up', 'Whether the database can be written.', status.store?.ok);
  one('store_queued_readings', 'Readings that wait to be committed.', status.store?.queued);
  one('store_committed_total', 'Readings committed.', status.store?.committed);
  one('store_lost_total', 'Readings dropped because the queue was full.', status.store?.lost);
  one('disk_free_bytes', "Free space on the database's disk.", status.disk?.free_bytes);
  one('clock_set', "Whether the computer's clock has been set.", status.clock?.set);
  one('clock_synchronised', "Whether the computer's clock is synchronised.", status.clock?.synchronised);
  one('clock_steps_total', "Steps of the computer's clock.", status.clock?.steps);
  add(
    'alarm',
    'An alarm that stands.',
    status.alarms.map(({ kind, subject, severity }) => [{ kind, subject, severity }, 1]),
  );
  return registry;
}
