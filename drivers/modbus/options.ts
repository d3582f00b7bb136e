import { z } from 'zod';
import { conversionOptions, describeInputs, fieldsOption } from '../conversions.js';
import type { Description, OptionsOf } from '../driver.js';
import { isTcp, portOptions } from '../ports/port.js';
import { silenceOption } from '../ports/session.js';
import type { Framing } from './frames.js';
import { FRAMINGS } from './frames.js';
import type { Location } from './registers.js';
import { blockOf, placeSchema, TYPES, tablesOf } from './registers.js';

export const modbusOptions = {
  ...portOptions,
  ...conversionOptions,
  framing: z.enum(FRAMINGS).optional(),
  unit: z.int().min(0).max(255).default(1),
  poll_s: z.number().min(0).max(3600).default(1),
  timeout_s: z.number().min(0.005).max(60).default(1),
  late_s: z.number().min(0).max(600).optional(),
  pause_s: z.number().min(0).max(10).default(0),
  max_gap: z.int().min(0).max(124).default(16),
  max_registers: z.int().min(4).max(125).default(125),
  share_connection: z.boolean().default(false),
  silence_s: silenceOption,
  fields: fieldsOption(placeSchema),
};

export type ModbusOptions = OptionsOf<typeof modbusOptions>;

export const framingOf = ({ framing, port }: ModbusOptions): Framing => framing ?? (isTcp(port) ? 'tcp' : 'rtu');

export function describeModbus(settings: ModbusOptions): Description {
  const description = describeInputs(Object.keys(settings.fields), settings);
  const complain = (message: string, ...path: string[]): number => description.problems.push({ path, message });
  const check = (place: Location, ...path: string[]): void => {
    if (tablesOf(place).length !== 1) complain('needs exactly one of holding, input, coil and discrete', ...path);
    else if (blockOf(place).address + blockOf(place).count > 65_536)
      complain('runs past the last address, 65535', ...path);
  };
  for (const [input, place] of Object.entries(settings.fields)) {
    check(place, 'fields', input);
    if (place.exponent) check(place.exponent, 'fields', input, 'exponent');
    if (place.bit !== undefined && TYPES[place.type].words > 1)
      complain('takes `bit` only from a 16-bit register', 'fields', input);
  }
  const framing = framingOf(settings);
  if (framing === 'tcp' && !isTcp(settings.port)) complain('must be rtu or ascii on a serial port', 'framing');
  if (framing !== 'tcp' && settings.unit === 0)
    complain('must not be 0, which on a serial line no unit answers', 'unit');
  const { baud, parity, data_bits, stop_bits } = settings;
  return {
    ...description,
    bus: (isTcp(settings.port) ? [framing] : [framing, baud, parity, data_bits, stop_bits]).join(),
  };
}
