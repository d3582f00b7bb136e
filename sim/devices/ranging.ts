// A range and range-rate unit on Modbus, for one frequency or two.

import type { Instrument, Setup } from '../device.js';
import type { Values } from '../faults.js';
import { circularM, delayM } from '../world.js';
import { modbusServer } from './modbus-server.js';

const REGISTERS = {
  range_m: { holding: 0, type: 'float64' },
  range2_m: { holding: 4, type: 'float64' },
  range_rate_mps: { holding: 8, type: 'float64' },
  range_rate2_mps: { holding: 12, type: 'float64' },
  time: { holding: 16, type: 'float64' },
  azimuth_deg: { holding: 20, type: 'float32' },
  elevation_deg: { holding: 22, type: 'float32' },
  counter: { holding: 24, type: 'uint32' },
  valid: { holding: 26, type: 'uint16' },
} as const;
const REGISTER_COUNT = 32;
const WRITERS = {
  float64: 'writeDoubleBE',
  float32: 'writeFloatBE',
  uint32: 'writeUInt32BE',
  uint16: 'writeUInt16BE',
} as const;
const HALF_STEP_S = 0.02;

function registersOf(values: Values): Buffer {
  const bytes = Buffer.alloc(2 * REGISTER_COUNT);
  for (const [name, { holding, type }] of Object.entries(REGISTERS))
    bytes[WRITERS[type]](values[name] ?? 0, 2 * holding);
  return bytes;
}

export function ranging({ world, settings, faults, random }: Setup): Instrument {
  const { target, frequency_mhz: downMhz, uplink_mhz: upMhz } = settings;
  const { pass } = world.scenario.targets[target]!;
  const dual = downMhz.length === 2;
  const hand = { right: 1, left: -1, none: 0 }[settings.circular ?? 'none'];
  const unused = [
    ...(dual ? [] : ['range2_m', 'range_rate2_mps']),
    ...(pass ? [] : ['azimuth_deg', 'elevation_deg']),
    ...(settings.stamped ? [] : ['time']),
  ];
  return {
    measure(elapsedS) {
      const { azimuthDeg, elevationDeg } = world.lookAt(target, elapsedS);
      const values: Values = pass ? { azimuth_deg: azimuthDeg, elevation_deg: elevationDeg } : {};
      const [before, seen, after] = [-HALF_STEP_S, 0, HALF_STEP_S].map((stepS) =>
        world.observe(target, elapsedS + stepS, hand !== 0),
      );
      if (!before || !seen || !after) return { values: { ...values, valid: 0 }, truths: [] };
      downMhz.forEach((mhz, i) => {
        const n = i === 0 ? '' : '2';
        const carrierM = (at: typeof seen): number =>
          at.rangeM - delayM(at, mhz, upMhz?.[i]) + hand * circularM(at, mhz);
        const rateMps = (carrierM(after) - carrierM(before)) / (2 * HALF_STEP_S);
        values[`range${n}_m`] =
          seen.rangeM +
          delayM(seen, mhz, upMhz?.[i]) -
          2 * hand * circularM(seen, mhz) +
          (i === 0 ? settings.range_offset_m : 0) +
          random.normal(settings.range_noise_m);
        values[`range_rate${n}_mps`] = rateMps + settings.spin_bias_mps + random.normal(settings.rate_noise_mps);
      });
      return { values, truths: [{ target, stecTecu: seen.totalTecu, elevationDeg }] };
    },
    answerer: (current) =>
      modbusServer(settings.wire === 'tcp' ? 'tcp' : settings.ascii ? 'ascii' : 'rtu', faults, (address) => {
        const { elapsedS, values } = current(address === 0);
        return { elapsedS, bytes: registersOf(values) };
      }),
    configuration: (pollS) => ({
      driver: 'modbus',
      ...(settings.wire === 'pty' && { baud: 115_200 }),
      ...(settings.wire === 'rtu-over-tcp' && { framing: 'rtu' }),
      ...(settings.wire !== 'tcp' && settings.ascii && { framing: 'ascii' }),
      unit: 1,
      poll_s: pollS,
      timeout_s: 0.5,
      target,
      frequency_mhz: downMhz,
      uplink_mhz: upMhz,
      range_offset_m: dual && settings.calibrated ? settings.range_offset_m : undefined,
      spin_bias_mps: settings.spin_bias_mps || undefined,
      fields: Object.fromEntries(Object.entries(REGISTERS).filter(([name]) => !unused.includes(name))),
    }),
  };
}
