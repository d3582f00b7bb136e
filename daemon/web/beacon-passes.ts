// A pass of a beacon: its rotation, beside what one vertical content alone would give.

import { pointsAcross, rayAt } from '../level/arc-points.js';
import { inner } from '../physics/numbers.js';
import { HIGH_TARGET_KM } from '../physics/ray/pointing.js';
import { shareBelow } from '../physics/ray/profile.js';
import { type Arc, arcById, arcsIn } from '../store/arcs.js';
import type { Store } from '../store/database.js';
import type { Span } from '../store/readings.js';
import { listing, type PassListing } from './passes.js';
import { rounded } from './views.js';

export interface BeaconPassView extends PassListing {
  level: 'absolute' | 'relative';
  reason: string;
  /** Below the satellite. */
  vtec_tecu: number | null;
  time_ms: number[];
  rotation_deg: (number | null)[];
  fitted_deg: (number | null)[];
}

const MOST_LISTED = 200;
const POINTS = 200;

const isBeaconPass = ({ method, moving, count, generation, heightKm }: Arc): boolean =>
  method === 'faraday' && moving && count >= 10 && generation > 0 && !(heightKm! > HIGH_TARGET_KM);

export const beaconPassesIn = (store: Store, span: Span): PassListing[] =>
  arcsIn(store, span).filter(isBeaconPass).slice(-MOST_LISTED).reverse().map(listing);

export function beaconPassView(store: Store, id: number): BeaconPassView | undefined {
  const arc = arcById(store, id);
  if (!arc || !isBeaconPass(arc)) return undefined;
  const points = pointsAcross(store, arc, POINTS);
  const rotations = points.map(({ value }) => value + arc.offset);
  const degPerTecu = points.map((point) => (rayAt(arc, point)?.layerFactor ?? 0) / point.gain);
  const layerTecu = inner(rotations, degPerTecu) / inner(degPerTecu, degPerTecu);
  return {
    ...listing(arc),
    level: arc.absolute ? 'absolute' : 'relative',
    reason: arc.reason,
    vtec_tecu: arc.absolute ? rounded(layerTecu * shareBelow(arc.heightKm ?? undefined)) : null,
    time_ms: points.map(({ timeMs }) => timeMs),
    rotation_deg: rotations.map((deg) => rounded(deg, 10)),
    fitted_deg: degPerTecu.map((each) => rounded(each * layerTecu, 10)),
  };
}
