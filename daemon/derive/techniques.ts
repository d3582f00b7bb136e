// Decides which techniques a device's readings feed, and with what settings.

import { basename } from 'node:path';
import { biasKeys, signalPair } from '../../drivers/gnss/bands.js';
import type { Field, Values } from '../../drivers/reading.js';
import type { ArcSettings } from '../physics/arc-settings.js';
import { spinBiasMps } from '../physics/equations.js';
import type { RangingLink } from '../physics/ranging/ranging.js';
import {
  beaconMhzOf,
  countOf,
  type DeviceSetup,
  named,
  type StationSetup,
  siteOf,
  type TargetSetup,
} from './station-setup.js';

const EDITION = 2;
const SOURCE_ANGLE_SIGMA_DEG = 2;
const ATTITUDE_SIGMA_DEG = 5;
/** Closer frequencies turn too nearly alike for their difference to be of use. */
const LEAST_PAIR_RATIO = 1.04;
/** A serial line's delay, where a device does not stamp its own readings. */
const HOST_TIMING_SIGMA_S = 0.02;
/** An offset given without its error is taken to be good to about a nanosecond. */
const RANGE_OFFSET_SIGMA_M = 0.2;

const has = (device: DeviceSetup, ...fields: Field[]): boolean =>
  fields.every((field) => device.supplies.includes(field));
const timingSigmaS = (device: DeviceSetup): number =>
  device.stamped ? 0 : HOST_TIMING_SIGMA_S + (device.poll_s ?? 0) / 2;

/** Where a list has one entry, it serves both channels. */
const forChannel = (list: number[] | undefined, channel: 1 | 2): number | undefined => list?.[channel - 1] ?? list?.[0];

function linkOf(device: DeviceSetup, target: TargetSetup, channel: 1 | 2, reportedMhz?: number): RangingLink {
  const frequencyMhz = reportedMhz ?? forChannel(device.frequency_mhz, channel) ?? Number.NaN;
  const link = { frequencyMhz, uplinkMhz: forChannel(device.uplink_mhz, channel) };
  const fromSpin = device.spin_sense ? spinBiasMps(link, target.spin_rpm ?? 0, device.spin_sense) : 0;
  return {
    ...link,
    ambiguityM: forChannel(device.range_ambiguity_m, channel),
    spinBiasMps: forChannel(device.spin_bias_mps, channel) ?? fromSpin,
    count: countOf(device),
  };
}

/** Of two devices that each range on one frequency, the one with `range_m` and the lower frequency leads. */
function partnerChannel(leader: DeviceSetup, other: DeviceSetup): 1 | 2 | undefined {
  if (has(other, 'range_m') === has(other, 'range2_m')) return undefined;
  if (has(other, 'range2_m')) return 2;
  return (other.frequency_mhz?.[0] ?? 0) > (leader.frequency_mhz?.[0] ?? Infinity) ? 1 : undefined;
}

function faradayOf(setup: StationSetup, device: DeviceSetup, name: string, frequencyMhz: number) {
  const target = named(setup.targets, name) ?? {};
  const { source_angle_deg: angleDeg, spin_rpm: spinRpm = 0, spin_epoch: spinEpochMs } = target;
  const still = target.geostationary_longitude_deg !== undefined || angleDeg !== undefined || spinRpm !== 0;
  const kind = target.attitude ?? (still ? 'fixed' : 'unknown');
  const attitude = kind === 'fixed' ? undefined : { kind, sigmaDeg: target.attitude_sigma_deg ?? ATTITUDE_SIGMA_DEG };
  const settings = { frequencyMhz, spinRpm, spinEpochMs: spinEpochMs ?? 0, bearingDeg: device.bearing_deg };
  const [higher] = Object.entries(kind === 'unknown' ? setup.devices : {})
    .map(([other, each]) => ({
      device: other,
      frequencyMhz: beaconMhzOf(each, setup, name) ?? 0,
      bearingDeg: each.bearing_deg,
    }))
    .filter((other) => other.frequencyMhz > LEAST_PAIR_RATIO * frequencyMhz);
  if (higher)
    return { ...settings, less: higher, source: { angleDeg: 0, sigmaDeg: Math.SQRT2 * SOURCE_ANGLE_SIGMA_DEG } };
  // A spinning source has no one angle, unless the moment at which it had it is given.
  const known = angleDeg !== undefined && kind !== 'unknown' && (spinRpm === 0 || spinEpochMs !== undefined);
  const sigmaDeg = Math.hypot(target.source_angle_sigma_deg ?? SOURCE_ANGLE_SIGMA_DEG, attitude?.sigmaDeg ?? 0);
  return { ...settings, attitude, source: known ? { angleDeg, sigmaDeg, from: target.source_angle_from } : undefined };
}

export interface TechniqueRequest {
  setup: StationSetup;
  device: string;
  target: string;
  fieldModel: string;
  /** Frequencies that came with the reading, from a device that chooses them for each target. */
  reported?: Values;
}

export function techniquesFor({
  setup,
  device: name,
  target: targetName,
  fieldModel,
  reported = {},
}: TechniqueRequest): ArcSettings[] {
  const device = named(setup.devices, name);
  if (!device) return [];
  const target = named(setup.targets, targetName) ?? {};
  const others = Object.entries(setup.devices).filter(([other, each]) => other !== name && each.target === targetName);
  const computed = target.geostationary_longitude_deg !== undefined || target.orbit !== undefined;
  const common = {
    edition: EDITION,
    site: siteOf(setup),
    shellKm: setup.shell_km,
    maskDeg: setup.elevation_mask_deg,
    moving: target.geostationary_longitude_deg === undefined,
    geostationaryLongitudeDeg: target.geostationary_longitude_deg,
    orbit: target.orbit && basename(target.orbit),
    targetHeightKm: target.height_km,
    minSignalDb: device.min_signal_db,
    lookFrom:
      computed || has(device, 'elevation_deg') ? undefined : others.find(([, each]) => has(each, 'elevation_deg'))?.[0],
  };
  const link = linkOf(device, target, 1, reported.frequency_mhz ?? beaconMhzOf(device, setup, targetName));
  if (Number.isNaN(link.frequencyMhz)) return [];
  const techniques: ArcSettings[] = [];

  if (has(device, 'angle_deg')) {
    techniques.push({
      ...common,
      method: 'faraday',
      fieldModel,
      ...faradayOf(setup, device, targetName, link.frequencyMhz),
    });
  }

  const twoCarriers =
    has(device, 'phase_range_m', 'phase_range2_m') || has(device, 'range_rate_mps', 'range_rate2_mps');
  if (has(device, 'range_m') || twoCarriers) {
    const { range_offset_m: offsets, range_offset_sigma_m: sigmas } = device;
    const keys = biasKeys(targetName, reported.frequency_mhz ?? 0, reported.frequency2_mhz ?? 0);
    const byKey = typeof offsets === 'object' ? offsets : { [targetName]: offsets };
    const ofKey = (values: Record<string, number | undefined>): number | undefined =>
      keys.map((key) => named(values, key)).find((value) => value !== undefined);
    const dual = {
      ...common,
      method: 'dual-range' as const,
      offsetM: ofKey(byKey),
      offsetKey: keys.includes(targetName) ? undefined : keys[0],
      offsetSigmaM: (typeof sigmas === 'object' ? ofKey(sigmas) : sigmas) ?? RANGE_OFFSET_SIGMA_M,
      offsetFrom: device.range_offset_from,
    };
    const [partnerName, partner] = others.find(([, each]) => partnerChannel(device, each)) ?? [];
    if (has(device, 'range2_m') || (twoCarriers && !partner)) {
      const second = linkOf(device, target, 2, reported.frequency2_mhz);
      if (second.frequencyMhz > 0) {
        const signals = signalPair(targetName, link.frequencyMhz, second.frequencyMhz, reported.signal_codes);
        techniques.push({ ...dual, signals, links: [link, second] });
      }
    } else if (partner) {
      const channel = partnerChannel(device, partner)!;
      const secondFrom = {
        device: partnerName!,
        channel,
        timingSigmaS: Math.hypot(timingSigmaS(device), timingSigmaS(partner)),
      };
      techniques.push({ ...dual, secondFrom, links: [link, linkOf(partner, target, channel)] });
    }

    const ownCarrier = has(device, 'range_rate_mps') || has(device, 'phase_range_m');
    const [rateFrom, counter] =
      (ownCarrier ? undefined : others.find(([, each]) => has(each, 'range_rate_mps') && !has(each, 'range_m'))) ?? [];
    const asked = device.methods?.includes('group-phase') ?? !(has(device, 'range2_m') || partner);
    if (asked && has(device, 'range_m') && (ownCarrier || counter)) {
      const spinBias = counter
        ? link.spinBiasMps || linkOf(counter, target, 1, link.frequencyMhz).spinBiasMps
        : link.spinBiasMps;
      techniques.push({
        ...common,
        method: 'group-phase',
        rateFrom,
        link: { ...link, spinBiasMps: spinBias },
        layerKm: device.layer_km,
      });
    }
  }
  return techniques.filter(({ method }) => device.methods?.includes(method) ?? true);
}

/** Whether another device on the same target draws on this one's readings. */
export function isCompanion(setup: StationSetup, device: string, target: string): boolean {
  return Object.entries(setup.devices)
    .filter(([, each]) => each.target === target || beaconMhzOf(each, setup, target))
    .flatMap(([other]) => techniquesFor({ setup, device: other, target, fieldModel: '' }))
    .flatMap((each) => [
      each.lookFrom,
      each.rateFrom,
      each.secondFrom?.device,
      each.method === 'faraday' && each.less?.device,
    ])
    .includes(device);
}
