// Where simulated targets are. A pass is a circle fixed to the ground, so that each orbit repeats it.
import {
  along,
  type Frame,
  geostationaryPositionM,
  norm,
  RAD_PER_DEG,
  type Vector,
} from '../daemon/physics/ray/geometry.js';
import type { TargetSettings } from './scenario.js';

const GRAVITY_M3_S2 = 3.986004418e14;
export const SIDEREAL_RAD_S = 7.292115e-5;
/** The daily rise and fall of an orbit that is not quite round. */
const BREATHING_M = 9000;

/** Earth-fixed position by seconds from the scenario's start. */
export type Path = (elapsedS: number) => Vector;

export function pathOf({ pass, geostationary_longitude_deg: longitudeDeg }: TargetSettings, frame: Frame): Path {
  if (!pass) {
    const meanM = geostationaryPositionM(longitudeDeg!);
    return (elapsedS) => along(meanM, meanM, (BREATHING_M / norm(meanM)) * Math.sin(SIDEREAL_RAD_S * elapsedS));
  }
  const groundM = norm(frame.originM);
  const radiusM = groundM + pass.height_km * 1000;
  const highestRad = pass.highest_deg * RAD_PER_DEG;
  const asideRad = Math.acos((groundM / radiusM) * Math.cos(highestRad)) - highestRad;
  const mix = (a: Vector, b: Vector, angleRad: number, size = 1): Vector =>
    along(along([0, 0, 0], a, size * Math.cos(angleRad)), b, size * Math.sin(angleRad));
  const ahead = mix(frame.north, frame.east, pass.heading_deg * RAD_PER_DEG);
  const nearest = mix(frame.up, mix(frame.north, frame.east, (pass.heading_deg + 90) * RAD_PER_DEG), asideRad);
  const radPerS = Math.sqrt(GRAVITY_M3_S2 / radiusM ** 3);
  return (elapsedS) => mix(nearest, ahead, radPerS * (elapsedS - pass.at_s), radiusM);
}
