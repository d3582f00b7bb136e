// The signal processing, on a thread of its own.
import { parentPort } from 'node:worker_threads';
import type { Beacon } from '../driver.js';
import { BeaconReceiver } from './beacon-receiver.js';
import { type Integration, Receiver, type ReceiverSettings } from './receiver.js';

/** Settings start a new stretch of samples. `endMs` is the time of the last sample in `bytes`. */
export type ToThread =
  { settings: ReceiverSettings; several: boolean } | { bytes: Uint8Array; endMs: number; beacons: Beacon[] };

export interface FromThread {
  byteCount: number;
  endMs: number;
  integrations: Integration[];
  overviewDb: number[] | undefined;
}

const OVERVIEW_EVERY_MS = 2000;

let receiver: Receiver | BeaconReceiver;
let overviewMs = performance.now();
parentPort!.on('message', (message: ToThread) => {
  if ('settings' in message) {
    receiver = new (message.several ? BeaconReceiver : Receiver)(message.settings);
    return;
  }
  const { bytes, endMs, beacons } = message;
  const integrations = receiver.write(bytes, endMs, beacons);
  const due = performance.now() - overviewMs > OVERVIEW_EVERY_MS;
  if (due) overviewMs = performance.now();
  const overviewDb = due ? receiver.frames.overviewDb() : undefined;
  parentPort!.postMessage({ byteCount: bytes.length, endMs, integrations, overviewDb } satisfies FromThread);
});
