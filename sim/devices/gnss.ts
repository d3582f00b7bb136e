// A two-frequency GPS receiver that speaks UBX amid NMEA. It tracks every target that is named like G07.
import type { Instrument, Setup, Truth } from '../device.js';
import type { Values } from '../faults.js';
import { delayM, LIGHT_MPS } from '../world.js';
import { nmeaSentence } from './polarimeter.js';

const SIGNALS = [
  { id: 0, mhz: 1575.42 },
  { id: 3, mhz: 1227.6 },
];
const GPS_EPOCH_S = 315_964_800;
const WEEK_S = 604_800;
const LEAP_S = 18;
const MASK_DEG = 5;
const RANGE_NOISE_M = 0.4;
const PHASE_NOISE_M = 0.002;

export function ubxFrame(messageClass: number, id: number, payload: Buffer): Buffer {
  const body = [messageClass, id, payload.length & 0xff, payload.length >> 8, ...payload];
  const sumA = body.reduce((sum, byte) => sum + byte, 0);
  const sumB = body.reduce((sum, byte, i) => sum + byte * (body.length - i), 0);
  return Buffer.from([0xb5, 0x62, ...body, sumA & 0xff, sumB & 0xff]);
}

function rawx(values: Values, tracked: string[]): Buffer {
  const gpsS = values.time! - GPS_EPOCH_S + LEAP_S;
  const payload = Buffer.alloc(16 + 64 * tracked.length);
  payload.writeDoubleLE(gpsS % WEEK_S);
  payload.writeUInt16LE(Math.floor(gpsS / WEEK_S), 8);
  payload.set([LEAP_S, 2 * tracked.length, 1, 1], 10);
  tracked
    .flatMap((name) => SIGNALS.map((signal) => ({ name, ...signal })))
    .forEach(({ name, id, mhz }, i) => {
      const block = payload.subarray(16 + 32 * i);
      const cyclesPerM = (mhz * 1e6) / LIGHT_MPS;
      block.writeDoubleLE(values[`${name} range ${id}`]!, 0);
      block.writeDoubleLE(values[`${name} phase ${id}`]! * cyclesPerM + 1000 * id, 8);
      block.writeFloatLE(-values[`${name} rate`]! * cyclesPerM, 16);
      block.set([0, Number(name.slice(1)), id, 0], 20);
      block.writeUInt16LE(64_500, 24);
      block.set([45, 4, 1, 5, 7], 26);
    });
  return ubxFrame(2, 0x15, payload);
}

function navSat(values: Values, tracked: string[]): Buffer {
  const payload = Buffer.alloc(8 + 12 * tracked.length);
  payload.set([1, tracked.length], 4);
  tracked.forEach((name, i) => {
    payload.set([0, Number(name.slice(1)), 45, Math.round(values[`${name} elevation`]!)], 8 + 12 * i);
    payload.writeInt16LE(Math.round(values[`${name} azimuth`]!), 12 + 12 * i);
  });
  return ubxFrame(1, 0x35, payload);
}

function ggaAt({ latitudeDeg, longitudeDeg, heightM }: Setup['world']['site']): string {
  const angle = (deg: number, width: number, letters: string): string => {
    const digits = 100 * Math.trunc(Math.abs(deg)) + 60 * (Math.abs(deg) % 1);
    return `${digits.toFixed(5).padStart(width, '0')},${letters[Number(deg < 0)]}`;
  };
  return `GNGGA,,${angle(latitudeDeg, 10, 'NS')},${angle(longitudeDeg, 11, 'EW')},1,12,1.0,${heightM},M,0,M,,`;
}

export function gnss({ world, settings, random }: Setup): Instrument {
  const satellites = Object.keys(world.scenario.targets).filter((name) => /^G\d\d$/.test(name));
  /** What the equipment adds to the first range; each satellite has its own share. */
  const biasM = (name: string): number => settings.range_offset_m + 0.25 * (Number(name.slice(1)) % 7);
  return {
    measure(elapsedS) {
      const values: Values = {};
      const truths = satellites.flatMap((name): Truth[] => {
        const [seen, next] = [world.observe(name, elapsedS), world.observe(name, elapsedS + 0.01)];
        if (!seen || !next || seen.look.elevationDeg < MASK_DEG) return [];
        Object.assign(values, {
          [`${name} azimuth`]: seen.look.azimuthDeg,
          [`${name} elevation`]: seen.look.elevationDeg,
          [`${name} rate`]: 100 * (next.rangeM - seen.rangeM),
        });
        for (const { id, mhz } of SIGNALS) {
          values[`${name} range ${id}`] =
            seen.rangeM + delayM(seen, mhz) + (id === 0 ? biasM(name) : 0) + random.normal(RANGE_NOISE_M);
          values[`${name} phase ${id}`] = seen.rangeM - delayM(seen, mhz) + random.normal(PHASE_NOISE_M);
        }
        return [{ target: name, stecTecu: seen.totalTecu, elevationDeg: seen.look.elevationDeg }];
      });
      return { values, truths };
    },
    encode({ values }) {
      const tracked = satellites.filter((name) => `${name} rate` in values);
      return Buffer.concat([
        Buffer.from(nmeaSentence(ggaAt(world.site))),
        navSat(values, tracked),
        rawx(values, tracked),
      ]);
    },
    configuration: () => ({
      driver: 'ubx',
      baud: 115_200,
      range_offset_sigma_m: 0.05,
      range_offset_m: settings.calibrated
        ? Object.fromEntries(satellites.map((name) => [name, biasM(name)]))
        : undefined,
    }),
  };
}
