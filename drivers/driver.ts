import { z } from 'zod';
import type { OrbitSource } from './gnss/orbits.js';
import type { Connect } from './ports/port.js';
import type { Field, Reading } from './reading.js';
import { FREQUENCY_BOUNDS_MHZ } from './units.js';

/** A satellite that is up, and where its signal should be: in Hz from the tuned frequency, at `timeMs`. */
export interface Beacon {
  target: string;
  frequencyMhz: number;
  bandwidthHz: number;
  stationary: boolean;
  timeMs: number;
  hz: number;
  hzPerS: number;
}

/** Across a receiver's band, from its low edge: the strongest power in each part, above the typical. */
export interface Spectrum {
  width_hz: number;
  power_db: number[];
}

/** What a driver may ask of whoever runs it. */
export interface Host {
  connect: Connect;
  station?: { latitude_deg: number; longitude_deg: number; height_m: number } | undefined;
  /** From the inbox, for a receiver that does not say where its satellites are. */
  orbits?: OrbitSource | undefined;
  /** The time of what has just arrived: the computer's clock, or in a replay the recorded one. */
  now(): number;
  reading(reading: Reading): void;
  /** Something that should have been a reading was not. `sample` is shown in the log. */
  rejected(reason: string, sample?: string): void;
  /** Bytes that belonged to no reading. */
  discarded(byteCount: number): void;
  /** The device is out of service until its next reading. The cause should name its cure. */
  down(cause: string): void;
  notice(message: string): void;
  beacons?(timeMs: number, widthHz: number): Beacon[];
  spectrum?(spectrum: Spectrum): void;
  /** How a receiver's second channel differs from its first, beyond its calibration. */
  imbalance?(imbalance: { gainDb: number; phaseDeg: number }): void;
  /** Something that keeps good readings from giving content. It stands as an alarm until called with no cause. */
  warn(cause?: string): void;
}

export interface Running {
  /** Settles within a second or two, whatever the port does. */
  stop(): Promise<void>;
}

export interface Problem {
  path: (string | number)[];
  message: string;
}

export interface Description {
  supplies: Field[];
  /** Whether readings carry the device's own time. */
  stamped: boolean;
  /** Whether it plays an old recording, whose times are rightly far from now. */
  recorded?: boolean;
  /** Whether it names the target and frequencies of each reading itself. */
  findsTargets?: boolean;
  /** Settings that devices on one port must agree on. Without this, a port serves one device. */
  bus?: string;
  problems: Problem[];
}

export interface Driver<Shape extends z.ZodRawShape = z.ZodRawShape> {
  options: Shape;
  describe(options: OptionsOf<Shape>): Description;
  start(options: OptionsOf<Shape>, host: Host): Running;
}

export type OptionsOf<Shape extends z.ZodRawShape> = z.output<z.ZodObject<Shape>>;

/** One number, or one for each of two frequencies. */
export function perChannel(each: z.ZodNumber): z.ZodType<number[]> {
  return z.preprocess((value) => (Array.isArray(value) ? value : [value]), z.array(each).min(1).max(2));
}

const megahertz = z.number().min(FREQUENCY_BOUNDS_MHZ[0]).max(FREQUENCY_BOUNDS_MHZ[1]);

/** Options of every device, which some drivers need too. */
export const radioOptions = {
  frequency_mhz: perChannel(megahertz).optional(),
  uplink_mhz: perChannel(megahertz).optional(),
};
