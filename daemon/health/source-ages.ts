import type { SourceFacts } from '../../config/sources.js';
import { formatTime } from '../../drivers/time/iso.js';
import { DAY_MS, HOUR_MS } from '../../drivers/units.js';
import type { Store } from '../store/database.js';
import { fetchedDays, paceOf } from '../store/evidence/fetches.js';
import type { Finding } from './model-checks.js';

export interface SourceAge {
  name: string;
  kind: SourceFacts['kind'];
  state: 'ok' | 'old' | 'unasked';
  /** When it last brought a file, and the latest day that it has given. */
  fetched: string | null;
  latest_day: string | null;
  /** What went wrong with its last request. */
  fault: string | null;
}

/** Products are often a day or two late, and nothing is lost by that. */
const OLD_DAYS = 3;

export const dayText = (day: number): string => formatTime(day * DAY_MS).slice(0, 10);
export const newestDayOf = (source: SourceFacts, nowMs: number): number =>
  Math.floor(nowMs / DAY_MS) - (source.dated ? source.late_days : 0);

/** Sources that give one product for each day stand in for one another, and the first listed is the best. */
export const isRanked = (source: SourceFacts): boolean => source.dated && source.kind !== 'soundings';

export function betterThan(source: SourceFacts, all: Record<string, SourceFacts>): SourceFacts[] {
  const peers = Object.values(all).filter((each) => isRanked(each) && each.kind === source.kind);
  return isRanked(source) ? peers.slice(0, peers.indexOf(source)) : [];
}

export function sourceAges(store: Store | undefined, all: Record<string, SourceFacts>, nowMs: number): SourceAge[] {
  const daysOf = ({ key }: SourceFacts) => (store ? fetchedDays(store, key) : []);
  return Object.entries(all).map(([name, source]) => {
    const [own, better] = [daysOf(source), betterThan(source, all).flatMap(daysOf)];
    const got = own.filter(({ gotMs }) => gotMs !== null);
    const held = [...got, ...better.filter(({ gotMs }) => gotMs !== null)].map(({ day }) => day);
    // One that has never given a file has had a day since it was first asked.
    const sinceDay =
      held.length > 0 ? Math.max(...held) : own[0] && own[0].day + (source.dated ? source.back_days : 0) - 2;
    const slackDays = OLD_DAYS + Math.floor((1000 * (source.min_interval_s ?? 0)) / DAY_MS);
    return {
      name,
      kind: source.kind,
      state: sinceDay === undefined ? 'unasked' : newestDayOf(source, nowMs) - sinceDay > slackDays ? 'old' : 'ok',
      fetched: got.length > 0 ? formatTime(Math.max(...got.map(({ gotMs }) => gotMs!))) : null,
      latest_day: got.length > 0 ? dayText(got.at(-1)!.day) : null,
      fault: (store && paceOf(store, source.key)?.fault) ?? null,
    };
  });
}

function ageText(ms: number): string {
  if (ms < HOUR_MS) return `${Math.max(0, Math.round(ms / 60_000))} min`;
  return ms < 2 * DAY_MS ? `${Math.round(ms / HOUR_MS)} h` : `${Math.round(ms / DAY_MS)} days`;
}

export function sourceFinding({ name, state, fetched, latest_day, fault }: SourceAge, nowMs: number): Finding {
  const age = fetched ? `last brought ${ageText(nowMs - Date.parse(fetched))} ago, up to ${latest_day}` : 'nothing yet';
  const cure = fault
    ? `; ${fault}`
    : state === 'ok'
      ? ''
      : '. Run `ionod fetch`, and check `systemctl status ionod-fetch.timer`';
  const troubled = state === 'unasked' || (fault && !fetched);
  return {
    subject: `source ${name}`,
    state: state === 'old' ? 'fault' : troubled ? 'warning' : 'ok',
    message: age + cure,
  };
}
