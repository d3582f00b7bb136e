// The forms in which instruments give their values, and how each becomes a field of a reading. Any driver may use any.

import { z } from 'zod';
import { type Description, type OptionsOf, type Problem, radioOptions } from './driver.js';
import { isAbsurdAngle, isNoDataMark } from './plausibility.js';
import { type Field, type Reading, ReadingFlag, type Values } from './reading.js';
import { clockOptions } from './time/reader.js';
import { LIGHT_MPS } from './units.js';

const DEG_PER_RAD = 180 / Math.PI;

export const antennaOptions = {
  angle_sense: z.enum(['counter-clockwise', 'clockwise']).default('counter-clockwise'),
  antenna_offset_deg: z.number().min(-360).max(360).default(0),
};

export const conversionOptions = {
  ...radioOptions,
  ...antennaOptions,
  ...clockOptions,
  ramp_volts: z.tuple([z.number(), z.number()]).optional(),
  doppler_bias_hz: z.number().default(0),
};

export const scaleOptions = {
  scale: z.number().default(1),
  offset: z.number().default(0),
  missing: z.preprocess((value) => (Array.isArray(value) ? value : [value]), z.array(z.number())).optional(),
  valid_range: z
    .tuple([z.number(), z.number()])
    .refine(([low, high]) => low < high, 'must give the lowest value first')
    .optional(),
};

/** The inputs that say when a sample was taken and whether it is good, and measure nothing. */
const HOUSEKEEPING = ['time', 'date', 'valid', 'counter'];

/** Stands, among a sample's numbers, for one that its device marked as no measurement. */
export const NO_MEASUREMENT = Infinity;

/** From a device's own number to the input's unit. `marks` are those of its number format, beside the usual ones. */
export function scaler(
  input: string,
  { scale, offset, missing }: OptionsOf<typeof scaleOptions>,
  marks: number[] = [],
): (raw: number) => number {
  const measures = !HOUSEKEEPING.includes(input);
  // A mark that is written as 9.9E37 or -999.9 comes from a 32-bit register a little changed.
  const listed = (missing ?? (measures ? marks : [])).flatMap((mark) =>
    Number.isInteger(mark) && Math.abs(mark) < 2 ** 53 ? mark : [mark, Math.fround(mark)],
  );
  return (raw) => ((measures && isNoDataMark(raw)) || listed.includes(raw) ? NO_MEASUREMENT : raw * scale + offset);
}

type Settings = OptionsOf<typeof conversionOptions>;

interface Form {
  field: Field;
  inputs: string[];
  convert(a: number, b: number, settings: Settings): number;
}

const form = (field: Field, inputs: string, convert: Form['convert'] = (value) => value): Form => ({
  field,
  inputs: inputs.split(' '),
  convert,
});

const angleOf = (sine: number, cosine: number): number =>
  sine || cosine ? Math.atan2(sine, cosine) * DEG_PER_RAD : Number.NaN;

/** Exact, since range is light time at reception. A two-way link doubles the shift. */
const fromDoppler =
  (channel: 0 | 1): Form['convert'] =>
  (hertz, _, { frequency_mhz: mhz = [], uplink_mhz: uplink, doppler_bias_hz: biasHz }) =>
    ((biasHz - hertz) * LIGHT_MPS) / ((mhz[channel] ?? mhz[0]!) * 1e6 * (uplink ? 2 : 1));

const FORMS: Form[] = [
  form('angle_deg', 'angle_deg'),
  form('angle_deg', 'angle_rad', (radians) => radians * DEG_PER_RAD),
  form(
    'angle_deg',
    'angle_volts',
    (volts, _, { ramp_volts: ramp }) => (180 * (volts - ramp![0])) / (ramp![1] - ramp![0]),
  ),
  form('angle_deg', 'circular_phase_deg', (degrees) => degrees / 2),
  form('angle_deg', 'circular_phase_rad', (radians) => (radians * DEG_PER_RAD) / 2),
  form('angle_deg', 'sin_angle cos_angle', angleOf),
  form('angle_deg', 'sin_phase cos_phase', (sine, cosine) => angleOf(sine, cosine) / 2),
  form('angle_deg', 'stokes_u stokes_q', (u, q) => angleOf(u, q) / 2),
  form('signal_db', 'signal_db'),
  form('azimuth_deg', 'azimuth_deg'),
  form('elevation_deg', 'elevation_deg'),
  ...(['', '2'] as const).flatMap((n) => [
    form(`range${n}_m`, `range${n}_m`),
    form(`range${n}_m`, `range${n}_km`, (km) => km * 1000),
    form(`range${n}_m`, `round_trip${n}_s`, (seconds) => (seconds * LIGHT_MPS) / 2),
    form(`range_rate${n}_mps`, `range_rate${n}_mps`),
    form(`range_rate${n}_mps`, `doppler${n}_hz`, fromDoppler(n ? 1 : 0)),
    form(`phase_range${n}_m`, `phase_range${n}_m`),
  ]),
];

export const INPUTS = [...FORMS.flatMap(({ inputs }) => inputs), ...HOUSEKEEPING];

/** The `fields` option of a driver, each input being described by `place`. */
export function fieldsOption<T extends z.ZodType>(place: T): z.ZodType<Record<string, z.output<T>>> {
  return z.strictObject(Object.fromEntries(INPUTS.map((input) => [input, place.optional()]))) as never;
}

const formsFor = (inputs: string[]): Form[] =>
  FORMS.filter((each) => each.inputs.some((input) => inputs.includes(input)));

export function describeInputs(inputs: string[], settings: Settings): Description {
  const forms = formsFor(inputs);
  const problems: Problem[] = [];
  const complain = (input: string, message: string): number => problems.push({ path: ['fields', input], message });
  for (const each of forms) {
    const given = each.inputs.find((input) => inputs.includes(input))!;
    const lacking = each.inputs.find((input) => !inputs.includes(input));
    const twin = forms.find(({ field }) => field === each.field)!;
    if (lacking) complain(given, `needs ${lacking} beside it`);
    else if (twin !== each) complain(given, `gives ${each.field}, as ${twin.inputs[0]} does. Keep one`);
  }
  if (inputs.includes('angle_volts') && settings.ramp_volts?.[0] === settings.ramp_volts?.[1]) {
    complain('angle_volts', 'needs `ramp_volts: [VOLTS_AT_0, VOLTS_AT_180]` on the device, with two different values');
  }
  if (inputs.includes('azimuth_deg') && !inputs.includes('elevation_deg'))
    complain('azimuth_deg', 'needs elevation_deg beside it');
  if (inputs.includes('date') && !inputs.includes('time')) complain('date', 'needs time beside it');
  for (const key of ['time_format', 'time_zone'] as const)
    if (settings[key] && !inputs.includes('time'))
      problems.push({ path: [key], message: 'needs `time` in its fields' });
  if (forms.length === 0)
    problems.push({ path: ['fields'], message: 'names nothing to measure. Add one, such as angle_deg' });
  return { supplies: forms.map(({ field }) => field), stamped: inputs.includes('time'), problems };
}

/** Into the station's convention: counter-clockwise as seen looking at the satellite, from the station's own zero. */
export function mountedAngleDeg(angleDeg: number, antenna: OptionsOf<typeof antennaOptions>): number {
  const turnedDeg = (antenna.angle_sense === 'clockwise' ? -angleDeg : angleDeg) + antenna.antenna_offset_deg;
  // An absurd angle is left as it is, so that it can still be told from a true one.
  return turnedDeg === angleDeg || isAbsurdAngle(angleDeg) ? angleDeg : turnedDeg - 180 * Math.floor(turnedDeg / 180);
}

/**
 * Makes readings from numbers given in the order of `inputs`, with `time` in milliseconds since 1970 and NaN for
 * no value. Gives undefined for a sample that was already seen: by its counter, or with `repeatsTime`, by its time.
 */
export function converter(
  inputs: string[],
  settings: Settings & { fields: Record<string, OptionsOf<typeof scaleOptions>> },
  repeatsTime = false,
): (numbers: number[], nowMs: number) => Reading | undefined {
  const forms = formsFor(inputs).map((each) => ({ ...each, at: each.inputs.map((input) => inputs.indexOf(input)) }));
  const [timeAt, validAt, counterAt] = ['time', 'valid', 'counter'].map((input) => inputs.indexOf(input)) as [
    number,
    number,
    number,
  ];
  const antenna = { angle_sense: settings.angle_sense, antenna_offset_deg: settings.antenna_offset_deg };
  const ranges = inputs.flatMap((input, at) => {
    const [low, high] = settings.fields[input]!.valid_range ?? [];
    return low === undefined ? [] : { at, low, high: high! };
  });
  let lastMark: number | undefined;
  return (numbers, nowMs) => {
    const counter = counterAt >= 0 && Number.isFinite(numbers[counterAt]) ? numbers[counterAt] : undefined;
    const mark = counter ?? (repeatsTime && timeAt >= 0 ? numbers[timeAt] || undefined : undefined);
    if (mark !== undefined && mark === lastMark) return undefined;
    lastMark = mark;
    const values: Values = {};
    let flags = validAt >= 0 && (!numbers[validAt] || numbers[validAt] === NO_MEASUREMENT) ? ReadingFlag.invalid : 0;
    for (const { at, low, high } of ranges)
      if (numbers[at]! < low || numbers[at]! > high) flags |= ReadingFlag.bad_value;
    for (const { field, at, convert } of forms) {
      const a = numbers[at[0]!]!;
      const b = at.length > 1 ? numbers[at[1]!]! : 0;
      const value = convert(a, b, settings);
      if (a === NO_MEASUREMENT || b === NO_MEASUREMENT) flags |= field === 'signal_db' ? 0 : ReadingFlag.bad_value;
      else if (Number.isFinite(value)) values[field] = field === 'angle_deg' ? mountedAngleDeg(value, antenna) : value;
      else if (field === 'angle_deg') flags |= ReadingFlag.no_signal;
    }
    if (timeAt < 0) return { timeMs: nowMs, counter, flags, values };
    const timeMs = numbers[timeAt]!;
    // From Sputnik to 2100. Anything else is a clock that was never set.
    if (timeMs > -3.9e11 && timeMs < 4.1e12) return { timeMs, receivedMs: nowMs, counter, flags, values };
    return { timeMs: nowMs, counter, flags: flags | ReadingFlag.clock_unset, values };
  };
}
