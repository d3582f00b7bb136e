// A polarimeter that streams lines such as `$POL,2026-03-07T08:00:00.000Z,17,123.45,21.5*4F`.
import type { Instrument, Setup } from '../device.js';
import { rotationDeg } from '../world.js';

export function nmeaSentence(body: string): string {
  let checksum = 0;
  for (let i = 0; i < body.length; i++) checksum ^= body.charCodeAt(i);
  return `$${body}*${checksum.toString(16).toUpperCase().padStart(2, '0')}\r\n`;
}

export function polarimeter({ world, settings, random }: Setup): Instrument {
  const {
    target,
    frequency_mhz: [mhz = 0],
  } = settings;
  const { pass } = world.scenario.targets[target]!;
  return {
    measure(elapsedS) {
      const seen = world.observe(target, elapsedS, true);
      const { azimuthDeg, elevationDeg } = seen?.look ?? world.lookAt(target, elapsedS);
      const power = random.fading(seen?.s4 ?? 0);
      const angleDeg = seen
        ? world.sourceAngleDeg(target, elapsedS) +
          rotationDeg(seen, mhz) +
          random.normal(settings.noise_deg / Math.sqrt(power))
        : random.between(0, 180);
      const look = pass && { azimuth_deg: azimuthDeg, elevation_deg: elevationDeg };
      const values = {
        angle_deg: angleDeg - 180 * Math.floor(angleDeg / 180),
        signal_db: (seen ? 22 + 10 * Math.log10(power) : 0) + random.normal(0.5),
        ...look,
      };
      return { values, truths: seen ? [{ target, stecTecu: seen.faradayTecu, elevationDeg }] : [] };
    },
    greeting: Buffer.from('\r\n'),
    encode({ values }) {
      const cells = [
        'POL',
        new Date(Math.round(values.time! * 1000)).toISOString(),
        values.counter,
        values.angle_deg! > 0 ? (values.angle_deg! % 180).toFixed(2) : values.angle_deg,
        values.signal_db!.toFixed(1),
      ];
      if (pass) cells.push(values.azimuth_deg!.toFixed(3), values.elevation_deg!.toFixed(3));
      return Buffer.from(nmeaSentence(cells.join()));
    },
    configuration: () => ({
      driver: 'serial-line',
      target,
      frequency_mhz: mhz,
      checksum: 'nmea',
      fields: {
        ...(settings.stamped && { time: { column: 2 } }),
        counter: { column: 3 },
        angle_deg: { column: 4 },
        signal_db: { column: 5 },
        ...(pass && { azimuth_deg: { column: 6 }, elevation_deg: { column: 7 } }),
      },
    }),
  };
}
