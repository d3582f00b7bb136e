// Orbital elements that bring a satellite past the station at a chosen moment.
import { eciToEcf, gstime, json2satrec, type OMMJsonObject, sgp4 } from 'satellite.js';
import { type Place, RAD_PER_DEG } from '../daemon/physics/ray/geometry.js';
import type { Path } from './paths.js';
import type { TargetSettings } from './scenario.js';

const GRAVITY_KM3_S2 = 398_600.4418;

/** As an OMM in JSON holds them. */
export function elementsOf(name: string, orbit: NonNullable<TargetSettings['orbit']>, site: Place, startMs: number) {
  const epochMs = startMs + 1000 * orbit.at_s;
  const inclinationRad = orbit.inclination_deg * RAD_PER_DEG;
  const rising = Math.asin(
    Math.max(-1, Math.min(1, Math.sin(site.latitudeDeg * RAD_PER_DEG) / Math.sin(inclinationRad))),
  );
  const fromNodeRad = orbit.northward ? rising : Math.PI - rising;
  const roundRad = Math.atan2(Math.cos(inclinationRad) * Math.sin(fromNodeRad), Math.cos(fromNodeRad));
  const nodeDeg = (gstime(new Date(epochMs)) - roundRad) / RAD_PER_DEG + site.longitudeDeg + orbit.east_deg;
  return {
    OBJECT_NAME: name,
    EPOCH: new Date(epochMs).toISOString(),
    MEAN_MOTION: (86_400 / (2 * Math.PI)) * Math.sqrt(GRAVITY_KM3_S2 / (6371 + orbit.height_km) ** 3),
    ECCENTRICITY: 0.0001,
    INCLINATION: orbit.inclination_deg,
    RA_OF_ASC_NODE: (nodeDeg + 1080) % 360,
    ARG_OF_PERICENTER: 0,
    MEAN_ANOMALY: (fromNodeRad / RAD_PER_DEG + 360) % 360,
    BSTAR: 0,
    MEAN_MOTION_DOT: 0,
    MEAN_MOTION_DDOT: 0,
  };
}

export function pathAlong(elements: ReturnType<typeof elementsOf>, startMs: number): Path {
  const record = json2satrec({ ...elements, NORAD_CAT_ID: 0 } as unknown as OMMJsonObject);
  const epochS = (Date.parse(elements.EPOCH) - startMs) / 1000;
  return (elapsedS) => {
    const julianDay = 2_440_587.5 + (startMs / 1000 + elapsedS) / 86_400;
    const { x, y, z } = eciToEcf(sgp4(record, (elapsedS - epochS) / 60)!.position, gstime(julianDay));
    return [1000 * x, 1000 * y, 1000 * z];
  };
}
