// Makes an estimator's sample from a reading, with look angles and whatever other devices supply.
import { type Field, ReadingFlag } from '../../drivers/reading.js';
import type { ArcSettings } from '../physics/arc-settings.js';
import { ContentFlag, type Sample } from '../physics/estimator.js';
import { alignedAngle, alignedRange, alignedRate, type History, remember } from '../physics/ranging/align.js';
import { middleOffsetS } from '../physics/ranging/rate-integral.js';
import type { Look } from '../physics/ray/geometry.js';
import type { Pointing } from '../physics/ray/pointing.js';
import type { StoredReading } from '../store/readings.js';
import { countOf, type DeviceSetup } from './station-setup.js';

/** Readings with these flags are kept, but say nothing about the ionosphere. */
export const UNUSABLE =
  ReadingFlag.invalid |
  ReadingFlag.stuck |
  ReadingFlag.clock_unset |
  ReadingFlag.no_signal |
  ReadingFlag.not_linear |
  ReadingFlag.bad_value |
  ReadingFlag.crossing |
  ContentFlag.implausible;

const SHARED_FIELDS = [
  'angle_deg',
  'azimuth_deg',
  'elevation_deg',
  'range_m',
  'range_rate_mps',
  'range2_m',
  'range_rate2_mps',
] as const;

/** One device's recent values on one target. */
export type Recent = { [field in Field]?: History };
export type RecentOf = (device: string) => Recent;

export function rememberReading(recent: Recent, { timeMs, flags, values }: StoredReading, device: DeviceSetup): void {
  if (flags & UNUSABLE) return;
  const countS = middleOffsetS(countOf(device));
  for (const field of SHARED_FIELDS) {
    if (values[field] === undefined) continue;
    if (flags & ReadingFlag.clock_step) recent[field] = [];
    recent[field] ??= [];
    remember(recent[field], timeMs / 1000 + (field.startsWith('range_rate') ? countS : 0), values[field]);
  }
}

function lookOf(
  { timeMs, values }: StoredReading,
  settings: ArcSettings,
  pointing: Pointing,
  recentOf: RecentOf,
): Look | undefined {
  if (pointing.isComputed) return pointing.computed(timeMs);
  let { azimuth_deg: azimuthDeg, elevation_deg: elevationDeg } = values;
  if (settings.lookFrom !== undefined) {
    const recent = recentOf(settings.lookFrom);
    azimuthDeg = alignedAngle(recent.azimuth_deg ?? [], timeMs / 1000, 360);
    elevationDeg = alignedAngle(recent.elevation_deg ?? [], timeMs / 1000);
  }
  if (
    elevationDeg === undefined ||
    Math.abs(elevationDeg) > 180 ||
    (azimuthDeg === undefined && settings.method === 'faraday')
  )
    return undefined;
  const unambiguous = settings.method === 'group-phase' && settings.link.ambiguityM === undefined;
  const look = pointing.measured(azimuthDeg ?? 0, elevationDeg, unambiguous ? values.range_m : undefined);
  return azimuthDeg === undefined ? { ...look, azimuthUnknown: true } : look;
}

export function sampleOf(
  reading: StoredReading,
  settings: ArcSettings,
  pointing: Pointing,
  recentOf: RecentOf,
): Sample {
  const { seq, timeMs, values } = reading;
  const look = lookOf(reading, settings, pointing, recentOf);
  let { flags } = reading;
  if (pointing.target.orbit?.isStale(timeMs)) flags |= ContentFlag.stale_orbit;
  if (look && look.elevationDeg < settings.maskDeg) flags |= ContentFlag.below_mask;
  if ((values.signal_db ?? Infinity) < (settings.minSignalDb ?? -Infinity)) flags |= ContentFlag.fade;
  if (settings.method === 'faraday') {
    const otherAngleDeg =
      settings.less && alignedAngle(recentOf(settings.less.device).angle_deg ?? [], timeMs / 1000, 180);
    return {
      seq,
      timeMs,
      flags,
      look,
      s4: undefined,
      sweepRadS: 0,
      angleDeg: values.angle_deg,
      otherAngleDeg,
      signalDb: values.signal_db,
    };
  }

  const first = { rangeM: values.range_m, rateMps: values.range_rate_mps, phaseM: values.phase_range_m };
  const second = { rangeM: values.range2_m, rateMps: values.range_rate2_mps, phaseM: values.phase_range2_m };
  const sample: Sample = { seq, timeMs, flags, look, s4: undefined, sweepRadS: 0, first, second };
  if (settings.rateFrom !== undefined)
    first.rateMps = alignedRate(recentOf(settings.rateFrom).range_rate_mps ?? [], timeMs / 1000);
  if (settings.secondFrom) {
    const { device, channel, timingSigmaS } = settings.secondFrom;
    const recent = recentOf(device);
    const [ranges, rates] =
      channel === 1 ? [recent.range_m, recent.range_rate_mps] : [recent.range2_m, recent.range_rate2_mps];
    const aligned = alignedRange(
      ranges ?? [],
      rates ?? [],
      recentOf(reading.source.device).range_rate_mps ?? [],
      timeMs / 1000,
    );
    sample.second = aligned;
    sample.alignmentSigmaM = Math.abs(aligned?.speedMps ?? 0) * timingSigmaS;
  }
  return sample;
}
