// The parts of the page that are words and figures.
import type { LatestContent, Status, VerticalContent } from '../../health/status.js';
import type { EventView } from '../api.js';
import { byId, el, fill, METHOD_NAMES, swatch } from './dom.js';
import { agoText, timeText, zoneName } from './times.js';

const MOST_TILES = 4;
const STATES = { ok: 'All is well', warning: 'Needs attention', failing: 'Failing', stopped: 'Starting' };

const count = (value: number): string => value.toLocaleString('en');
const row = (...cells: [className: string, text: Node | string][]): HTMLElement =>
  el('tr', '', ...cells.map(([className, text]) => el('td', className, text)));
const whyNone = ({ flags }: LatestContent): string => flags.join(', ').replaceAll('_', ' ');

function tile(latest: LatestContent, old: boolean): HTMLElement {
  const { target, method, level, stec_tecu, sigma_tecu, range_bias_m, reason, time, s4 } = latest;
  const detail =
    level === 'absolute'
      ? `range bias ${range_bias_m!.toFixed(1)} m on this link${s4 === null ? '' : `; S4 ${s4.toFixed(2)}`}`
      : level
        ? `changes only: ${reason}`
        : whyNone(latest);
  return el(
    'div',
    'tile',
    el('span', `pill ${old ? 'down' : (level ?? '')}`, old ? 'old' : (level ?? 'no value')),
    el('p', '', swatch(method), `${METHOD_NAMES[method]}, ${target}`),
    el(
      'p',
      '',
      el('b', '', stec_tecu === null ? '–' : `${level === 'relative' ? 'Δ ' : ''}${stec_tecu.toFixed(1)}`),
      stec_tecu === null ? '' : ` ± ${sigma_tecu!.toFixed(sigma_tecu! < 0.1 ? 2 : 1)} TECU`,
    ),
    el('p', 'hint', old ? `as of ${timeText(time)}` : detail),
  );
}

function overheadTile({ vtec_tecu, sigma_tecu, time }: VerticalContent): HTMLElement {
  return el(
    'div',
    'tile',
    el('p', '', swatch('ink'), 'Vertical, over the station'),
    el('p', '', el('b', '', vtec_tecu.toFixed(1)), ` ± ${sigma_tecu.toFixed(1)} TECU`),
    el('p', 'hint', `as of ${timeText(time)}`),
  );
}

function showLatest({ content, devices, vertical }: Status): void {
  const isOld = ({ device }: LatestContent): boolean => devices.find(({ name }) => name === device)?.state !== 'ok';
  // With many satellites, the station's own few targets keep the tiles, and the rest go in a table.
  const few = content
    .filter(({ device }) => content.filter((other) => other.device === device).length <= 2)
    .slice(0, MOST_TILES);
  const rest = content.filter((each) => !few.includes(each));
  fill(byId('tiles'), [
    ...few.map((each) => tile(each, isOld(each))),
    ...(vertical && few.length < MOST_TILES ? [overheadTile(vertical)] : []),
  ]);
  byId('many').hidden = rest.length === 0;
  fill(
    byId('latest'),
    rest.map((each) =>
      row(
        ['', each.target],
        ['', METHOD_NAMES[each.method]],
        [
          'number',
          each.stec_tecu === null
            ? ''
            : `${each.level === 'relative' ? 'Δ ' : ''}${each.stec_tecu.toFixed(2)} ± ${each.sigma_tecu!.toFixed(2)}`,
        ],
        isOld(each) ? ['down', 'old'] : [each.level ?? 'hint', each.level ?? whyNone(each)],
        ['number wide', each.elevation_deg === null ? '' : `${each.elevation_deg.toFixed(0)}°`],
      ),
    ),
  );
}

export function showState(className: string, text: string): void {
  byId('state').className = `pill ${className}`;
  fill(byId('state'), [text]);
}

export function showStatus(status: Status): void {
  const { station, state, time, alarms, devices, disk, store, clock } = status;
  document.title = `${state === 'ok' ? '' : '⚠ '}${station.name} · ionod`;
  fill(byId('station'), [station.name]);
  showState(state, STATES[state]);
  byId('clock').textContent = `${timeText(time)} ${zoneName()}`;
  fill(
    byId('alarms'),
    alarms.map(({ severity, subject, message, since }) =>
      el(
        'li',
        severity,
        el('strong', '', `${subject}: `),
        el('span', '', `${message}. `),
        el('small', '', since ? `Since ${timeText(since)}` : ''),
      ),
    ),
  );
  showLatest(status);
  fill(
    byId('devices'),
    devices.map((device) =>
      row(
        ['', device.name],
        [`short ${device.state}`, device.state === 'ok' ? 'reading' : device.state],
        ['', agoText(device.last_reading, time)],
        ['number wide', count(device.readings)],
        ['number', count(device.rejected)],
        ['number wide', count(device.outages)],
        ['wide hint', device.port],
      ),
    ),
  );
  const facts = [
    disk && `Disk: ${(disk.free_bytes / 1e9).toFixed(1)} GB free`,
    store && `Database: ${store.ok ? 'recording' : `failing, with ${count(store.queued)} readings waiting`}`,
    clock && `Clock: ${clock.set ? 'set' : 'not set'}`,
  ];
  byId('host').textContent = facts.filter(Boolean).join(' · ');
}

export function showEvents(events: EventView[]): void {
  fill(
    byId('events'),
    events.map(({ start, end, severity, subject, message, lost }) => {
      const lasted = end === null ? ' (still so)' : end === start ? '' : ` (until ${timeText(end)})`;
      return row(
        ['short', timeText(start)],
        ['wide', subject],
        [severity, message + lasted],
        ['number', lost === null ? '' : count(lost)],
      );
    }),
  );
}
