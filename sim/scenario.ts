import { z } from 'zod';
import { FAULT_KINDS } from './faults.js';

const positive = z.number().positive();
const list = z.preprocess((value) => (Array.isArray(value) ? value : [value]), z.array(positive).min(1).max(2));
/** Names become file names. */
const name = z.string().regex(/^\w[\w.-]{0,40}$/, 'must be letters, digits, dots and dashes');

const skySchema = z.strictObject({
  /** Asks for the natural sky, at this solar flux. The eight keys after `storm_at_s` are then not used. */
  flux_sfu: z.number().min(65).max(260).optional(),
  storm_at_s: z.number().optional(),
  night_tecu: positive.default(6),
  day_tecu: positive.default(45),
  peak_km: z.number().min(200).max(600).default(330),
  /** How far the peak sinks by day, and rises by night. */
  peak_swing_km: z.number().default(25),
  slab_km: z.number().min(20).max(800).default(280),
  /** How much thicker than its mean the layer is at night. */
  slab_swing: z.number().min(-0.5).max(0.5).default(0.05),
  north_percent_per_deg: z.number().default(-0.7),
  east_percent_per_deg: z.number().default(0),
  wave_percent: z.number().min(0).max(30).default(1),
  plasmasphere_tecu: z.number().min(0).default(2),
  bubbles: z.boolean().default(false),
  patches: z.boolean().default(false),
  /** Scintillation that lasts all the time. */
  s4: z.number().min(0).max(1).default(0),
  eclipse: z
    .strictObject({ at_s: z.number(), half_width_s: positive.default(2700), depth: z.number().min(0).max(1) })
    .optional(),
});

const targetSchema = z.strictObject({
  geostationary_longitude_deg: z.number().optional(),
  pass: z
    .strictObject({
      height_km: z.number().min(200),
      highest_deg: z.number().min(1).max(90),
      heading_deg: z.number().default(20),
      at_s: z.number(),
    })
    .optional(),
  /** A round SGP4 orbit, which at `at_s` is at the station's latitude and `east_deg` to its east. */
  orbit: z
    .strictObject({
      height_km: z.number().min(250).max(3000),
      inclination_deg: z.number().min(60).max(120).default(98),
      at_s: z.number(),
      east_deg: z.number().default(0),
      northward: z.boolean().default(true),
    })
    .optional(),
  attitude: z.enum(['fixed', 'along-track', 'earth-pointing']).optional(),
  /** For an SDR with no `target`. A keyed beacon is on for half of each `keyed_s`, and `error_hz` off its frequency. */
  beacon_mhz: positive.optional(),
  keyed_s: positive.optional(),
  error_hz: z.number().optional(),
  source_angle_deg: z.number().default(0),
});

const faultSchema = z.strictObject({
  kind: z.enum(FAULT_KINDS),
  at_s: z.number().min(0).default(0),
  for_s: positive.optional(),
  every_s: positive.optional(),
  chance: z.number().min(0).max(1).default(1),
  size: z.number().optional(),
});

const simDeviceSchema = z.strictObject({
  kind: z.enum(['polarimeter', 'ranging', 'sdr', 'gnss', 'rotator']),
  wire: z.enum(['pty', 'tcp', 'rtu-over-tcp']).default('pty'),
  /** Modbus ASCII in place of RTU. */
  ascii: z.boolean().default(false),
  /** The hand of a one-way ranging signal, which adds the term in 1/f³. */
  circular: z.enum(['right', 'left']).optional(),
  /** A steady carrier, beside the beacons that an SDR with no `target` hears. */
  interferer_mhz: positive.optional(),
  tcp_port: z.int().min(0).max(65_535).default(0),
  target: name.default(''),
  interval_s: positive.default(1),
  frequency_mhz: list.default([137.35]),
  uplink_mhz: list.optional(),
  noise_deg: z.number().min(0).default(1.5),
  range_noise_m: z.number().min(0).default(4),
  rate_noise_mps: z.number().min(0).default(0.003),
  /** The transponder's delay on the first frequency. */
  range_offset_m: z.number().default(0),
  /** Whether the written configuration knows that offset. */
  calibrated: z.boolean().default(true),
  spin_bias_mps: z.number().default(0),
  /** Whether the daemon is told to use the device's own time. */
  stamped: z.boolean().default(true),
  faults: z.array(faultSchema).default([]),
});

export const scenarioSchema = z
  .strictObject({
    station: z.strictObject({
      name: z.string(),
      latitude_deg: z.number().min(-90).max(90),
      longitude_deg: z.number().min(-180).max(360),
      height_m: z.number().default(0),
    }),
    start: z
      .union([z.literal('now'), z.iso.datetime()], 'must be now, or a time such as 2026-03-07T05:00:00Z')
      .default('now'),
    duration_s: positive.optional(),
    speed: z.union([z.literal('max'), positive], 'must be a number, or max').default(1),
    seed: z.int().default(1),
    field_model: z.string().optional(),
    sky: skySchema.prefault({}),
    targets: z.record(name, targetSchema),
    devices: z.record(name, simDeviceSchema),
  })
  .superRefine(({ targets, devices }, context) => {
    const complain = (message: string, ...path: string[]): void => context.addIssue({ code: 'custom', path, message });
    for (const [each, { pass, orbit, geostationary_longitude_deg }] of Object.entries(targets)) {
      if ([pass, orbit, geostationary_longitude_deg].filter((place) => place !== undefined).length !== 1)
        complain('needs one of geostationary_longitude_deg, pass and orbit', 'targets', each);
    }
    for (const [each, { target, kind, wire }] of Object.entries(devices)) {
      if ((kind === 'sdr' || kind === 'rotator') && wire !== 'tcp')
        complain('must be tcp for this kind', 'devices', each, 'wire');
      if (kind !== 'gnss' && (kind !== 'sdr' || target) && !Object.hasOwn(targets, target))
        complain('is not under `targets`', 'devices', each, 'target');
    }
  });

export type Scenario = z.output<typeof scenarioSchema>;
export type SkySettings = z.output<typeof skySchema>;
export type TargetSettings = z.output<typeof targetSchema>;
export type DeviceSettings = z.output<typeof simDeviceSchema>;
