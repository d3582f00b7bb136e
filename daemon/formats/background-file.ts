import { usualVtecTecu } from '../physics/climate/ntcm-g.js';
import { fof2LayerTecu } from '../physics/levelling/evidence.js';
import { wrap } from '../physics/numbers.js';
import { mapBackground } from '../physics/prediction/backgrounds.js';
import type { Background } from '../physics/prediction/kriging.js';
import type { Site } from '../physics/ray/geometry.js';
import { isIonex, parseIonex } from './ionex.js';
import { parseFof2Table } from './tables/fof2-table.js';
import type { TableChoices } from './tables/table.js';
import { readText } from './text.js';

const MS_PER_DEG = 240_000;

/** An IONEX file, or a table of foF2 over `station`, which is carried east and west by local time. */
export function readBackground(file: string, station: Site, choices?: TableChoices): Background {
  const text = readText(file);
  if (isIonex(text)) {
    const maps = parseIonex(file, text);
    return mapBackground(station, (atMs) => {
      const [before, after] = [
        maps.findLast(({ timeMs }) => timeMs <= atMs),
        maps.find(({ timeMs }) => timeMs >= atMs),
      ];
      return before && after && [before, after];
    });
  }
  const table = parseFof2Table(file, text, choices);
  return {
    kind: 'table',
    layerTecu({ timeMs, ray }) {
      const { longitudeDeg } = ray.pierce;
      const fof2Mhz = table(timeMs + wrap(longitudeDeg - station.longitudeDeg, 360) * MS_PER_DEG) ?? table(timeMs);
      // The table holds no latitudes, so the model's slope to the north or south stands in.
      const overhead = { latitudeDeg: station.latitudeDeg, longitudeDeg };
      return fof2Mhz && (fof2LayerTecu(fof2Mhz) * usualVtecTecu(ray.pierce, timeMs)) / usualVtecTecu(overhead, timeMs);
    },
  };
}
