// Faults are small behaviours that any device can be given, on a schedule in simulated time.
import type { Random } from './random.js';

export type Values = Record<string, number>;

interface Context {
  random: Random;
  size: number | undefined;
}

const add = (values: Values, key: string, amount: number): Values =>
  key in values ? { ...values, [key]: values[key]! + amount } : values;

const replaced = (values: Values, by: number): Values =>
  Object.fromEntries(
    Object.entries(values).map(([key, value]) => [key, /^(angle|signal|range)/.test(key) ? by : value]),
  );

/** These change what is measured. `last` is what the device reported before. */
const VALUE_FAULTS = {
  wild: (values, { random, size = 3000 }) =>
    add(add(values, 'angle_deg', random.between(0, 180)), 'range_m', random.normal(size)),
  fade: (values, { random }) => ({ ...values, angle_deg: random.between(0, 180), signal_db: random.normal() }),
  stuck: (values, _, last) => ({ ...(last ?? values), time: values.time!, counter: values.counter! }),
  unlock: (values, { random }) => ({ ...add(values, 'range_m', random.normal(1e5)), valid: 0 }),
  doppler_slip: (values, { size = 2 }) => add(values, 'range_rate_mps', size),
  range_jump: (values, { size = 18_737 }) => add(values, 'range_m', size),
  clock_step: (values, { size = -3600 }) => add(values, 'time', size),
  wild_time: (values, { size = 3653 * 86_400 }) => add(values, 'time', size),
  zeros: (values) => replaced(values, 0),
  no_data: (values, { size = -9999 }) => replaced(values, size),
  counter_wrap: (values, { size = 256 }) => ({ ...values, counter: values.counter! % size }),
} satisfies Record<string, (values: Values, context: Context, last?: Values) => Values>;

/** These change what is sent. `request` is what a polled device was asked. */
const BYTE_FAULTS = {
  silence: () => Buffer.alloc(0),
  cut: (bytes, { random }) => bytes.subarray(0, 1 + Math.floor(random.next() * (bytes.length - 3))),
  noise: (bytes, { random, size = 6 }) => Buffer.concat([random.bytes(size), bytes]),
  flip(bytes, { random }) {
    const flipped = Buffer.from(bytes);
    flipped[Math.floor(random.next() * bytes.length)]! ^= 1 << Math.floor(random.next() * 8);
    return flipped;
  },
  // A receiver at the wrong rate sees the same edges as other bytes, nearly all with the top bit set.
  wrong_baud: (bytes) => Buffer.from(bytes.map((byte) => 0x80 | ((byte * 29) & 0x7e))),
  no_line_ending: (bytes) => Buffer.from(bytes.filter((byte) => byte !== 10 && byte !== 13)),
  nul: (bytes) => Buffer.concat([bytes, Buffer.of(0)]),
  // IAC WILL ECHO, and IAC NOP.
  telnet: (bytes) => Buffer.concat([Buffer.of(255, 251, 1, 255, 241), bytes]),
  prompt: (bytes) => Buffer.concat([bytes, Buffer.from('> ')]),
  echo: (bytes, _, request) => Buffer.concat([request ?? Buffer.alloc(0), bytes]),
} satisfies Record<string, (bytes: Buffer, context: Context, request?: Buffer) => Buffer>;

/** These are acted out by the device or its wire. */
const OTHER_FAULTS = ['unplug', 'late', 'trickle', 'exception', 'wrong_count', 'greeting'] as const;

export type FaultKind = keyof typeof VALUE_FAULTS | keyof typeof BYTE_FAULTS | (typeof OTHER_FAULTS)[number];
export const FAULT_KINDS = [...Object.keys(VALUE_FAULTS), ...Object.keys(BYTE_FAULTS), ...OTHER_FAULTS] as FaultKind[];

export interface Fault {
  kind: FaultKind;
  at_s: number;
  for_s?: number | undefined;
  every_s?: number | undefined;
  chance: number;
  size?: number | undefined;
}

export class Faults {
  private last: Values | undefined;

  constructor(
    private readonly faults: Fault[],
    private readonly random: Random,
  ) {}

  /** The fault of this kind that strikes now, if one does. */
  strikes(kind: FaultKind, elapsedS: number): Fault | undefined {
    return this.faults.find((fault) => fault.kind === kind && this.isOn(fault, elapsedS));
  }

  onValues(values: Values, elapsedS: number): Values {
    this.last = this.apply(VALUE_FAULTS, values, elapsedS, this.last);
    return this.last;
  }

  onBytes(bytes: Buffer, elapsedS: number, request?: Buffer): Buffer {
    return this.apply(BYTE_FAULTS, bytes, elapsedS, request);
  }

  private apply<T>(
    table: Partial<Record<FaultKind, (input: T, context: Context, extra?: T) => T>>,
    input: T,
    elapsedS: number,
    extra?: T,
  ): T {
    return this.faults.reduce((value, fault) => {
      const behave = table[fault.kind];
      return behave && this.isOn(fault, elapsedS)
        ? behave(value, { random: this.random, size: fault.size }, extra)
        : value;
    }, input);
  }

  private isOn({ at_s, for_s = Infinity, every_s = Infinity, chance }: Fault, elapsedS: number): boolean {
    return elapsedS >= at_s && (elapsedS - at_s) % every_s < for_s && (chance >= 1 || this.random.next() < chance);
  }
}
