import type { Store } from './database.js';

export type Severity = 'info' | 'warning' | 'error';

export interface NewEvent {
  startMs: number;
  /** Undefined while it lasts. An open warning or error is an alarm. */
  endMs?: number | undefined;
  severity: Severity;
  kind: string;
  subject: string;
  message: string;
  lost?: number | undefined;
}

export interface StoredEvent extends Omit<NewEvent, 'endMs' | 'lost'> {
  id: number;
  endMs: number | null;
  lost: number | null;
}

const SELECT =
  'SELECT id, start_ms AS startMs, end_ms AS endMs, severity, kind, subject, message, lost FROM event_rows';

export function addEvent(store: Store, event: NewEvent): number {
  const { lastInsertRowid } = store.run(
    'INSERT INTO event_rows (start_ms, end_ms, severity, kind, subject, message, lost) VALUES (?, ?, ?, ?, ?, ?, ?)',
    event.startMs,
    event.endMs ?? null,
    event.severity,
    event.kind,
    event.subject,
    event.message,
    event.lost ?? null,
  );
  return Number(lastInsertRowid);
}

/** Ends an event, or moves its end, and adds to its count of lost readings. */
export function endEvent(store: Store, id: number, endMs: number, lost?: number): void {
  store.run(
    'UPDATE event_rows SET end_ms = max(start_ms, ?), lost = coalesce(lost + ?, ?, lost) WHERE id = ?',
    endMs,
    lost ?? null,
    lost ?? null,
    id,
  );
}

export const openEvents = (store: Store): StoredEvent[] =>
  store.all(`${SELECT} INDEXED BY open_events WHERE end_ms IS NULL`);
export const recentEvents = (store: Store, most: number): StoredEvent[] =>
  store.all(`${SELECT} ORDER BY id DESC LIMIT ?`, most);

export interface Alarm {
  subject: string;
  message: string;
}

/** Makes `alarms` the open events of their kind. Returns those that are new. */
export function setAlarms(store: Store, kind: string, alarms: Alarm[], nowMs: number): Alarm[] {
  const open = openEvents(store).filter((event) => event.kind === kind);
  const ended = open.filter((event) => !alarms.some(({ subject }) => subject === event.subject));
  const begun = alarms.filter((alarm) => !open.some(({ subject }) => subject === alarm.subject));
  const restated = open.flatMap((event) =>
    alarms
      .filter(({ subject, message }) => subject === event.subject && message !== event.message)
      .map(({ message }) => ({ ...event, message })),
  );
  if (ended.length + begun.length + restated.length === 0) return [];
  store.write(() => {
    for (const event of restated) restateEvent(store, event.id, event);
    for (const event of ended) endEvent(store, event.id, nowMs);
    for (const alarm of begun) addEvent(store, { startMs: nowMs, severity: 'warning', kind, ...alarm });
  });
  return begun;
}

/** Unless there is one of its kind, subject and time. */
export function addEventOnce(store: Store, event: NewEvent): void {
  const twin = 'SELECT 1 FROM event_rows WHERE kind = ? AND subject = ? AND start_ms = ?';
  if (!store.scalar(twin, event.kind, event.subject, event.startMs)) addEvent(store, event);
}

export function restateEvent(
  store: Store,
  id: number,
  { severity, kind, message }: Pick<NewEvent, 'severity' | 'kind' | 'message'>,
): void {
  store.run('UPDATE event_rows SET severity = ?, kind = ?, message = ? WHERE id = ?', severity, kind, message, id);
}
