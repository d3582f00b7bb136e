// Stations in three zones, each under its own natural sky.
import { Random } from '../../sim/random.js';

/** Latitudes and longitudes between which the magnetic latitude is low, middling or auroral. */
const REGIONS = {
  low: [
    [2, 24, 60, 125],
    [-24, -5, -78, -45],
    [-5, 22, -15, 45],
  ],
  middle: [
    [28, 44, -120, -75],
    [40, 54, -8, 35],
    [-42, -28, 115, 175],
    [36, 50, 100, 142],
  ],
  high: [
    [55, 66, -150, -65],
    [64, 70, 10, 30],
  ],
};
export const ZONES = Object.keys(REGIONS);
export const HOUR_S = 3600;
export const DAY_S = 86_400;

/** One sky in five has a storm. */
export function naturalStation(zone, seed, durationS) {
  const random = new Random(`${zone} station ${seed}`);
  const [south, north, west, east] = REGIONS[zone][seed % REGIONS[zone].length];
  const station = { name: 'x', latitude_deg: random.between(south, north), longitude_deg: random.between(west, east) };
  const sky = {
    flux_sfu: random.between(70, 190),
    plasmasphere_tecu: random.between(0.5, 4),
    wave_percent: random.between(0.5, 2),
    ...(seed % 5 === 0 && { storm_at_s: random.between(-0.3 * DAY_S, Math.max(0, durationS - 0.5 * DAY_S)) }),
  };
  const start = new Date(Date.UTC(2026, 0, 1) + 60_000 * Math.floor(random.between(0, 525_600))).toISOString();
  const geostationary = {
    geostationary_longitude_deg: station.longitude_deg + random.between(-25, 25),
    source_angle_deg: random.between(0, 180),
  };
  const pass = (heightKm) => ({
    pass: {
      height_km: heightKm,
      highest_deg: random.between(25, 88),
      heading_deg: random.between(0, 360),
      at_s: durationS / 2,
    },
    source_angle_deg: geostationary.source_angle_deg,
  });
  const scenario = { seed: seed + 10_000 * ZONES.indexOf(zone), station, sky, start, duration_s: durationS };
  return { random, scenario, geostationary, pass };
}
