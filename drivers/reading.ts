export const RANGING_FIELDS = [
  'range_m',
  'range_rate_mps',
  'phase_range_m',
  'range2_m',
  'range_rate2_mps',
  'phase_range2_m',
] as const;

/** The quantities that a reading can hold, named as in configuration, input files and exports. */
export const FIELDS = [
  'angle_deg',
  'signal_db',
  'azimuth_deg',
  'elevation_deg',
  ...RANGING_FIELDS,
  'linear_share',
  'frequency_mhz',
  'frequency2_mhz',
  'signal_codes',
  'signal_scatter',
] as const;

export type Field = (typeof FIELDS)[number];
export type Values = { [field in Field]?: number | undefined };

/** Bits are stored in databases: never renumber. */
export const ReadingFlag = {
  invalid: 1,
  stuck: 2,
  clock_step: 4,
  clock_unset: 8,
  lock_lost: 16,
  no_signal: 32,
  not_linear: 64,
  bad_value: 128,
  clock_unsynced: 1 << 25,
  crossing: 1 << 28,
  keyed: 1 << 29,
} as const;

export interface Reading {
  /** The device's own time, or else the computer's when the reading arrived. May hold fractions of a millisecond. */
  timeMs: number;
  /** When it arrived, if `timeMs` is the device's own. */
  receivedMs?: number | undefined;
  /** Set by a device that reports several targets. */
  target?: string | undefined;
  /** The device's sample counter, from which lost readings are counted. */
  counter?: number | undefined;
  flags: number;
  values: Values;
}
