// A layer made by the Sun and shaped by the magnetic field, with weather. Each seed has habits of its own.
import { RAD_PER_DEG } from '../../daemon/physics/ray/geometry.js';
import type { Random } from '../random.js';
import { aroundHour, bell, type Column, localHour, planeWave, TURN, type Where } from './column.js';

const HOUR_S = 3600;
/** Hours ago, and how much of what the Sun made then is still there. */
const MEMORY = [
  [0.4, 0.45],
  [2.2, 0.3],
  [4.8, 0.17],
  [8, 0.08],
] as const;

/** A random field of unit variance. */
function weather(random: Random, periodsH: [number, number], lengthsKm: [number, number]): (at: Where) => number {
  const spread = ([low, high]: [number, number]): number => low * (high / low) ** random.next();
  const waves = Array.from({ length: 4 }, () => planeWave(random, HOUR_S * spread(periodsH), spread(lengthsKm)));
  return (at) => waves.reduce((total, wave) => total + wave(at), 0) / Math.SQRT2;
}

function sunlight(at: Where, hour: number): { now: number; made: number; summer: number } {
  const declinationRad = -0.409 * Math.cos((TURN * (at.timeMs / 86_400_000 + 10)) / 365.2422);
  const latitudeRad = at.latitudeDeg * RAD_PER_DEG;
  const [level, swing] = [
    Math.sin(latitudeRad) * Math.sin(declinationRad),
    Math.cos(latitudeRad) * Math.cos(declinationRad),
  ];
  const lit = (agoH: number): number => {
    const height = level + swing * Math.cos((TURN * (hour - agoH - 12)) / 24) + 0.08;
    return Math.sqrt((height + Math.sqrt(height * height + 0.004)) / 2);
  };
  return {
    summer: level / 0.28,
    now: Math.min(1, 1.5 * lit(0)),
    made: MEMORY.reduce((sum, [agoH, share]) => sum + share * lit(agoH), 0),
  };
}

/** A rise of some hours, and then a day's dearth. */
function stormPhases(sinceS: number): { positive: number; negative: number } {
  return {
    positive: bell(sinceS - 4 * HOUR_S, 2.5 * HOUR_S),
    negative: bell(sinceS - 21 * HOUR_S, 9 * HOUR_S),
  };
}

export function naturalLayer(
  fluxSfu: number,
  stormAtS: number | undefined,
  dipLatitudeDeg: (at: Where) => number,
  random: Random,
): (at: Where) => Column {
  const activity = (fluxSfu - 65) / 125;
  const habits = {
    slabKm: 285 * Math.exp(random.normal(0.14)),
    summerSlab: random.between(0, 0.2),
    nightSlab: random.between(-0.15, 0.45),
    dawnSlab: random.between(0, 0.5) * (1.2 - 0.7 * activity),
    nightShare: random.between(0.03, 0.14),
    crestDeg: random.between(12, 18),
    crest: random.between(0.4, 1.1),
    peakKm: 250 + 50 * activity + random.normal(15),
  };
  const [density, height, thickness] = [0, 1, 2].map(() => weather(random, [7, 120], [5000, 30_000]));
  const regional = weather(random, [2, 10], [1800, 5000]);
  const surge = planeWave(random, 1.5 * HOUR_S, 2500);

  return (at) => {
    const hour = localHour(at);
    const dipDeg = Math.abs(dipLatitudeDeg(at));
    const { now, made, summer } = sunlight(at, hour);
    const fountain = aroundHour(hour, 14.5, 4.5) + 0.8 * activity * aroundHour(hour, 21, 2.5);
    const equator = bell(dipDeg, 13);
    const anomaly = 1 + fountain * (habits.crest * bell(dipDeg - habits.crestDeg, 7) - 0.1 * bell(dipDeg, 7));
    const trough = 1 - 0.45 * (1 - now) * bell(dipDeg - 57, 4);
    const { positive, negative } = stormPhases(at.elapsedS - (stormAtS ?? Infinity));
    const storm = Math.exp(0.5 * positive - 0.65 * negative * (1 - bell(dipDeg, 25)) + 0.1 * positive * surge(at));
    const thickening = 0.1 * thickness!(at);
    const climateTecu = (0.8 + (11 + 36 * activity) * (habits.nightShare + made ** 2)) * (1 + 0.6 * bell(dipDeg, 27));
    const lift = 130 * aroundHour(hour, 13, 5) + 130 * activity * aroundHour(hour, 19.5, 1.8) - 60 * (1 - now);
    return {
      vtecTecu:
        climateTecu * anomaly * trough * storm * Math.exp(0.18 * density!(at) + thickening + 0.035 * regional(at)),
      peakKm: habits.peakKm + 80 * (1 - now) + equator * lift + 18 * height!(at) + 70 * positive,
      slabKm:
        habits.slabKm *
        (1 +
          habits.summerSlab * summer * now +
          habits.nightSlab * (1 - now) +
          habits.dawnSlab * aroundHour(hour, 4.5, 2)) *
        (1 + 0.35 * equator * fountain) *
        Math.exp(thickening + 0.2 * negative + 0.1 * positive),
    };
  };
}
