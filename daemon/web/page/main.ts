import { DAY_MS } from '../../../drivers/units.js';
import type { Status } from '../../health/status.js';
import type { EventView } from '../api.js';
import type { VerticalView } from '../sky-views.js';
import type { ContentView } from '../views.js';
import { BeaconPasses, showSpectrum } from './beacons.js';
import { byId, fetchJson, fillOptions } from './dom.js';
import { showEvents, showState, showStatus } from './panels.js';
import { Passes } from './pass.js';
import { SkyPlot } from './sky.js';
import { Strips } from './strips.js';
import { Timeline } from './timeline.js';
import { setZone, timeText } from './times.js';

/** The stream speaks every second. A cable pulled from the network gives no error, only silence. */
const SILENCE_MS = 5000;
const SLOWEST_REFRESH_MS = 10_000;
const EVENTS_SHOWN = 30;

const [zone, theme, target] = ['zone', 'theme', 'target'].map((id) => byId<HTMLSelectElement>(id)) as [
  HTMLSelectElement,
  HTMLSelectElement,
  HTMLSelectElement,
];
const prefersDark = matchMedia('(prefers-color-scheme: dark)');
const timeline = new Timeline(refresh);
const strips = new Strips((fromMs, toMs) => timeline.set(toMs - fromMs, toMs));
const passes = new Passes(refresh);
const beacons = new BeaconPasses(refresh);
const sky = new SkyPlot();

let status: Status | undefined;
let refreshedMs = -Infinity;
let busy = false;
let wanted = false;

const targetFilter = (): string => (target.value ? `&target=${encodeURIComponent(target.value)}` : '');

function linkDownload(): void {
  byId<HTMLAnchorElement>('download').href = `api/content?${timeline.query}${targetFilter()}&format=csv`;
}

async function load(): Promise<void> {
  const { query } = timeline;
  const [charts, targets, all, events] = await Promise.all([
    fetchJson<{ angle: boolean }>('api/charts'),
    fetchJson<string[]>('api/targets'),
    fetchJson<ContentView>(`api/content?${query}`),
    fetchJson<EventView[]>(`api/events?limit=${EVENTS_SHOWN}`),
  ]);
  const everything: [string, string][] = targets.length > 1 ? [['', 'All targets']] : [];
  const each = targets.map((name): [string, string] => [name, name]);
  // A station with no polarimeter has no one target that it is about.
  fillOptions(target, charts.angle ? [...each, ...everything] : [...everything, ...each]);
  byId('angle').hidden = !charts.angle;
  const filter = targetFilter();
  strips.show(
    all.truncated && filter ? await fetchJson<ContentView>(`api/content?${query}${filter}`) : all,
    target.value,
  );
  linkDownload();
  showEvents(events);
  await passes.show(query);
  strips.showVertical(all, await fetchJson<VerticalView>(`api/vertical?${query}`));
  await beacons.show(query);
  await sky.show(all.to_ms);
}

/** One load at a time; a wish that comes meanwhile is met right after it. */
async function refresh(): Promise<void> {
  // At once, and not when the charts have caught up: a download straight after a zoom must be of the new span.
  linkDownload();
  wanted = true;
  if (busy) return;
  for (busy = true; wanted; ) {
    wanted = false;
    refreshedMs = performance.now();
    await load().catch((error) => {
      console.error(error);
      byId('shown').textContent = 'The charts could not be updated, and may be old.';
    });
  }
  busy = false;
}

function applyChoices(): void {
  document.documentElement.dataset.theme =
    theme.value === 'auto' ? (prefersDark.matches ? 'dark' : 'light') : theme.value;
  setZone(zone.value === 'utc' ? 'UTC' : (status?.station.time_zone ?? undefined));
}

function showConnected(connected: boolean): void {
  document.body.classList.toggle('stale', !connected);
  byId('disconnected').hidden = connected;
  if (connected) return;
  showState('failing', 'Disconnected');
  byId('disconnected').textContent =
    `Disconnected from the station${status ? `; what you see is from ${timeText(status.time)}` : ''}. Trying again…`;
}

function listen(): void {
  const stream = new EventSource('api/stream');
  const giveUp = (): void => {
    stream.close();
    showConnected(false);
    listen();
  };
  let silence = setTimeout(giveUp, SILENCE_MS);
  stream.addEventListener('error', () => showConnected(false));
  stream.addEventListener('message', ({ data }) => {
    clearTimeout(silence);
    silence = setTimeout(giveUp, SILENCE_MS);
    status = JSON.parse(data) as Status;
    applyChoices();
    showConnected(true);
    showStatus(status);
    showSpectrum(status);
    const newestMs = Math.max(...status.content.map(({ time }) => Date.parse(time)));
    const nowMs = Date.parse(status.time);
    // The strip keeps running while a device is down, so that the gap shows. Replayed data has its own time.
    timeline.latestMs =
      Math.abs(nowMs - newestMs) < DAY_MS || status.content.length === 0 ? Math.max(nowMs, newestMs) : newestMs;
    const everyMs = timeline.isLive ? Math.min(SLOWEST_REFRESH_MS, timeline.lengthMs / 1000) : SLOWEST_REFRESH_MS;
    if (!document.hidden && performance.now() - refreshedMs > everyMs) void refresh();
  });
}

for (const select of [zone, theme]) {
  select.value = localStorage.getItem(select.id) ?? select.value;
  select.addEventListener('change', () => localStorage.setItem(select.id, select.value));
}
for (const source of [zone, theme, target, prefersDark]) {
  source.addEventListener('change', () => {
    applyChoices();
    void refresh();
  });
}
applyChoices();
listen();
