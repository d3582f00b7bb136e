import { z } from 'zod';
import { type Description, perChannel, radioOptions } from '../drivers/driver.js';
import { DRIVERS } from '../drivers/table.js';
import { didYouMean } from './messages.js';
import { sourceSchema } from './sources.js';
import { treeOf } from './yaml-file.js';

export const MOST_DEVICES = 32;
export const DEFAULT_SHELL_KM = 300;
export const DEFAULT_MASK_DEG = 5;

const name = z.coerce.string().regex(/^[^\p{Cc}]{1,64}$/u, 'must be 1 to 64 printable characters');
const text = z.union([z.string(), z.number()]).pipe(name as z.ZodType<string, string | number>);
const longitude = z.number().min(-180).max(360);
const layerKm = z.number().min(100).max(2000);

function isTimeZone(zone: string): boolean {
  try {
    return Boolean(new Intl.DateTimeFormat('en', { timeZone: zone }));
  } catch {
    return false;
  }
}

export const targetSchema = z.strictObject({
  geostationary_longitude_deg: longitude.optional(),
  orbit: z.string().min(1).optional(),
  satellite: text.optional(),
  height_km: z.number().min(150).optional(),
  source_angle_deg: z.number().min(-360).max(360).optional(),
  source_angle_sigma_deg: z.number().min(0).max(45).optional(),
  source_angle_from: z.enum(['antenna', 'anchors', 'ranging']).optional(),
  attitude: z.enum(['fixed', 'along-track', 'earth-pointing', 'magnetic', 'unknown']).optional(),
  attitude_sigma_deg: z.number().min(0).max(45).optional(),
  beacon_mhz: radioOptions.frequency_mhz,
  beacon_bandwidth_hz: z.number().min(0).max(200_000).optional(),
  spin_rpm: z.number().min(-1000).max(1000).optional(),
  spin_epoch: z.iso
    .datetime({ offset: true, error: 'must be a time such as 2026-03-07T08:00:00Z' })
    .transform(Date.parse)
    .optional(),
});

/** Options that every device takes, whatever its driver. */
const deviceOptions = {
  target: text.optional(),
  ...radioOptions,
  methods: z.array(z.enum(['faraday', 'dual-range', 'group-phase'])).optional(),
  min_signal_db: z.number().optional(),
  stuck_s: z.number().min(0).optional(),
  clock_tolerance_s: z.number().min(0).optional(),
  range_ambiguity_m: perChannel(z.number().min(100)).optional(),
  range_offset_m: z
    .union([z.number(), z.record(name, z.number())], 'must be a number, or a number for each target')
    .optional(),
  range_offset_sigma_m: z
    .union([z.number().min(0), z.record(z.string(), z.number().min(0))], 'must be a number, or one for each target')
    .optional(),
  range_offset_from: z.enum(['equipment', 'faraday', 'map']).optional(),
  count_interval_s: z.number().positive().max(3600).optional(),
  count_stamp: z.enum(['start', 'middle', 'end']).optional(),
  spin_bias_mps: perChannel(z.number()).optional(),
  spin_sense: z.enum(['with', 'against']).optional(),
  layer_km: layerKm.optional(),
  bearing_deg: z.number().min(-360).max(360).optional(),
};

const [firstDevice, ...otherDevices] = Object.entries(DRIVERS).map(([driver, { options }]) =>
  z.strictObject({ driver: z.literal(driver), ...deviceOptions, ...options }),
);

export const deviceSchema = z.discriminatedUnion('driver', [firstDevice!, ...otherDevices], {
  error: ({ input }) =>
    `must be one of ${Object.keys(DRIVERS).join(', ')}.${didYouMean(String(treeOf(input).driver), Object.keys(DRIVERS))}`,
});

export const configSchema = z.strictObject({
  station: z.strictObject({
    name: text,
    latitude_deg: z.number().min(-90).max(90),
    longitude_deg: longitude,
    height_m: z.number().min(-500).max(9000).default(0),
    time_zone: z.string().refine(isTimeZone, 'must be a time zone such as America/New_York').optional(),
  }),
  database: z.string().min(1),
  http: z
    .strictObject({
      port: z.int().min(0).max(65_535).default(8137),
      host: z.string().min(1).default('127.0.0.1'),
      token: z
        .string()
        .regex(/^[\w.~+/=-]{16,200}$/, 'must be at least 16 letters and digits')
        .optional(),
      names: z.array(z.string().min(1)).default([]),
    })
    .optional(),
  field_model: z.string().min(1).optional(),
  shell_km: layerKm.default(DEFAULT_SHELL_KM),
  elevation_mask_deg: z.number().min(0).max(89).default(DEFAULT_MASK_DEG),
  inbox: z.string().min(1).optional(),
  background: z.string().min(1).optional(),
  retention_days: z.int().min(2).optional(),
  queue_readings: z.int().min(100).max(5_000_000).default(300_000),
  log_level: z.enum(['error', 'warn', 'info', 'debug']).default('info'),
  targets: z
    .record(
      name,
      z.preprocess((value) => value ?? {}, targetSchema),
    )
    .default({}),
  devices: z.record(name, deviceSchema),
  fetch: z.preprocess((value) => value ?? {}, z.record(name, sourceSchema)),
});

export type DeviceSettings = z.output<z.ZodObject<typeof deviceOptions>> & {
  driver: string;
  port: string;
  poll_s?: number;
  targets?: 'all' | string[];
  sample_rate_hz?: number;
};
export type DeviceConfig = DeviceSettings & Omit<Description, 'problems'>;

/** A checked configuration, with every path made absolute. */
export type Config = Omit<z.output<typeof configSchema>, 'devices'> & {
  file: string;
  /** Changes whenever that file does. */
  stamp?: string | undefined;
  devices: Record<string, DeviceConfig>;
};

export const isLoopback = (host: string): boolean => /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);
