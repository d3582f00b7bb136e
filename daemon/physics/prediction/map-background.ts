import type { MapValue } from '../levelling/tec-map.js';
import { PLASMASPHERE_TECU } from '../ray/profile.js';
import type { Background, Moment } from './kriging.js';

export function mapBackground(valueAt: (at: Moment) => MapValue | undefined): Background {
  return {
    kind: 'map',
    layerTecu(at) {
      const vtecTecu = valueAt(at)?.vtecTecu;
      return vtecTecu === undefined ? undefined : Math.max(vtecTecu - PLASMASPHERE_TECU, vtecTecu / 2);
    },
  };
}
