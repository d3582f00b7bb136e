export type Vector = readonly [number, number, number];

export interface Place {
  latitudeDeg: number;
  longitudeDeg: number;
}

export interface Site extends Place {
  heightM: number;
}

export interface Look {
  azimuthDeg: number;
  elevationDeg: number;
  /** Height of the target above the ground, where it is known. */
  heightKm?: number | undefined;
  /** Ranging can do with the elevation alone. */
  azimuthUnknown?: boolean;
}

/** A site's position and local axes, all Earth-fixed. */
export interface Frame {
  originM: Vector;
  east: Vector;
  north: Vector;
  up: Vector;
}

export const RAD_PER_DEG = Math.PI / 180;
export const EARTH_RADIUS_KM = 6371;
const WGS84_AXIS_M = 6_378_137;
const WGS84_ECCENTRICITY_SQUARED = 6.69437999014e-3;
const GEOSTATIONARY_RADIUS_M = 42_164_170;

export const dot = (a: Vector, b: Vector): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
export const norm = (a: Vector): number => Math.sqrt(dot(a, a));
export const along = (from: Vector, step: Vector, times: number): Vector => [
  from[0] + step[0] * times,
  from[1] + step[1] * times,
  from[2] + step[2] * times,
];

export function frameOf(site: Site): Frame {
  const sinLat = Math.sin(site.latitudeDeg * RAD_PER_DEG);
  const cosLat = Math.cos(site.latitudeDeg * RAD_PER_DEG);
  const sinLon = Math.sin(site.longitudeDeg * RAD_PER_DEG);
  const cosLon = Math.cos(site.longitudeDeg * RAD_PER_DEG);
  const normalM = WGS84_AXIS_M / Math.sqrt(1 - WGS84_ECCENTRICITY_SQUARED * sinLat ** 2);
  const fromAxisM = (normalM + site.heightM) * cosLat;
  const zM = (normalM * (1 - WGS84_ECCENTRICITY_SQUARED) + site.heightM) * sinLat;
  return {
    originM: [fromAxisM * cosLon, fromAxisM * sinLon, zM],
    east: [-sinLon, cosLon, 0],
    north: [-sinLat * cosLon, -sinLat * sinLon, cosLat],
    up: [cosLat * cosLon, cosLat * sinLon, sinLat],
  };
}

/** Height above the ellipsoid, good to some tens of metres: ample for placing a layer. */
export function heightKmOf(positionM: Vector): number {
  const radiusM = norm(positionM);
  const flattening = WGS84_ECCENTRICITY_SQUARED / 2;
  return (radiusM - WGS84_AXIS_M * (1 - flattening * (positionM[2] / radiusM) ** 2)) / 1000;
}

export const geocentricLatitudeDeg = (latitudeDeg: number): number =>
  Math.atan(Math.tan(latitudeDeg * RAD_PER_DEG) * (1 - WGS84_ECCENTRICITY_SQUARED)) / RAD_PER_DEG;

export function geostationaryPositionM(longitudeDeg: number): Vector {
  const longitudeRad = longitudeDeg * RAD_PER_DEG;
  return [GEOSTATIONARY_RADIUS_M * Math.cos(longitudeRad), GEOSTATIONARY_RADIUS_M * Math.sin(longitudeRad), 0];
}

export function lookAt(frame: Frame, positionM: Vector): Look {
  const ray = along(positionM, frame.originM, -1);
  const east = dot(ray, frame.east);
  const north = dot(ray, frame.north);
  const azimuthDeg = Math.atan2(east, north) / RAD_PER_DEG;
  return {
    azimuthDeg: azimuthDeg < 0 ? azimuthDeg + 360 : azimuthDeg,
    elevationDeg: Math.atan2(dot(ray, frame.up), Math.sqrt(east * east + north * north)) / RAD_PER_DEG,
    heightKm: heightKmOf(positionM),
  };
}

/** Unit vector from the station toward the target, as east, north and up. */
export function localDirection(look: Look): Vector {
  const level = Math.cos(look.elevationDeg * RAD_PER_DEG);
  const azimuthRad = look.azimuthDeg * RAD_PER_DEG;
  return [level * Math.sin(azimuthRad), level * Math.cos(azimuthRad), Math.sin(look.elevationDeg * RAD_PER_DEG)];
}

export function toEarthFixed(frame: Frame, local: Vector): Vector {
  return along(along(along([0, 0, 0], frame.east, local[0]), frame.north, local[1]), frame.up, local[2]);
}

/** Distance along a ray to a given height, on a spherical Earth. */
export function slantRangeKm(elevationDeg: number, heightKm: number): number {
  const riseKm = EARTH_RADIUS_KM * Math.sin(elevationDeg * RAD_PER_DEG);
  return Math.sqrt(riseKm ** 2 + heightKm * (2 * EARTH_RADIUS_KM + heightKm)) - riseKm;
}

/** The inverse of `slantRangeKm`. */
export function heightAtRangeKm(elevationDeg: number, rangeKm: number): number {
  const riseKm = EARTH_RADIUS_KM * Math.sin(elevationDeg * RAD_PER_DEG);
  return Math.sqrt(EARTH_RADIUS_KM ** 2 + rangeKm * (rangeKm + 2 * riseKm)) - EARTH_RADIUS_KM;
}

/** Where the ray crosses a given height. */
export function piercePoint(site: Site, look: Look, heightKm: number): Place {
  const frame = frameOf(site);
  const ray = toEarthFixed(frame, localDirection(look));
  const [x, y, z] = along(frame.up, ray, slantRangeKm(look.elevationDeg, heightKm) / EARTH_RADIUS_KM);
  return { latitudeDeg: Math.atan2(z, Math.hypot(x, y)) / RAD_PER_DEG, longitudeDeg: Math.atan2(y, x) / RAD_PER_DEG };
}

export function distanceKm(a: Place, b: Place): number {
  const haversine = (deg: number): number => Math.sin((deg * RAD_PER_DEG) / 2) ** 2;
  const cosines = Math.cos(a.latitudeDeg * RAD_PER_DEG) * Math.cos(b.latitudeDeg * RAD_PER_DEG);
  const half = haversine(a.latitudeDeg - b.latitudeDeg) + cosines * haversine(a.longitudeDeg - b.longitudeDeg);
  return 2 * EARTH_RADIUS_KM * Math.asin(Math.min(1, Math.sqrt(half)));
}
