// A model ionosphere: a quiet or a natural layer, with waves and an eclipse, under a plasmasphere.
import type { Place } from '../../daemon/physics/ray/geometry.js';
import { Random } from '../random.js';
import type { SkySettings } from '../scenario.js';
import { bell, type Column, planeWave, type Where } from './column.js';
import { irregularities, type Roughness } from './irregularities.js';
import { naturalLayer } from './natural.js';
import { quietColumn } from './quiet.js';

const PLASMA_BASE_KM = 700;
const PLASMA_SCALE_KM = 5000;
const SLOPE_STEP_DEG = 10;

const chapman = (z: number): number => Math.exp((1 - z - Math.exp(-z)) / 2);

/** A layer's content over its peak density, in scale heights at the peak. */
function slabPerScale(growth: number): number {
  let total = 0;
  for (let z = -4.95; z < 60; z += 0.1) total += 0.1 * chapman(z) * Math.exp(growth * Math.max(0, z));
  return total;
}

export class Sky {
  private readonly waves: ((at: Where) => number)[];
  private readonly layer: (at: Where) => Column;
  private readonly rough: (at: Where) => Roughness;
  /** How fast the scale height grows above the peak, in km per km. */
  private readonly growth: number;
  private readonly slabPerScale: number;

  constructor(
    private readonly settings: SkySettings,
    private readonly centre: Place,
    private readonly startMs: number,
    seed: number,
    dipLatitudeDeg: (place: Place) => number,
  ) {
    const random = new Random(`sky ${seed}`);
    const wave = (times: number, periodS: number, lengthKm: number): ((at: Where) => number) => {
      const unit = planeWave(random, periodS, lengthKm);
      return (at) => 1 + ((times * settings.wave_percent) / 100) * unit(at);
    };
    // Two travelling waves, and the slow change from one day to the next.
    this.waves = [
      wave(1, random.between(2400, 4800), random.between(1200, 2500)),
      wave(0.5, random.between(1100, 2000), random.between(300, 600)),
      wave(3, random.between(2, 5) * 86_400, 40_000),
    ];
    const { latitudeDeg, longitudeDeg } = centre;
    const here = dipLatitudeDeg(centre);
    const north =
      (dipLatitudeDeg({ latitudeDeg: latitudeDeg - SLOPE_STEP_DEG, longitudeDeg }) - here) / -SLOPE_STEP_DEG;
    const east = (dipLatitudeDeg({ latitudeDeg, longitudeDeg: longitudeDeg + SLOPE_STEP_DEG }) - here) / SLOPE_STEP_DEG;
    const { flux_sfu: fluxSfu, storm_at_s: stormAtS } = settings;
    this.layer =
      fluxSfu === undefined
        ? (at) => quietColumn(settings, at)
        : naturalLayer(fluxSfu, stormAtS, (at) => here + north * at.northDeg + east * at.eastDeg, random);
    this.growth = fluxSfu === undefined ? 1e-9 : random.between(0.03, 0.2);
    this.slabPerScale = slabPerScale(this.growth);
    this.rough = irregularities(settings, seed);
  }

  /** Electrons per cubic metre. `factor` is the roughness of the ray. */
  density(heightKm: number, { peakKm, slabKm, vtecTecu }: Column, factor = 1): number {
    const rise = Math.max(0, heightKm - PLASMA_BASE_KM) / PLASMA_SCALE_KM;
    const plasma =
      ((this.settings.plasmasphere_tecu * 1e13) / PLASMA_SCALE_KM) * Math.exp(-rise) * (1 - Math.exp(-20 * rise));
    if (heightKm > 3000) return plasma;

    const scales = ((heightKm - peakKm) * this.slabPerScale) / slabKm;
    const z = scales > 0 ? Math.log1p(this.growth * scales) / this.growth : scales;
    return plasma + ((factor * vtecTecu * 1e13) / slabKm) * chapman(z);
  }

  roughness(place: Place, timeMs: number): Roughness {
    return this.rough(this.where(place, timeMs));
  }

  fof2Mhz(place: Place, timeMs: number): number {
    const { slabKm, vtecTecu } = this.column(place, timeMs);
    return 8.98e-6 * Math.sqrt((vtecTecu * 1e13) / slabKm);
  }

  /** Up to the navigation satellites, as a map gives it. */
  totalVtecTecu(place: Place, timeMs: number): number {
    return this.column(place, timeMs).vtecTecu + 0.93 * this.settings.plasmasphere_tecu;
  }

  column(place: Place, timeMs: number): Column {
    const at = this.where(place, timeMs);
    const column = this.layer(at);
    for (const wave of this.waves) column.vtecTecu *= wave(at);
    const { eclipse } = this.settings;
    if (eclipse) column.vtecTecu *= 1 - eclipse.depth * bell(at.elapsedS - eclipse.at_s, eclipse.half_width_s);
    return column;
  }

  private where({ latitudeDeg, longitudeDeg }: Place, timeMs: number): Where {
    const northDeg = latitudeDeg - this.centre.latitudeDeg;
    const eastDeg = ((((longitudeDeg - this.centre.longitudeDeg) % 360) + 540) % 360) - 180;
    return { latitudeDeg, longitudeDeg, timeMs, northDeg, eastDeg, elapsedS: (timeMs - this.startMs) / 1000 };
  }
}
