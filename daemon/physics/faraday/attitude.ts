// The angle that geometry alone gives: how the satellite's antenna lies across the ray, and how the station's do.
import { coefficientsAt, type FieldModel, fieldNt, yearOf } from '../ray/field.js';
import {
  along,
  dot,
  frameOf,
  type Look,
  localDirection,
  norm,
  RAD_PER_DEG,
  type Site,
  slantRangeKm,
  toEarthFixed,
  type Vector,
} from '../ray/geometry.js';

/** `fixed` is as seen from the station. */
export const ATTITUDES = ['fixed', 'along-track', 'earth-pointing', 'magnetic', 'unknown'] as const;
export type Attitude = (typeof ATTITUDES)[number];

/** Where the target lately was, from which its track is judged. */
export type Trail = { timeS: number; positionM: Vector }[];

const EARTH_RAD_S = 7.292115e-5;
const TRAIL_S = 10;

const acrossRay = (look: Look): [right: Vector, up: Vector] => [
  localDirection({ azimuthDeg: look.azimuthDeg + 90, elevationDeg: 0 }),
  localDirection({ azimuthDeg: look.azimuthDeg, elevationDeg: look.elevationDeg + 90 }),
];

/** Counter-clockwise from the horizontal, looking at the target; and the share of `local` that lies across the ray. */
function seenAs(local: Vector, look: Look): { angleDeg: number; across: number } {
  const [right, up] = acrossRay(look).map((axis) => dot(axis, local));
  return { angleDeg: Math.atan2(up!, right!) / RAD_PER_DEG, across: Math.hypot(right!, up!) / norm(local) };
}

/** From the angle between two level antennas, the first on `bearingDeg` and the second 90° on, to that across the ray. */
export function offTheGround(angleDeg: number, bearingDeg: number, look: Look): number {
  const [level, ray] = [localDirection({ azimuthDeg: bearingDeg + angleDeg, elevationDeg: 0 }), localDirection(look)];
  return seenAs([level[0], level[1], -dot(level, ray) / ray[2]], look).angleDeg;
}

/** Undefined without the target's height, or along the track until it has moved. */
export function antennaSeen(
  attitude: Attitude,
  { site, model }: { site: Site; model: FieldModel },
  look: Look,
  timeMs: number,
  trail: Trail,
): ReturnType<typeof seenAs> | undefined {
  if (look.heightKm === undefined) return undefined;
  const frame = frameOf(site);
  const positionM = along(
    frame.originM,
    toEarthFixed(frame, localDirection(look)),
    1000 * slantRangeKm(look.elevationDeg, look.heightKm),
  );
  let axis = positionM;
  if (attitude === 'magnetic') axis = fieldNt(coefficientsAt(model, yearOf(timeMs)), positionM);
  if (attitude === 'along-track') {
    const timeS = timeMs / 1000;
    while (trail[0] && timeS - (trail[1] ?? trail[0]).timeS > (trail[1] ? TRAIL_S : 6 * TRAIL_S)) trail.shift();
    const [earlier] = trail;
    if (timeS - (trail.at(-1)?.timeS ?? -Infinity) >= 1) trail.push({ timeS, positionM });
    if (!earlier || earlier.timeS === timeS) return undefined;
    const spun: Vector = [-EARTH_RAD_S * positionM[1], EARTH_RAD_S * positionM[0], 0];
    const velocity = along(spun, along(positionM, earlier.positionM, -1), 1 / (timeS - earlier.timeS));
    axis = along(velocity, positionM, -dot(velocity, positionM) / dot(positionM, positionM));
  }
  return seenAs([dot(axis, frame.east), dot(axis, frame.north), dot(axis, frame.up)], look);
}
