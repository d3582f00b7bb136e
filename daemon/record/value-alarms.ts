// Raises an alarm while a device gives a run of readings that are no measurement.
import type { Store } from '../store/database.js';
import { type Alarm, openEvents, setAlarms } from '../store/events.js';

const KIND = 'bad_values';
const RUN_READINGS = 10;

export class ValueAlarms {
  /** For each device, its latest readings in a row: positive if they were bad, and negative if good. */
  private readonly runs = new Map<string, number>();
  private readonly standing: Map<string, Alarm>;
  private changed = true;

  constructor(
    private readonly store: Store,
    devices: string[],
  ) {
    const open = openEvents(store).filter(({ kind, subject }) => kind === KIND && devices.includes(subject));
    this.standing = new Map(open.map((alarm) => [alarm.subject, alarm]));
  }

  reading(device: string, fault: string | undefined): void {
    const before = this.runs.get(device) ?? 0;
    const run = fault ? Math.max(0, before) + 1 : Math.min(0, before) - 1;
    this.runs.set(device, run);
    if (Math.abs(run) !== RUN_READINGS) return;
    this.changed = true;
    if (fault) this.standing.set(device, { subject: device, message: `its readings give no content: ${fault}` });
    else this.standing.delete(device);
  }

  /** Returns the alarms that are new. */
  save(nowMs: number): Alarm[] {
    const begun = this.changed ? setAlarms(this.store, KIND, [...this.standing.values()], nowMs) : [];
    this.changed = false;
    return begun;
  }
}
