// The station's state in one object, for `ionod status`, /api/status, /healthz and /metrics.
import type { Config } from '../../config/schema.js';
import { formatTime } from '../../drivers/time/iso.js';
import type { Method } from '../physics/estimator.js';
import { type Arc, arcsIn, latestContentMs } from '../store/arcs.js';
import { latestContent } from '../store/content.js';
import type { Store } from '../store/database.js';
import { openEvents, type Severity } from '../store/events.js';
import { flagNames } from '../store/flags.js';
import { diskOf } from './disk.js';
import type { DeviceHealth, DiskHealth, Health, StoreHealth } from './health.js';
import { type SourceAge, sourceAges } from './source-ages.js';

export interface LatestContent {
  target: string;
  device: string;
  method: Method;
  time: string;
  stec_tecu: number | null;
  vtec_tecu: number | null;
  sigma_tecu: number | null;
  range_bias_m: number | null;
  elevation_deg: number | null;
  roti_tecu_per_min: number | null;
  s4: number | null;
  level: 'absolute' | 'relative' | null;
  reason: string;
  flags: string[];
}

export interface VerticalContent {
  time: string;
  vtec_tecu: number;
  sigma_tecu: number;
}

export interface StatusAlarm {
  severity: Severity;
  kind: string;
  subject: string;
  message: string;
  since: string | null;
}

export interface Status {
  station: { name: string; time_zone: string | null };
  time: string;
  /** `failing` when readings are being lost, or are about to be. */
  state: 'ok' | 'warning' | 'failing' | 'stopped';
  started: string | null;
  devices: DeviceHealth[];
  content: LatestContent[];
  /** Over the station, from all techniques together. */
  vertical: VerticalContent | null;
  alarms: StatusAlarm[];
  store: StoreHealth | null;
  clock: Health['clock'] | null;
  disk: DiskHealth | null;
  sources: SourceAge[];
}

/** As much of the configuration as a status needs. */
export type Described = Pick<Config, 'database' | 'station'> & Partial<Health['config']> & { devices: object };

/** A satellite that has set drops out of the list after this long. */
const RECENT_MS = 600_000;
/** These are told afresh by the daemon, which knows them even when it cannot write. */
const LIVE_KINDS = ['device_down', 'device_stuck', 'queue_full'];

function latestOf(store: Store, arc: Arc, lastMs: number): LatestContent[] {
  const record = latestContent(store, arc, lastMs);
  if (!record) return [];
  const { content, point, flags } = record;
  const { target, device, method, reason } = arc;
  return [
    {
      target,
      device,
      method,
      time: formatTime(point.timeMs),
      stec_tecu: content?.stecTecu ?? null,
      vtec_tecu: content?.vtecTecu ?? null,
      sigma_tecu: content?.sigmaTecu ?? null,
      range_bias_m: content?.rangeBiasM ?? null,
      roti_tecu_per_min: record.roti ?? null,
      s4: record.s4 ?? null,
      elevation_deg: point.elevationDeg ?? null,
      level: content ? (arc.absolute ? 'absolute' : 'relative') : null,
      reason,
      flags: flagNames(flags),
    },
  ];
}

/** Each device's own latest time counts, since a device's clock need not be the computer's. */
function latestContents(store: Store, config: Described): LatestContent[] {
  return Object.keys(config.devices).flatMap((device) => {
    const lastMs = latestContentMs(store, device);
    if (lastMs === undefined) return [];
    const arcs = arcsIn(store, { fromMs: lastMs - RECENT_MS, toMs: lastMs + 1 }).filter((arc) => arc.device === device);
    const newest = new Map(arcs.sort((a, b) => a.endMs - b.endMs).map((arc) => [`${arc.target} ${arc.method}`, arc]));
    return [...newest].sort(([a], [b]) => a.localeCompare(b)).flatMap(([, arc]) => latestOf(store, arc, lastMs));
  });
}

function liveAlarms({ devices, store, clock }: Health): StatusAlarm[] {
  const alarm = (kind: string, subject: string, message: string, since: string | null = null): StatusAlarm => ({
    severity: 'error',
    kind,
    subject,
    message,
    since,
  });
  return [
    ...devices.flatMap(({ name, state, cause, last_reading }) =>
      cause ? alarm(`device_${state}`, name, cause, last_reading) : [],
    ),
    ...(store.cause ? [alarm('store_failed', 'database', store.cause)] : []),
    ...(clock.set
      ? []
      : [alarm('clock_unset', 'clock', "the computer's clock is not set, so readings give no content. Check NTP")]),
  ];
}

export function statusOf(
  config: Described,
  store: Store | undefined,
  health: Health | undefined,
  vertical: VerticalContent | null,
): Status {
  const stored = (store ? openEvents(store) : [])
    .filter(({ severity, kind }) => severity !== 'info' && !LIVE_KINDS.includes(kind))
    .map(({ severity, kind, subject, message, startMs }) => ({
      severity,
      kind,
      subject,
      message,
      since: formatTime(startMs),
    }));
  const live = health ? liveAlarms(health) : [];
  return {
    station: { name: config.station.name, time_zone: config.station.time_zone ?? null },
    time: new Date().toISOString(),
    state: !health ? 'stopped' : live.length > 0 ? 'failing' : stored.length > 0 ? 'warning' : 'ok',
    started: health?.started ?? null,
    devices: health?.devices ?? [],
    content: store ? store.read(() => latestContents(store, config)) : [],
    vertical,
    alarms: [...live, ...stored],
    store: health?.store ?? null,
    clock: health?.clock ?? null,
    disk: diskOf(config.database),
    sources: sourceAges(store, config.fetch ?? {}, Date.now()),
  };
}
