// Schmid's equations 1 to 4, and the Faraday relation. Content is in TECU (1e16 electrons per square metre).
import { LIGHT_MPS } from '../../drivers/units.js';
import { EARTH_RADIUS_KM, RAD_PER_DEG } from './ray/geometry.js';

const ELECTRONS_PER_TECU = 1e16;
const DELAY_CONSTANT = 40.308;
const FARADAY_CONSTANT = 2.3648e4;

/** A one-way link, or a two-way link when it has an uplink. */
export interface Link {
  frequencyMhz: number;
  uplinkMhz?: number | undefined;
}

/** Equation 1, per TECU. A two-way range is half the round trip, hence the mean of its two legs. */
export function delayMPerTecu({ frequencyMhz, uplinkMhz = frequencyMhz }: Link): number {
  const meanInverseSquare = ((frequencyMhz * 1e6) ** -2 + (uplinkMhz * 1e6) ** -2) / 2;
  return DELAY_CONSTANT * ELECTRONS_PER_TECU * meanInverseSquare;
}

/** The electrons' gyrofrequency along a ray, in a typical field. */
const GYRO_MHZ = 1;

/**
 * On circular polarization the term in 1/f³ moves the delay by this share, one way or the other by the wave's hand.
 * Neither the hand nor the term in 1/f⁴, a fifth as large at VHF, is known, so they are carried as error.
 */
export const higherOrderShare = ({ frequencyMhz }: Link): number => (1.5 * GYRO_MHZ) / frequencyMhz;

/** The sine of equation 2's E: vertical content over slant content for a thin layer. */
export function sinLayerElevation(elevationDeg: number, layerKm: number): number {
  const cosine = (EARTH_RADIUS_KM / (EARTH_RADIUS_KM + layerKm)) * Math.cos(elevationDeg * RAD_PER_DEG);
  return Math.sqrt(1 - cosine * cosine);
}

/** Equation 4. */
export function layerElevationRateRadS(elevationDeg: number, elevationRateRadS: number, layerKm: number): number {
  const ratio = EARTH_RADIUS_KM / (EARTH_RADIUS_KM + layerKm);
  return (Math.sin(elevationDeg * RAD_PER_DEG) / sinLayerElevation(elevationDeg, layerKm)) * ratio * elevationRateRadS;
}

export interface RateComparison {
  link: Link;
  elevationDeg: number;
  elevationRateRadS: number;
  rangeRateMps: number;
  differencedRangeMps: number;
  spinBiasMps: number;
  layerKm: number;
}

/** Equation 3: vertical content from one comparison of range rate with differenced range. */
export function differentialVtecTecu(at: RateComparison): number {
  const sine = sinLayerElevation(at.elevationDeg, at.layerKm);
  const rateRadS = layerElevationRateRadS(at.elevationDeg, at.elevationRateRadS, at.layerKm);
  const gapMps = at.rangeRateMps - at.spinBiasMps - at.differencedRangeMps;
  return ((sine * sine) / Math.sqrt(1 - sine * sine)) * (gapMps / (2 * delayMPerTecu(at.link) * rateRadS));
}

/** Rotation per TECU; the field is positive from the satellite toward the station. */
export function rotationDegPerTecu(parallelFieldNt: number, frequencyMhz: number): number {
  return (FARADAY_CONSTANT * ELECTRONS_PER_TECU * parallelFieldNt * 1e-9) / (frequencyMhz * 1e6) ** 2 / RAD_PER_DEG;
}

/**
 * Each turn of a circularly polarized antenna adds or removes one carrier cycle on each leg.
 * Turning `with` the wave's rotation raises the received frequency, which reads as approach.
 */
export function spinBiasMps(link: Link, spinRpm: number, sense: 'with' | 'against'): number {
  const meanWavelengthM = (LIGHT_MPS / 2e6) * (1 / link.frequencyMhz + 1 / (link.uplinkMhz ?? link.frequencyMhz));
  return (sense === 'with' ? -1 : 1) * (Math.abs(spinRpm) / 60) * meanWavelengthM;
}
