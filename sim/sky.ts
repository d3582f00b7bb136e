// A model ionosphere: a Chapman layer that follows the Sun, with gradients, waves and an eclipse, under a plasmasphere.
import type { Place } from '../daemon/physics/ray/geometry.js';
import { Random } from './random.js';
import type { SkySettings } from './scenario.js';

export interface Spot extends Place {
  heightKm: number;
}

interface Wave {
  share: number;
  northRadPerDeg: number;
  eastRadPerDeg: number;
  radPerS: number;
  phaseRad: number;
}

const TURN = 2 * Math.PI;
const KM_PER_DEG = 111;
/** A Chapman layer's content over its peak density, in scale heights. */
const SLAB_PER_SCALE = Math.sqrt(2 * Math.PI * Math.E);
const PEAK_HOUR = 14.5;
const PLASMA_BASE_KM = 700;
const PLASMA_SCALE_KM = 5000;

export class Sky {
  private readonly waves: Wave[];

  constructor(
    private readonly settings: SkySettings,
    private readonly centre: Place,
    private readonly startMs: number,
    seed: number,
  ) {
    const random = new Random(`sky ${seed}`);
    const wave = (share: number, periodS: number, lengthKm: number): Wave => {
      const headingRad = random.between(0, TURN);
      const radPerDeg = (TURN * KM_PER_DEG) / lengthKm;
      const [northRadPerDeg, eastRadPerDeg] = [radPerDeg * Math.cos(headingRad), radPerDeg * Math.sin(headingRad)];
      return { share, northRadPerDeg, eastRadPerDeg, radPerS: TURN / periodS, phaseRad: random.between(0, TURN) };
    };
    const share = settings.wave_percent / 100;
    // Two travelling waves, and the slow change from one day to the next.
    this.waves = [
      wave(share, random.between(2400, 4800), random.between(1200, 2500)),
      wave(share / 2, random.between(1100, 2000), random.between(300, 600)),
      wave(3 * share, random.between(2, 5) * 86_400, 40_000),
    ];
  }

  /** Electrons per cubic metre. */
  density(spot: Spot, timeMs: number): number {
    const { heightKm } = spot;
    const rise = Math.max(0, heightKm - PLASMA_BASE_KM) / PLASMA_SCALE_KM;
    const plasma =
      ((this.settings.plasmasphere_tecu * 1e13) / PLASMA_SCALE_KM) * Math.exp(-rise) * (1 - Math.exp(-20 * rise));
    if (heightKm > 3000) return plasma;
    const { peakKm, slabKm, vtecTecu } = this.column(spot, timeMs);
    const z = ((heightKm - peakKm) * SLAB_PER_SCALE) / slabKm;
    return plasma + ((vtecTecu * 1e13) / slabKm) * Math.exp((1 - z - Math.exp(-z)) / 2);
  }

  fof2Mhz(place: Place, timeMs: number): number {
    const { slabKm, vtecTecu } = this.column(place, timeMs);
    return 8.98e-6 * Math.sqrt((vtecTecu * 1e13) / slabKm);
  }

  /** Up to the navigation satellites, as a map gives it. */
  totalVtecTecu(place: Place, timeMs: number): number {
    return this.column(place, timeMs).vtecTecu + 0.93 * this.settings.plasmasphere_tecu;
  }

  private column(place: Place, timeMs: number): { peakKm: number; slabKm: number; vtecTecu: number } {
    const sky = this.settings;
    const elapsedS = (timeMs - this.startMs) / 1000;
    const northDeg = place.latitudeDeg - this.centre.latitudeDeg;
    const eastDeg = ((((place.longitudeDeg - this.centre.longitudeDeg) % 360) + 540) % 360) - 180;
    const sun = Math.cos((TURN * (((timeMs / 3_600_000) % 24) + place.longitudeDeg / 15 - PEAK_HOUR)) / 24);
    let factor = Math.exp((sky.north_percent_per_deg * northDeg + sky.east_percent_per_deg * eastDeg) / 100);
    for (const wave of this.waves) {
      factor *=
        1 +
        wave.share *
          Math.sin(
            wave.northRadPerDeg * northDeg + wave.eastRadPerDeg * eastDeg - wave.radPerS * elapsedS + wave.phaseRad,
          );
    }
    if (sky.eclipse)
      factor *= 1 - sky.eclipse.depth * Math.exp(-(((elapsedS - sky.eclipse.at_s) / sky.eclipse.half_width_s) ** 2));
    return {
      peakKm: sky.peak_km - sky.peak_swing_km * sun,
      slabKm: sky.slab_km * (1 - sky.slab_swing * sun),
      vtecTecu: factor * (sky.night_tecu + (sky.day_tecu - sky.night_tecu) * ((1 + sun) / 2) ** 2),
    };
  }
}
