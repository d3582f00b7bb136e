import type { Instrument, Moment, Setup, Truth } from './device.js';
import { band } from './devices/band.js';
import { gnss } from './devices/gnss.js';
import { polarimeter } from './devices/polarimeter.js';
import { ranging } from './devices/ranging.js';
import { rotator } from './devices/rotator.js';
import { sdr } from './devices/sdr.js';
import { Faults } from './faults.js';
import { Random } from './random.js';
import type { DeviceSettings } from './scenario.js';
import type { World } from './world.js';

const INSTRUMENTS: Record<DeviceSettings['kind'], (setup: Setup) => Instrument> = {
  polarimeter,
  ranging,
  sdr: (setup) => (setup.settings.target ? sdr : band)(setup),
  gnss,
  rotator,
};

export const TRUTH_HEADER = 'time,device,target,stec_tecu,elevation_deg\n';

/** One simulated device's samples, in order. */
export class Sampler {
  readonly instrument: Instrument;
  readonly faults: Faults;
  taken = 0;

  constructor(
    readonly world: World,
    readonly name: string,
    readonly settings: DeviceSettings,
    private readonly fromS = 0,
  ) {
    const seed = `${world.scenario.seed} ${name} ${fromS}`;
    this.faults = new Faults(settings.faults, new Random(`faults ${seed}`));
    this.instrument = INSTRUMENTS[settings.kind]({ world, settings, faults: this.faults, random: new Random(seed) });
  }

  /** When the next sample is due, in seconds from the scenario's start. */
  get nextS(): number {
    return this.fromS + this.taken * this.settings.interval_s;
  }

  get finished(): boolean {
    return this.nextS >= (this.world.scenario.duration_s ?? Infinity);
  }

  take(): Moment & { truths: Truth[] } {
    const elapsedS = this.nextS;
    const { values, truths } = this.instrument.measure(elapsedS);
    const stamps = { time: this.world.startMs / 1000 + elapsedS, counter: ++this.taken, valid: 1 };
    return { elapsedS, values: this.faults.onValues({ ...stamps, ...values }, elapsedS), truths };
  }

  truthLines({ elapsedS, truths }: Moment & { truths: Truth[] }): string {
    const time = new Date(Math.round(this.world.startMs + elapsedS * 1000)).toISOString();
    return truths
      .map(
        ({ target, stecTecu, elevationDeg }) =>
          `${time},${this.name},${target},${stecTecu.toFixed(4)},${elevationDeg.toFixed(3)}\n`,
      )
      .join('');
  }
}
