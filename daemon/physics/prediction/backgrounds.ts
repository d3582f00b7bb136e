import { usualVtecTecu } from '../climate/ntcm-g.js';
import { mapValueAlong } from '../levelling/evidence.js';
import type { TecMap } from '../levelling/tec-map.js';
import type { Site } from '../ray/geometry.js';
import { PLASMASPHERE_TECU } from '../ray/profile.js';
import type { Background } from './kriging.js';

const belowPlasmasphere = (vtecTecu: number): number => Math.max(vtecTecu - PLASMASPHERE_TECU, vtecTecu / 2);

export function mapBackground(site: Site, around: (timeMs: number) => [TecMap, TecMap] | undefined): Background {
  return {
    kind: 'map',
    layerTecu({ look, timeMs }) {
      const maps = around(timeMs);
      const vtecTecu = maps && mapValueAlong(maps, site, look, timeMs)?.vtecTecu;
      return vtecTecu === undefined ? undefined : belowPlasmasphere(vtecTecu);
    },
  };
}

/** NTCM-G, which needs no file. */
export const MODEL_BACKGROUND: Background = {
  kind: 'model',
  layerTecu: ({ ray, timeMs }) => belowPlasmasphere(usualVtecTecu(ray.pierce, timeMs)),
};
