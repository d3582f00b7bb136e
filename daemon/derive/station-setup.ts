// The settings that decide content. A loaded configuration is one; `reduce` makes one from its options.

import type { Field } from '../../drivers/reading.js';
import type { Method } from '../physics/estimator.js';
import type { Attitude } from '../physics/faraday/attitude.js';
import type { Count } from '../physics/ranging/rate-integral.js';
import type { Site } from '../physics/ray/geometry.js';

export interface TargetSetup {
  geostationary_longitude_deg?: number | undefined;
  orbit?: string | undefined;
  satellite?: string | number | undefined;
  height_km?: number | undefined;
  source_angle_deg?: number | undefined;
  source_angle_sigma_deg?: number | undefined;
  source_angle_from?: string | undefined;
  spin_rpm?: number | undefined;
  spin_epoch?: number | undefined;
  attitude?: Attitude | undefined;
  attitude_sigma_deg?: number | undefined;
  beacon_mhz?: number[] | undefined;
  beacon_bandwidth_hz?: number | undefined;
}

export interface DeviceSetup {
  target?: string | undefined;
  /** Of a receiver that hears several. */
  targets?: 'all' | string[] | undefined;
  sample_rate_hz?: number | undefined;
  integration_s?: number | undefined;
  /** Set for antennas that are fixed to the ground. */
  bearing_deg?: number | undefined;
  supplies: Field[];
  /** Whether readings carry the device's own time. */
  stamped: boolean;
  poll_s?: number | undefined;
  frequency_mhz?: number[] | undefined;
  uplink_mhz?: number[] | undefined;
  methods?: Method[] | undefined;
  min_signal_db?: number | undefined;
  stuck_s?: number | undefined;
  range_ambiguity_m?: number[] | undefined;
  range_offset_m?: number | Record<string, number> | undefined;
  range_offset_sigma_m?: number | Record<string, number> | undefined;
  range_offset_from?: string | undefined;
  count_interval_s?: number | undefined;
  count_stamp?: 'start' | 'middle' | 'end' | undefined;
  spin_bias_mps?: number[] | undefined;
  spin_sense?: 'with' | 'against' | undefined;
  layer_km?: number | undefined;
}

export interface StationSetup {
  station: { name?: string; latitude_deg: number; longitude_deg: number; height_m: number };
  shell_km: number;
  elevation_mask_deg: number;
  field_model?: string | undefined;
  targets: Record<string, TargetSetup>;
  devices: Record<string, DeviceSetup>;
}

export function siteOf({ station }: Pick<StationSetup, 'station'>): Site {
  return { latitudeDeg: station.latitude_deg, longitudeDeg: station.longitude_deg, heightM: station.height_m };
}

/** Undefined for a device whose range rates are instantaneous. */
export function countOf({ count_interval_s: intervalS, count_stamp: stamp = 'end' }: DeviceSetup): Count | undefined {
  return intervalS ? { intervalS, stamp } : undefined;
}

/** Names come from users and devices, so `constructor` must not find Object's. */
export const named = <T>(table: Record<string, T>, name: string): T | undefined =>
  Object.hasOwn(table, name) ? table[name] : undefined;

/** The frequency on which a device reads a target's angle, if it does. */
export function beaconMhzOf(
  device: DeviceSetup,
  { targets }: Pick<StationSetup, 'targets'>,
  target: string,
): number | undefined {
  const [tunedMhz] = device.supplies.includes('angle_deg') ? (device.frequency_mhz ?? []) : [];
  if (!device.targets) return device.target === target ? tunedMhz : undefined;
  if (device.targets !== 'all' && !device.targets.includes(target)) return undefined;
  // A recording's width is known only to its driver, and none is wider than this.
  const reachMhz = (device.sample_rate_hz ?? 20e6) / 2e6;
  return named(targets, target)?.beacon_mhz?.find((mhz) => Math.abs(mhz - tunedMhz!) < reachMhz);
}
