// The station's one curve of vertical content, from all its techniques together.

import { formatTime } from '../../drivers/time/iso.js';
import type { VerticalContent } from '../health/status.js';
import type { Site } from '../physics/ray/geometry.js';
import { latestContentMs } from '../store/arcs.js';
import type { Store } from '../store/database.js';
import { SkyEstimate } from './sky-estimate.js';

const ZENITH = { azimuthDeg: 0, elevationDeg: 90 };
/** Looser than this, the value is more the background's than the station's. */
const LOOSEST = { share: 0.25, tecu: 2.5 };

export class Overhead {
  private readonly sky: SkyEstimate;

  constructor(store: Store, site: Site) {
    this.sky = new SkyEstimate(store, site);
  }

  /** Up to the navigation satellites. Undefined unless the station measured absolute content near that time. */
  at(timeMs: number): VerticalContent | undefined {
    const { stecTecu, sigmaTecu, source } = this.sky.near(timeMs).at(-1)!(ZENITH, timeMs)!;
    const measured = source === 'station' && sigmaTecu <= Math.max(LOOSEST.tecu, LOOSEST.share * stecTecu);
    return measured ? { time: formatTime(timeMs), vtec_tecu: stecTecu, sigma_tecu: sigmaTecu } : undefined;
  }
}

export function latestOverhead(store: Store, site: Site): VerticalContent | null {
  const timeMs = latestContentMs(store);
  return (timeMs !== undefined && new Overhead(store, site).at(timeMs)) || null;
}
