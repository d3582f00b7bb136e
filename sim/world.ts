// The forward model. It shares geometry and the field with the daemon, and no physics: even its constants are its own.

import { coefficientsAt, type FieldModel, fieldNt, yearOf } from '../daemon/physics/ray/field.js';
import {
  along,
  dot,
  type Frame,
  frameOf,
  heightKmOf,
  type Look,
  lookAt,
  norm,
  type Place,
  piercePoint,
  RAD_PER_DEG,
  type Site,
  slantRangeKm,
  type Vector,
} from '../daemon/physics/ray/geometry.js';
import { elementsOf, pathAlong } from './elements.js';
import { type Path, pathOf, SIDEREAL_RAD_S } from './paths.js';
import type { Scenario } from './scenario.js';
import { between } from './sky/column.js';
import { Sky } from './sky/sky.js';

export const LIGHT_MPS = 299_792_458;
const CHARGE_C = 1.602176634e-19;
const ELECTRON_KG = 9.1093837015e-31;
const PERMITTIVITY_F_M = 8.8541878128e-12;
const DELAY_M3_S2 = CHARGE_C ** 2 / (8 * Math.PI ** 2 * PERMITTIVITY_F_M * ELECTRON_KG);
const ROTATION_PER_TESLA = (DELAY_M3_S2 * CHARGE_C) / (ELECTRON_KG * LIGHT_MPS);

/** Two stretches of height, each with steps that lengthen upward. Faraday content is that of the first. */
const STRETCHES = [
  { fromKm: 90, toKm: 2000, steps: 48 },
  { fromKm: 2000, toKm: 40_000, steps: 12 },
];

/** The layer is worked out at one step in so many, and interpolated between. */
const COLUMN_STEPS = 6;

interface Step extends Place {
  heightKm: number;
  lengthM: number;
  positionM: Vector;
  parallelTesla?: number;
}

export interface Observation {
  look: Look;
  rangeM: number;
  totalTecu: number;
  faradayTecu: number;
  /** The sum of density times parallel field along the ray. Zero unless it was asked for. */
  magneticContent: number;
  s4: number;
}

export const rotationDeg = ({ magneticContent }: Observation, mhz: number): number =>
  (ROTATION_PER_TESLA * magneticContent) / (mhz * 1e6) ** 2 / RAD_PER_DEG;

export const delayM = ({ totalTecu }: Observation, downMhz: number, upMhz = downMhz): number =>
  (DELAY_M3_S2 * totalTecu * 1e4 * (downMhz ** -2 + upMhz ** -2)) / 2;

/** What a circular wave's carrier path gains on the mean of the two hands. Its group path loses twice as much. */
export const circularM = (seen: Observation, mhz: number): number =>
  (rotationDeg(seen, mhz) / 360) * (LIGHT_MPS / (mhz * 1e6));

const cross = (a: Vector, b: Vector): Vector => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];

export class World {
  readonly sky: Sky;
  readonly site: Site;
  private readonly frame: Frame;
  private readonly paths = new Map<string, Path>();
  private readonly fixedRays = new Map<string, Step[]>();
  private readonly coefficients;

  constructor(
    readonly scenario: Scenario,
    readonly startMs: number,
    field: FieldModel,
  ) {
    const { latitude_deg, longitude_deg, height_m } = scenario.station;
    this.site = { latitudeDeg: latitude_deg, longitudeDeg: longitude_deg, heightM: height_m };
    this.frame = frameOf(this.site);
    this.coefficients = coefficientsAt(field, yearOf(startMs));
    this.sky = new Sky(scenario.sky, this.site, startMs, scenario.seed, (place) => this.dipLatitudeDeg(place));
    for (const [name, target] of Object.entries(scenario.targets)) {
      const elements = target.orbit && elementsOf(name, target.orbit, this.site, startMs);
      this.paths.set(name, elements ? pathAlong(elements, startMs) : pathOf(target, this.frame));
    }
  }

  lookAt(target: string, elapsedS: number): Look {
    return lookAt(this.frame, this.paths.get(target)!(elapsedS));
  }

  rangeM(target: string, elapsedS: number): number {
    return norm(along(this.paths.get(target)!(elapsedS), this.frame.originM, -1));
  }

  /** The angle that a mount on the target would measure with no ionosphere. */
  sourceAngleDeg(target: string, elapsedS: number): number {
    const { attitude = 'fixed', source_angle_deg: angleDeg } = this.scenario.targets[target]!;
    if (attitude === 'fixed') return angleDeg;
    const [hereM, nextM] = [0, 1].map((laterS) => this.paths.get(target)!(elapsedS + laterS)) as [Vector, Vector];
    const antenna =
      attitude === 'along-track' ? along(along(nextM, hereM, -1), cross([0, 0, 1], hereM), SIDEREAL_RAD_S) : hereM;
    const ray = along(hereM, this.frame.originM, -1);
    const right = cross(ray, this.frame.up);
    const up = cross(right, ray);
    return angleDeg + Math.atan2(dot(antenna, up) / norm(up), dot(antenna, right) / norm(right)) / RAD_PER_DEG;
  }

  /** Undefined while the target is below the horizon. */
  observe(target: string, elapsedS: number, magnetic = false): Observation | undefined {
    const positionM = this.paths.get(target)!(elapsedS);
    const look = lookAt(this.frame, positionM);
    if (look.elevationDeg < 0) return undefined;
    const offsetM = along(positionM, this.frame.originM, -1);
    const rangeM = norm(offsetM);
    const toward = along([0, 0, 0], offsetM, 1 / rangeM);
    const steps = this.fixedRays.get(target) ?? this.stepsAlong(toward, look);
    if (this.scenario.targets[target]!.geostationary_longitude_deg !== undefined) this.fixedRays.set(target, steps);

    const timeMs = this.startMs + elapsedS * 1000;
    const { factor, s4 } = this.sky.roughness(piercePoint(this.site, look, 350), timeMs);
    const seen = { look, rangeM, totalTecu: 0, faradayTecu: 0, magneticContent: 0, s4 };
    const columns = steps.flatMap((step, i) => (i % COLUMN_STEPS || i > 48 ? [] : this.sky.column(step, timeMs)));
    steps.forEach((step, i) => {
      const k = Math.min(Math.floor(i / COLUMN_STEPS), columns.length - 2);
      const column = between(columns[k]!, columns[k + 1]!, Math.min(2, i / COLUMN_STEPS - k));
      const electrons = this.sky.density(step.heightKm, column, factor) * step.lengthM;
      seen.totalTecu += electrons / 1e16;
      if (i < STRETCHES[0]!.steps) seen.faradayTecu = seen.totalTecu;
      if (!magnetic) return;
      step.parallelTesla ??= -1e-9 * dot(toward, fieldNt(this.coefficients, step.positionM));
      seen.magneticContent += electrons * step.parallelTesla;
    });
    return seen;
  }

  private dipLatitudeDeg(place: Place): number {
    const { originM, up } = frameOf({ ...place, heightM: 350_000 });
    const field = fieldNt(this.coefficients, originM);
    const downNt = -dot(field, up);
    return Math.atan2(downNt, 2 * Math.sqrt(dot(field, field) - downNt ** 2)) / RAD_PER_DEG;
  }

  private stepsAlong(toward: Vector, { elevationDeg, heightKm: topKm }: Look): Step[] {
    return STRETCHES.filter(({ fromKm }) => fromKm < topKm!).flatMap(({ fromKm, toKm, steps }) => {
      const distanceM = (share: number): number =>
        1000 * slantRangeKm(elevationDeg, fromKm + (Math.min(toKm, topKm!) - fromKm) * share ** 2);
      return Array.from({ length: steps }, (_, i) => {
        const positionM = along(this.frame.originM, toward, distanceM((i + 0.5) / steps));
        return {
          positionM,
          lengthM: distanceM((i + 1) / steps) - distanceM(i / steps),
          heightKm: heightKmOf(positionM),
          latitudeDeg: Math.asin(positionM[2] / norm(positionM)) / RAD_PER_DEG,
          longitudeDeg: Math.atan2(positionM[1], positionM[0]) / RAD_PER_DEG,
        };
      });
    });
  }
}
