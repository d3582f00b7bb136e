import { fof2LayerTecu } from '../physics/levelling/evidence.js';
import { valueBetween } from '../physics/levelling/tec-map.js';
import { wrap } from '../physics/numbers.js';
import type { Background } from '../physics/prediction/kriging.js';
import { mapBackground } from '../physics/prediction/map-background.js';
import type { Place } from '../physics/ray/geometry.js';
import { parseFof2Table } from './fof2-table.js';
import { isIonex, parseIonex } from './ionex.js';
import { readText } from './text.js';

const MS_PER_DEG = 240_000;

/** An IONEX file, or a table of foF2 over `station`, which is carried east and west by local time. */
export function readBackground(file: string, station: Place): Background {
  const text = readText(file);
  if (isIonex(text)) {
    const maps = parseIonex(file, text);
    return mapBackground((at) => {
      const [before, after] = [
        maps.findLast(({ timeMs }) => timeMs <= at.timeMs),
        maps.find(({ timeMs }) => timeMs >= at.timeMs),
      ];
      return before && after && valueBetween(before, after, at, at.timeMs);
    });
  }
  const table = parseFof2Table(file, text);
  return {
    kind: 'table',
    layerTecu({ timeMs, longitudeDeg }) {
      const fof2Mhz = table(timeMs + wrap(longitudeDeg - station.longitudeDeg, 360) * MS_PER_DEG) ?? table(timeMs);
      return fof2Mhz && fof2LayerTecu(fof2Mhz);
    },
  };
}
