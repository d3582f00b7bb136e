// Where navigation satellites are, well enough for look angles: terms worth under a kilometre are left out.
import { HOUR_MS } from '../units.js';
import type { LookAngles } from './satellites.js';

export type Position = [xM: number, yM: number, zM: number];

/** Good near its own time, which is UTC. */
export interface Ephemeris {
  satellite: string;
  timeMs: number;
  reachMs: number;
  positionM(timeMs: number): Position;
  /** Of a GLONASS satellite. */
  channel?: number | undefined;
}

export interface Elements {
  /** Seconds into the system's own week. */
  toeS: number;
  rootAxis: number;
  eccentricity: number;
  meanAnomalyRad: number;
  motionChangeRadS: number;
  nodeRad: number;
  nodeRateRadS: number;
  inclinationRad: number;
  perigeeRad: number;
}

const GRAVITY_M3_S2 = 3.986005e14;
const EARTH_RAD_S = 7.2921151467e-5;
const AXIS_M = 6_378_137;
const J2 = 1.08263e-3;
const ECCENTRICITY_SQUARED = 6.69437999014e-3;
const DEG_PER_RAD = 180 / Math.PI;
/** BeiDou gives its geostationary orbits in a frame that is tilted by this much. */
const BEIDOU_TILT_RAD = 5 / DEG_PER_RAD;
const MOST_KEPT = 20_000;
/** Enough for each satellite, where only the present is asked about. */
export const LIVE_EPHEMERIDES = 3;

function turned(x: number, y: number, angleRad: number): [number, number] {
  const [cos, sin] = [Math.cos(angleRad), Math.sin(angleRad)];
  return [x * cos - y * sin, x * sin + y * cos];
}

export function keplerEphemeris(satellite: string, toeMs: number, orbit: Elements): Ephemeris {
  const { eccentricity: e, rootAxis, toeS } = orbit;
  const tilted = /^C(0[1-5]|59|6\d)$/.test(satellite);
  const motionRadS = Math.sqrt(GRAVITY_M3_S2) / rootAxis ** 3 + orbit.motionChangeRadS;
  const positionM = (timeMs: number): Position => {
    const sinceS = (timeMs - toeMs) / 1000;
    const mean = orbit.meanAnomalyRad + motionRadS * sinceS;
    let anomaly = mean;
    for (let i = 0; i < 3; i++) anomaly -= (anomaly - e * Math.sin(anomaly) - mean) / (1 - e * Math.cos(anomaly));
    const axisM = rootAxis * rootAxis;
    const [along, across] = turned(
      axisM * (Math.cos(anomaly) - e),
      axisM * Math.sqrt(1 - e * e) * Math.sin(anomaly),
      orbit.perigeeRad,
    );
    const [level, z] = turned(across, 0, orbit.inclinationRad);
    const [x, y] = turned(along, level, orbit.nodeRad + orbit.nodeRateRadS * sinceS - EARTH_RAD_S * toeS);
    const [y2, z2] = tilted ? turned(y, z, BEIDOU_TILT_RAD) : [y, z];
    return [...turned(x, y2, -EARTH_RAD_S * sinceS), z2];
  };
  return { satellite, timeMs: toeMs, reachMs: 24 * HOUR_MS, positionM };
}

/** The rates of a position and velocity, in the turning frame of the Earth. */
function ratesOf([x = 0, y = 0, z = 0, vx = 0, vy = 0, vz = 0]: number[]): number[] {
  const r2 = x * x + y * y + z * z;
  const pull = -GRAVITY_M3_S2 / (r2 * Math.sqrt(r2));
  const bulge = (1.5 * J2 * AXIS_M * AXIS_M) / r2;
  const level = pull * (1 + bulge * (1 - (5 * z * z) / r2)) + EARTH_RAD_S ** 2;
  const up = pull * (1 + bulge * (3 - (5 * z * z) / r2));
  return [vx, vy, vz, level * x + 2 * EARTH_RAD_S * vy, level * y - 2 * EARTH_RAD_S * vx, up * z];
}

/** From a position and velocity, by Runge and Kutta's steps. */
export function glonassEphemeris(satellite: string, atMs: number, start: number[], channel: number): Ephemeris {
  const positionM = (timeMs: number): Position => {
    const steps = Math.ceil(Math.abs(timeMs - atMs) / 900_000);
    const dt = (timeMs - atMs) / 1000 / steps;
    let state = start;
    for (let step = 0; step < steps; step++) {
      const after = (rates: number[], share: number): number[] =>
        ratesOf(state.map((value, i) => value + share * dt * rates[i]!));
      const a = ratesOf(state);
      const b = after(a, 0.5);
      const c = after(b, 0.5);
      const d = after(c, 1);
      state = state.map((value, i) => value + (dt / 6) * (a[i]! + 2 * b[i]! + 2 * c[i]! + d[i]!));
    }
    return state.slice(0, 3) as Position;
  };
  return { satellite, timeMs: atMs, reachMs: 3 * HOUR_MS, positionM, channel };
}

/** An orbit as its satellite sends it. Unlike an `Ephemeris`, it can be stored and passed between threads. */
export type Broadcast = { satellite: string; timeMs: number } & (
  | { elements: Elements }
  | { state: number[]; channel: number }
);

export const ephemerisOf = (orbit: Broadcast): Ephemeris =>
  'elements' in orbit
    ? keplerEphemeris(orbit.satellite, orbit.timeMs, orbit.elements)
    : glonassEphemeris(orbit.satellite, orbit.timeMs, orbit.state, orbit.channel);

/** The place on the ellipsoid of an Earth-fixed position near the ground, by Bowring's formula. */
export function placeOf([x, y, z]: Position): { latitude_deg: number; longitude_deg: number; height_m: number } {
  const [fromAxisM, squash] = [Math.hypot(x, y), Math.sqrt(1 - ECCENTRICITY_SQUARED)];
  const reduced = Math.atan2(z, fromAxisM * squash);
  const bendM = ECCENTRICITY_SQUARED * AXIS_M;
  const latitude = Math.atan2(
    z + (bendM / squash) * Math.sin(reduced) ** 3,
    fromAxisM - bendM * Math.cos(reduced) ** 3,
  );
  const [sin, cos] = [Math.sin(latitude), Math.cos(latitude)];
  const height_m = fromAxisM * cos + z * sin - AXIS_M * Math.sqrt(1 - ECCENTRICITY_SQUARED * sin * sin);
  return { latitude_deg: latitude * DEG_PER_RAD, longitude_deg: Math.atan2(y, x) * DEG_PER_RAD, height_m };
}

export type Station = ReturnType<typeof placeOf>;

function lookFrom({ latitude_deg, longitude_deg, height_m }: Station, [x, y, z]: Position): LookAngles {
  const latitudeRad = latitude_deg / DEG_PER_RAD;
  const normalM = AXIS_M / Math.sqrt(1 - ECCENTRICITY_SQUARED * Math.sin(latitudeRad) ** 2);
  const [out, east] = turned(x, y, -longitude_deg / DEG_PER_RAD);
  const [along, north] = turned(out, z + ECCENTRICITY_SQUARED * normalM * Math.sin(latitudeRad), -latitudeRad);
  const elevationDeg = DEG_PER_RAD * Math.atan2(along - normalM - height_m, Math.hypot(east, north));
  const azimuthDeg = (DEG_PER_RAD * Math.atan2(east, north) + 360) % 360;
  return { azimuth_deg: Math.round(100 * azimuthDeg) / 100, elevation_deg: Math.round(1000 * elevationDeg) / 1000 };
}

export type OrbitSource = Pick<Orbits, 'look' | 'channel'>;

export class Orbits {
  private readonly all = new Map<string, Ephemeris[]>();

  /** `most` are kept for each satellite. */
  constructor(private readonly most = MOST_KEPT) {}

  add(ephemeris: Ephemeris): void {
    const radiusM = Math.hypot(...ephemeris.positionM(ephemeris.timeMs));
    if (!(radiusM > 1.8e7 && radiusM < 5e7)) return;
    const list = this.all.get(ephemeris.satellite) ?? this.all.set(ephemeris.satellite, []).get(ephemeris.satellite)!;
    const before = list.findLastIndex(({ timeMs }) => timeMs <= ephemeris.timeMs);
    const same = list[before]?.timeMs === ephemeris.timeMs;
    list.splice(same ? before : before + 1, Number(same), ephemeris);
    if (list.length > this.most) list.shift();
  }

  channel(satellite: string): number | undefined {
    return this.all.get(satellite)?.findLast(({ channel }) => channel !== undefined)?.channel;
  }

  look(station: Station, satellite: string, timeMs: number): LookAngles | undefined {
    const list = this.all.get(satellite) ?? [];
    let [low, high] = [0, list.length - 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (timeMs > (list[middle]!.timeMs + list[middle + 1]!.timeMs) / 2) low = middle + 1;
      else high = middle;
    }
    const nearest = list[low];
    const look =
      nearest && Math.abs(timeMs - nearest.timeMs) <= nearest.reachMs && lookFrom(station, nearest.positionM(timeMs));
    return look && Number.isFinite(look.elevation_deg) ? look : undefined;
  }
}
