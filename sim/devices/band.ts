// A two-channel SDR on a mount, which hears every beacon in its band, each with its Doppler.
import type { Instrument, Setup, Truth } from '../device.js';
import type { Values } from '../faults.js';
import { LIGHT_MPS, rotationDeg } from '../world.js';

const RATE_HZ = 48_000;
/** About 25 dB in the measuring band, over noise of unit size. */
const AMPLITUDE = 1.6;
const INTERFERER = { name: ' interferer', amplitude: 3, angleDeg: 70 };

export function band({ world, settings, random }: Setup): Instrument {
  const { targets } = world.scenario;
  const { interval_s: intervalS, interferer_mhz: interfererMhz } = settings;
  const tunedMhz = settings.frequency_mhz[0]!;
  const names = Object.keys(targets).filter(
    (name) => Math.abs((targets[name]!.beacon_mhz ?? 0) - tunedMhz) < RATE_HZ / 2e6,
  );
  const phasesRad = new Map<string, number>();

  function addCarrier(samples: Float32Array, name: string, hz: number, amplitude: number, angleDeg: number): void {
    const [first, second] = [Math.cos, Math.sin].map((part) => amplitude * part((angleDeg * Math.PI) / 180)) as [
      number,
      number,
    ];
    const [stepRad, startRad] = [(2 * Math.PI * hz) / RATE_HZ, phasesRad.get(name) ?? 0];
    const [stepCos, stepSin] = [Math.cos(stepRad), Math.sin(stepRad)];
    let [real, imaginary] = [Math.cos(startRad), Math.sin(startRad)];
    for (let i = 0; i < samples.length; i += 4) {
      samples[i]! += first * real;
      samples[i + 1]! += first * imaginary;
      samples[i + 2]! += second * real;
      samples[i + 3]! += second * imaginary;
      const next = real * stepCos - imaginary * stepSin;
      imaginary = real * stepSin + imaginary * stepCos;
      real = next;
    }
    phasesRad.set(name, Math.atan2(imaginary, real));
  }

  return {
    measure(elapsedS) {
      const values: Values = {};
      const truths = names.flatMap((target): Truth[] => {
        const { beacon_mhz: mhz = 0, keyed_s: keyedS, error_hz: errorHz = 0 } = targets[target]!;
        const seen = world.observe(target, elapsedS + intervalS / 2, true);
        if (!seen) return [];
        const rateMps = (world.rangeM(target, elapsedS + intervalS) - world.rangeM(target, elapsedS)) / intervalS;
        const on = !keyedS || (elapsedS / keyedS) % 1 < 0.5;
        values[`${target} hz`] = 1e6 * (mhz * (1 - rateMps / LIGHT_MPS) - tunedMhz) + errorHz;
        values[`${target} amplitude`] = on ? AMPLITUDE * Math.sqrt(random.fading(seen.s4)) : 0;
        values[`${target} angle`] = world.sourceAngleDeg(target, elapsedS + intervalS / 2) + rotationDeg(seen, mhz);
        return [{ target, stecTecu: seen.faradayTecu, elevationDeg: seen.look.elevationDeg }];
      });
      return { values, truths };
    },
    encode({ values }) {
      const samples = new Float32Array(4 * Math.round(intervalS * RATE_HZ));
      // After the transform, the sum of two even draws is as good as a normal one, at a third of the cost.
      for (let i = 0; i < samples.length; i++) samples[i] = Math.sqrt(6) * (random.next() - random.next());
      for (const name of names.filter((each) => values[`${each} amplitude`]))
        addCarrier(samples, name, values[`${name} hz`]!, values[`${name} amplitude`]!, values[`${name} angle`]!);
      if (interfererMhz)
        addCarrier(
          samples,
          INTERFERER.name,
          1e6 * (interfererMhz - tunedMhz),
          INTERFERER.amplitude,
          INTERFERER.angleDeg,
        );
      return Buffer.from(samples.buffer);
    },
    configuration: () => ({
      driver: 'iq',
      targets: 'all',
      frequency_mhz: tunedMhz,
      format: 'cf32',
      sample_rate_hz: RATE_HZ,
      bandwidth_hz: 100,
    }),
  };
}
