import { sinLayerElevation } from '../equations.js';
import { clamp } from '../numbers.js';
import { type Coefficients, coefficientsAt, type FieldModel, fieldNt, yearOf } from './field.js';
import {
  along,
  dot,
  type Frame,
  frameOf,
  heightKmOf,
  type Look,
  localDirection,
  type Site,
  slantRangeKm,
  toEarthFixed,
} from './geometry.js';
import { LAYERS, layerPosition, raisedDensity, relativeDensity, THICK_TOPSIDE } from './profile.js';

export interface ParallelField {
  /** Mean over the electrons on the ray; positive from the satellite toward the station. */
  fieldNt: number;
  /** Its change for each km that the layer is lifted. */
  ntPerKm: number;
  /** Its change under a thick topside. */
  topsideNt: number;
}

const AZIMUTH_STEP_DEG = 4;
const ELEVATION_STEP_DEG = 2;
/** The field drifts by under 0.03 % in this time. */
const EPOCH_STEP_YEARS = 0.1;
const RAISED_KM = 45;
/** Per layer: east, north and up of the mean field below it, then the same for a raised and a thick profile. */
const STRIDE = 9;

/**
 * The mean field along a ray, for a peak at `PEAK_KM`. The mean field vector varies slowly across the sky, so it is worked out
 * on a grid of directions as they are needed; only its projection on the ray is done for every reading.
 */
export class RayField {
  private readonly frame: Frame;
  private readonly nodes = new Map<number, Float64Array>();
  private readonly mixed = new Float64Array(STRIDE);
  private epoch = Number.NaN;
  private coefficients: Coefficients = { g: [], h: [] };
  private last: { look: Look; field: ParallelField } | undefined;

  constructor(
    readonly site: Site,
    readonly model: FieldModel,
  ) {
    this.frame = frameOf(site);
  }

  at(look: Look, timeMs: number): ParallelField {
    const epoch = Math.round(yearOf(timeMs) / EPOCH_STEP_YEARS);
    if (epoch !== this.epoch) {
      this.epoch = epoch;
      this.coefficients = coefficientsAt(this.model, epoch * EPOCH_STEP_YEARS);
      this.nodes.clear();
    } else if (this.last?.look === look) {
      return this.last.field;
    }
    const mean = this.interpolate(look);
    const [east, north, up] = localDirection(look);
    const parallelNt = -(mean[0]! * east + mean[1]! * north + mean[2]! * up);
    const raisedNt = -(mean[3]! * east + mean[4]! * north + mean[5]! * up);
    const thickNt = -(mean[6]! * east + mean[7]! * north + mean[8]! * up);
    const field = {
      fieldNt: parallelNt,
      ntPerKm: (raisedNt - parallelNt) / RAISED_KM,
      topsideNt: thickNt - parallelNt,
    };
    this.last = { look, field };
    return field;
  }

  private interpolate(look: Look): Float64Array {
    const x = (((look.azimuthDeg % 360) + 360) % 360) / AZIMUTH_STEP_DEG;
    const y = clamp(look.elevationDeg, 0, 90) / ELEVATION_STEP_DEG;
    const z = layerPosition(look.heightKm);
    const column = Math.floor(x);
    const row = Math.floor(y);
    const layer = Math.min(Math.floor(z), LAYERS.length - 2);
    this.mixed.fill(0);
    for (let corner = 0; corner < 4; corner++) {
      const node = this.node(column + (corner & 1), row + (corner >> 1));
      const weight = (corner & 1 ? x - column : 1 - x + column) * (corner >> 1 ? y - row : 1 - y + row);
      for (let k = 0, i = layer * STRIDE; k < STRIDE; k++, i++) {
        this.mixed[k]! += weight * (node[i]! + (z - layer) * (node[i + STRIDE]! - node[i]!));
      }
    }
    return this.mixed;
  }

  private node(column: number, row: number): Float64Array {
    const key = column * 64 + row;
    let node = this.nodes.get(key);
    if (!node) {
      node = this.integrate({ azimuthDeg: column * AZIMUTH_STEP_DEG, elevationDeg: row * ELEVATION_STEP_DEG });
      this.nodes.set(key, node);
    }
    return node;
  }

  private integrate(look: Look): Float64Array {
    const { originM, east, north, up } = this.frame;
    const ray = toEarthFixed(this.frame, localDirection(look));
    const siteKm = heightKmOf(originM);
    const means = new Float64Array(LAYERS.length * STRIDE);
    const totals = new Float64Array(STRIDE);
    const weights = new Float64Array(STRIDE);
    LAYERS.forEach(({ heightKm, thicknessKm }, layer) => {
      const positionM = along(originM, ray, 1000 * slantRangeKm(look.elevationDeg, heightKm - siteKm));
      const field = fieldNt(this.coefficients, positionM);
      const local = [dot(field, east), dot(field, north), dot(field, up)];
      const pathKm = thicknessKm / sinLayerElevation(look.elevationDeg, heightKm);
      const densities = [
        relativeDensity(heightKm),
        raisedDensity(heightKm, RAISED_KM),
        relativeDensity(heightKm, THICK_TOPSIDE),
      ];
      for (let k = 0; k < STRIDE; k++) {
        const weight = pathKm * densities[Math.floor(k / 3)]!;
        totals[k]! += weight * local[k % 3]!;
        weights[k]! += weight;
        means[layer * STRIDE + k] = totals[k]! / weights[k]!;
      }
    });
    return means;
  }
}
