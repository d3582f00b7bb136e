// Slant content along any ray, from the best background there is, updated by the station's measurements.

import { type Ray, rayOf } from '../physics/levelling/evidence.js';
import { MODEL_BACKGROUND, mapBackground } from '../physics/prediction/backgrounds.js';
import { type Background, type Kriged, krige, type Measurement } from '../physics/prediction/kriging.js';
import type { Look, Site } from '../physics/ray/geometry.js';
import type { Store } from '../store/database.js';
import { MapReader } from '../store/evidence/maps-and-soundings.js';
import { ALL_TIME } from '../store/readings.js';
import { measurementsNear } from './measurements.js';

/** `station` is the built-in model, scaled by the station. */
export type Source = Background['kind'] | 'map+station' | 'table+station' | 'station';
const UPDATED = { map: 'map+station', table: 'table+station', model: 'station' } as const;

export interface SlantEstimate {
  ray: Ray;
  stecTecu: number;
  sigmaTecu: number;
  /** The part below 2,000 km, and its error as a share. */
  belowTecu: number;
  belowShare: number;
  source: Source;
}

export type Along = (look: Look, timeMs: number) => SlantEstimate | undefined;

const SOLVE_EVERY_MS = 300_000;
/** Below this share of the variance, the station has not told us anything. */
const TELLING_SHARE = 0.05;

/** Each row of a track asks again for its neighbours' rays, to get its rate. */
function remembering(along: Along): Along {
  const latest: { look: Look; timeMs: number; estimate: SlantEstimate | undefined }[] = [];
  return (look, timeMs) => {
    for (const old of latest) {
      const sameWay = old.look.azimuthDeg === look.azimuthDeg && old.look.elevationDeg === look.elevationDeg;
      if (old.timeMs === timeMs && sameWay && old.look.heightKm === look.heightKm) return old.estimate;
    }
    const estimate = along(look, timeMs);
    if (latest.push({ look, timeMs, estimate }) > 3) latest.shift();
    return estimate;
  };
}

function along(site: Site, background: Background, krigedOf: () => Kriged): Along {
  return remembering((look, timeMs) => {
    const ray = rayOf(site, look, 'dual-range', timeMs);
    const priorTecu = background.layerTecu({ ray, look, timeMs });
    if (priorTecu === undefined) return undefined;
    const kriged = krigedOf();
    const { log, logVar, priorVar, crossTecu } = kriged.at(ray, timeMs);
    const { layerFactor, plasmaFactor, mappingShare } = ray;
    const belowTecu = layerFactor * priorTecu * Math.exp(log);
    // Higher content is the less well excluded, and sigma must reach it.
    const stretch = logVar > 0 ? Math.expm1(Math.sqrt(logVar)) / Math.sqrt(logVar) : 1;
    const variance =
      belowTecu ** 2 * logVar + 2 * belowTecu * plasmaFactor * crossTecu + plasmaFactor ** 2 * kriged.plasmaVar;
    const told = logVar < (1 - TELLING_SHARE) * priorVar;
    return {
      ray,
      stecTecu: Math.max(belowTecu / 4, belowTecu + plasmaFactor * kriged.plasmaTecu),
      sigmaTecu: Math.sqrt(stretch ** 2 * Math.max(0, variance) + (mappingShare * belowTecu) ** 2),
      belowTecu,
      belowShare: Math.sqrt(stretch ** 2 * logVar + mappingShare ** 2),
      source: told ? UPDATED[background.kind] : background.kind,
    };
  });
}

export class SkyEstimate {
  private readonly backgrounds: Background[];
  private solved: { key: number; alongs: Along[] } | undefined;

  constructor(
    private readonly store: Store,
    private readonly site: Site,
    given?: Background,
  ) {
    const maps = new MapReader(store);
    const stored = mapBackground(site, (timeMs) => maps.around(timeMs));
    const files = given?.kind === 'map' ? [given, stored] : [stored, ...(given ? [given] : [])];
    this.backgrounds = [...files.filter((each) => each !== stored || maps.spanWithin(ALL_TIME)), MODEL_BACKGROUND];
  }

  /** One for each background, the best first. The last always answers. */
  near(timeMs: number): Along[] {
    const key = Math.round(timeMs / SOLVE_EVERY_MS);
    if (this.solved?.key !== key) {
      let measurements: Measurement[] | undefined;
      const alongs = this.backgrounds.map((background) => {
        let kriged: Kriged | undefined;
        return along(this.site, background, () => {
          measurements ??= this.store.read(() => measurementsNear(this.store, key * SOLVE_EVERY_MS));
          kriged ??= krige(measurements, background);
          return kriged;
        });
      });
      this.solved = { key, alongs };
    }
    return this.solved.alongs;
  }
}
