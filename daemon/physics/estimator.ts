// What the three techniques have in common. A row's content is (value + the arc's offset) * gain.
import type { Look } from './ray/geometry.js';

/** Bits are stored in databases: never renumber. The low eight, and bits 25, 28 and 29, carry a reading's own flags. */
export const ContentFlag = {
  outlier: 1 << 8,
  no_lock: 1 << 9,
  unsettled: 1 << 10,
  bridged: 1 << 11,
  slip: 1 << 12,
  ambiguity: 1 << 13,
  fade: 1 << 14,
  no_data: 1 << 15,
  below_mask: 1 << 16,
  no_look_angles: 1 << 17,
  transverse_field: 1 << 18,
  field_expired: 1 << 19,
  no_field_model: 1 << 20,
  stale_orbit: 1 << 21,
  time_step: 1 << 22,
  negative: 1 << 23,
  implausible: 1 << 24,
  wild_time: 1 << 26,
  amended: 1 << 27,
  end_on: 1 << 30,
} as const;

export const METHODS = ['faraday', 'dual-range', 'group-phase'] as const;
export type Method = (typeof METHODS)[number];

/** When and where a sample or row was taken. */
export interface Stamp {
  seq: number;
  timeMs: number;
  flags: number;
  look: Look | undefined;
  s4?: number | undefined;
}

/** What one radio frequency measured. */
export interface Channel {
  rangeM?: number | undefined;
  rateMps?: number | undefined;
  phaseM?: number | undefined;
}

export interface Sample extends Stamp {
  /** How fast the ray sweeps the sky, which sets how fast content can change. */
  sweepRadS: number;
  angleDeg?: number | undefined;
  /** On another frequency, at the same instant. */
  otherAngleDeg?: number | undefined;
  signalDb?: number | undefined;
  first?: Channel | undefined;
  second?: Channel | undefined;
  /** Range error from bringing two devices to one instant. */
  alignmentSigmaM?: number | undefined;
}

export interface Row extends Stamp {
  /** Degrees for Faraday rotation, TECU for ranging; undefined where nothing is known. */
  value: number | undefined;
  /** TECU per unit of value. */
  gain: number;
  noiseTecu: number;
  /** One-sigma model error, as a share of the content. */
  modelShare: number;
  /** For Faraday rotation: the share by which the field grows for each km that the layer is lifted. */
  tiltPerKm: number | undefined;
  trueRateMps: number | undefined;
  /** The rate of TEC index, in TECU a minute. */
  roti: number | undefined;
}

/** An arc's offset as far as the arc's own data tell, in units of value. */
export interface OwnLevel {
  offset: number;
  sigma: number;
  absolute: boolean;
  reason: string;
  /** Relative only for want of the equipment offset. */
  uncalibrated?: boolean;
  /** It comes from a fit to the change of geometry. */
  fitted?: boolean;
  /** The arc shows that something is set up wrongly, and `reason` says what. */
  mistaken?: boolean;
}

export interface Output {
  row(row: Row): void;
  /** Later rows belong to a new arc. Called while `ownLevel` still describes the old one. */
  endArc(): void;
  /** The open arc continues the one before it, once `shift` is added to its values. */
  joinArcs(shift: number): void;
}

export interface Estimator {
  /** Plain data. Saved with every commit, so that a restart carries on exactly. */
  readonly state: unknown;
  push(sample: Sample, out: Output): void;
  /** Settles what is waiting, ends the arc, and forgets it. */
  finish(out: Output): void;
  /** Stand-in rows for the samples that still wait for later ones. */
  unsettled(): Row[];
  ownLevel(growing: boolean): OwnLevel | undefined;
}

export function rowOf(at: Stamp, flags: number, value?: number, noiseTecu = 0, gain = 1, modelShare = 0): Row {
  const { seq, timeMs, look, s4 } = at;
  return {
    seq,
    timeMs,
    flags: at.flags | flags,
    look,
    s4,
    value,
    gain,
    noiseTecu,
    modelShare,
    tiltPerKm: undefined,
    trueRateMps: undefined,
    roti: undefined,
  };
}

/** A quiet ionosphere's rate of change wanders by about 7 TECU/h in twenty minutes. */
const QUIET_WANDER_TECU2_S3 = 3e-9;
/** At this sweep the ray crosses the layer as fast as travelling waves do. */
const WAVE_SWEEP_RAD_S = 3e-4;

/** How many times faster than on a fixed ray the content's story unfolds. */
export const paceOf = (sweepRadS: number): number => 1 + sweepRadS / WAVE_SWEEP_RAD_S;
export const wanderTecu2S3 = (pace: number): number => QUIET_WANDER_TECU2_S3 * pace * pace * pace;
