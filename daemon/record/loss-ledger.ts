// Accounts for every reading that was not stored. It is saved with the readings, so no loss is counted twice.

import { ReadingFlag } from '../../drivers/reading.js';
import { DAY_MS } from '../../drivers/units.js';
import { loadCheckpoint, NO_GENERATION, saveCheckpoint } from '../store/checkpoints.js';
import type { Store } from '../store/database.js';
import { addEvent, endEvent, restateEvent } from '../store/events.js';
import type { OutageEntry, ReadingEntry } from './queue-entries.js';
import type { CounterState } from './sample-counter.js';
import { skippedSamples } from './sample-counter.js';

interface Account extends CounterState {
  lastMs?: number;
  lastReceivedMs?: number;

  cadenceMs: number;
  steps: number;
  outage?: { id: number; lost: number } | undefined;
  /** Scattered losses close together share one event. */
  trickle?: { id: number; endMs: number };
}

const TRICKLE_GAP_MS = 600_000;

export class LossLedger {
  private readonly accounts: Map<string, Account>;

  constructor(private readonly store: Store) {
    this.accounts = loadCheckpoint(store, NO_GENERATION, 'ledger') ?? new Map();
  }

  /** Opens an outage for each device that was being read when the daemon last ran. */
  daemonStarted(): void {
    for (const [device, { lastReceivedMs: startMs }] of this.accounts) {
      if (startMs !== undefined)
        this.outage({
          type: 'outage',
          device,
          startMs,
          kind: 'daemon_stopped',
          message: 'not read while ionod was stopped',
        });
    }
  }

  /** Ends the outages of devices that are no longer configured. */
  keepOnly(devices: string[], nowMs: number): void {
    for (const [device, { outage }] of this.accounts) {
      if (devices.includes(device)) continue;
      if (outage) endEvent(this.store, outage.id, nowMs, 0);
      this.accounts.delete(device);
    }
  }

  outage({ device, startMs, kind, message, lost = 0 }: OutageEntry): void {
    const account = this.accountOf(device);
    const severity = kind === 'daemon_stopped' || kind === 'reconfigured' ? 'info' : 'error';
    if (account.outage) {
      account.outage.lost += lost;
      // One stretch without readings is one event, but a fault found during it must still show.
      if (severity === 'error') restateEvent(this.store, account.outage.id, { severity, kind, message });
      return;
    }
    account.outage = { id: addEvent(this.store, { startMs, severity, kind, subject: device, message }), lost };
  }

  reading({ device, reading, rejected }: ReadingEntry): void {
    const account = this.accountOf(device);
    const { timeMs, counter, receivedMs = timeMs } = reading;
    const stepMs = timeMs - (account.lastMs ?? timeMs);
    // A clock that has leapt from the time of arrival says nothing of how long it has been.
    const waitedMs = receivedMs - (account.lastReceivedMs ?? receivedMs);
    const leapt = stepMs > waitedMs + DAY_MS || (reading.flags & ReadingFlag.clock_step) !== 0;
    const byCadence = account.cadenceMs > 0 && !leapt ? Math.max(0, Math.round(stepMs / account.cadenceMs) - 1) : 0;
    const counted = skippedSamples(account, counter, byCadence);
    if (account.outage) {
      endEvent(
        this.store,
        account.outage.id,
        receivedMs,
        counted ?? Math.max(account.outage.lost || byCadence, rejected),
      );
      account.outage = undefined;
    } else if ((counted ?? rejected) > 0) {
      this.trickle(device, account, receivedMs, counted ?? rejected);
    } else if (
      account.lastMs !== undefined &&
      stepMs >= 0 &&
      !leapt &&
      (reading.flags & ~ReadingFlag.clock_unsynced) === 0
    ) {
      account.steps = Math.min(account.steps + 1, 200);
      account.cadenceMs += (stepMs - account.cadenceMs) / account.steps;
    }
    account.lastMs = timeMs;
    account.lastReceivedMs = receivedMs;
  }

  save(): void {
    saveCheckpoint(this.store, NO_GENERATION, 'ledger', this.accounts);
  }

  private trickle(device: string, account: Account, nowMs: number, lost: number): void {
    if (!account.trickle || Math.abs(nowMs - account.trickle.endMs) > TRICKLE_GAP_MS) {
      const event = {
        startMs: nowMs,
        severity: 'warning',
        kind: 'readings_lost',
        subject: device,
        message: 'readings were missed or rejected',
      } as const;
      account.trickle = { id: addEvent(this.store, event), endMs: nowMs };
    }
    account.trickle.endMs = nowMs;
    endEvent(this.store, account.trickle.id, nowMs, lost);
  }

  private accountOf(device: string): Account {
    return this.accounts.get(device) ?? this.accounts.set(device, { cadenceMs: 0, steps: 0 }).get(device)!;
  }
}
