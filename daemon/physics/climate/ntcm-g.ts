// NTCM-G, the Neustrelitz model of total electron content, from issue 1.0 of the European Union's description of it.
import { DAY_MS, HOUR_MS } from '../../../drivers/units.js';
import { EARTH_RADIUS_KM, type Look, type Place, RAD_PER_DEG } from '../ray/geometry.js';
import { magneticLatitudeDeg } from './region.js';

const TURN = 2 * Math.PI;
const LAYER_KM = 450;
const CRESTS = [
  { size: 1.14023, latitudeDeg: 16, widthDeg: 12 },
  { size: 1.20556, latitudeDeg: -10, widthDeg: 13 },
];

/** The effective ionisation level, from the three coefficients that Galileo broadcasts. */
export const ionisationSfu = (a0: number, a1: number, a2: number): number =>
  Math.sqrt(Math.abs(a0 * a0 + 1633.33 * a1 * a1 + 4_802_000 * a2 * a2 + 3266.67 * a0 * a2));

/** The model counts whole days from 1, and so steps at midnight. */
function dayOfYear(timeMs: number): number {
  return 1 + Math.floor((timeMs - Date.UTC(new Date(timeMs).getUTCFullYear(), 0, 1)) / DAY_MS);
}

/** A day of the year that runs on smoothly, and is the model's own at noon. */
const smoothDay = (timeMs: number): number => ((timeMs / DAY_MS + 0.25) % 365.2422) + 0.5;

/** Vertical content up to the navigation satellites. */
export function ntcmVtecTecu(place: Place, timeMs: number, levelSfu: number, day = smoothDay(timeMs)): number {
  const latitudeRad = place.latitudeDeg * RAD_PER_DEG;
  const dayRad = (TURN * (((timeMs / HOUR_MS) % 24) + place.longitudeDeg / 15)) / 24;
  const declinationRad = 23.44 * RAD_PER_DEG * Math.sin(0.9856 * (day - 80.7) * RAD_PER_DEG);
  const noon = Math.cos(latitudeRad - declinationRad);
  const harmonics =
    0.92519 * Math.cos(dayRad - (TURN * 14) / 24) +
    0.16951 * Math.cos(2 * dayRad) +
    0.00443 * Math.sin(2 * dayRad) +
    0.06626 * Math.cos(3 * dayRad) +
    0.00899 * Math.sin(3 * dayRad);
  const daily = noon + 0.4 + (noon - (2 * latitudeRad * Math.sin(declinationRad)) / Math.PI) * harmonics;
  const yearly =
    1 + 0.21289 * Math.cos((TURN * (day - 18)) / 365.25) - 0.15414 * Math.cos((2 * TURN * (day - 6)) / 365.25);
  const magneticDeg = magneticLatitudeDeg(place);
  let crests = 1;
  for (const { size, latitudeDeg, widthDeg } of CRESTS)
    crests += size * Math.exp(-(((magneticDeg - latitudeDeg) / widthDeg) ** 2) / 2);
  return daily * yearly * (1 - 0.38439 * Math.cos(magneticDeg * RAD_PER_DEG)) * crests * (1.41808 + 0.13985 * levelSfu);
}

/** Slant content by the description's own pierce point and mapping function. */
export function ntcmStecTecu(site: Place, look: Look, timeMs: number, levelSfu: number): number {
  const ratio = EARTH_RADIUS_KM / (EARTH_RADIUS_KM + LAYER_KM);
  const zenithRad = (90 - look.elevationDeg) * RAD_PER_DEG;
  const outRad = zenithRad - Math.asin(ratio * Math.sin(zenithRad));
  const [siteRad, azimuthRad] = [site.latitudeDeg * RAD_PER_DEG, look.azimuthDeg * RAD_PER_DEG];
  const latitudeRad = Math.asin(
    Math.sin(siteRad) * Math.cos(outRad) + Math.cos(siteRad) * Math.sin(outRad) * Math.cos(azimuthRad),
  );
  const eastRad = Math.asin((Math.sin(outRad) * Math.sin(azimuthRad)) / Math.cos(latitudeRad));
  const pierce = { latitudeDeg: latitudeRad / RAD_PER_DEG, longitudeDeg: site.longitudeDeg + eastRad / RAD_PER_DEG };
  const vtecTecu = ntcmVtecTecu(pierce, timeMs, levelSfu, dayOfYear(timeMs));
  return vtecTecu / Math.sqrt(1 - (ratio * Math.sin(0.9782 * zenithRad)) ** 2);
}

/** Solar flux runs from 65 to over 200, so on this alone the model may be out by a factor of two. */
const MIDDLING_SFU = 120;

/** The model can fall to nothing on a polar winter's night, which the sky does not. */
export const usualVtecTecu = (place: Place, timeMs: number): number =>
  Math.hypot(Math.max(0, ntcmVtecTecu(place, timeMs, MIDDLING_SFU)), 3);
