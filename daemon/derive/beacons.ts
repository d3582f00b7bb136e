// Which satellites a receiver should hear, and at what Doppler.

import type { Beacon } from '../../drivers/driver.js';
import { LIGHT_MPS } from '../../drivers/units.js';
import { HIGH_TARGET_KM } from '../physics/ray/pointing.js';
import { Models, modelStamp } from './models.js';
import { beaconMhzOf, named, type StationSetup } from './station-setup.js';

const RECHECK_MS = 5000;

/** The setup is asked for each time, and orbit files are read again when they change. */
export function beaconsFor(name: string, setupNow: () => StationSetup): (timeMs: number, widthHz: number) => Beacon[] {
  let known: { models: Models; stamp: string; atMs: number } | undefined;
  return (timeMs, widthHz) => {
    const setup = setupNow();
    const device = named(setup.devices, name);
    if (!device?.targets) return [];
    if (known?.models.setup !== setup || performance.now() - known.atMs > RECHECK_MS) {
      const stamp = modelStamp(setup);
      const same = known?.models.setup === setup && known.stamp === stamp;
      known = {
        models: same ? known!.models : new Models(setup, { earlier: known?.models }),
        stamp,
        atMs: performance.now(),
      };
    }
    const { models } = known;
    return Object.entries(setup.targets).flatMap(([target, { beacon_bandwidth_hz: bandwidthHz = 0 }]) => {
      const frequencyMhz = beaconMhzOf({ ...device, sample_rate_hz: widthHz }, setup, target);
      const pointing = models.pointing(target);
      const look = frequencyMhz === undefined ? undefined : pointing.computed(timeMs);
      if (!frequencyMhz || !look || look.elevationDeg < setup.elevation_mask_deg) return [];
      const [before, now, after] = [-1000, 0, 1000].map((laterMs) => pointing.computedRangeM(timeMs + laterMs)!);
      const hzPerMps = (-frequencyMhz * 1e6) / LIGHT_MPS;
      const hz = 1e6 * (frequencyMhz - device.frequency_mhz![0]!) + (hzPerMps * (after! - before!)) / 2;
      const hzPerS = hzPerMps * (after! - 2 * now! + before!);
      const stationary = look.heightKm! > HIGH_TARGET_KM;
      return Number.isFinite(hz + hzPerS) ? { target, frequencyMhz, bandwidthHz, stationary, timeMs, hz, hzPerS } : [];
    });
  };
}
