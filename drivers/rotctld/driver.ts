// Look angles from Hamlib's rotator daemon. `+p` asks for the position in the form whose lines name themselves:
//   get_pos:
//   Azimuth: 181.50
//   Elevation: 42.00
//   RPRT 0

import { z } from 'zod';
import type { Driver, Host, OptionsOf } from '../driver.js';
import { LineSplitter } from '../ports/line-splitter.js';
import { isTcp, portOption } from '../ports/port.js';
import { keepConnected, type Line, type Session, silenceOption } from '../ports/session.js';

const options = {
  port: portOption.refine(isTcp, 'must be tcp://HOST:PORT; rotctld listens on 4533').default('tcp://127.0.0.1:4533'),
  poll_s: z.number().min(0.001).max(60).default(1),
  timeout_s: z.number().min(0.05).max(60).default(5),
  silence_s: silenceOption,
};

const ASK = Buffer.from('+p\n');

function session({ poll_s, timeout_s }: OptionsOf<typeof options>, host: Host, line: Line): Session {
  let angles: Record<string, number> = {};
  let askedMs: number | undefined;
  let complaint = 'its replies are not those of rotctld. Check the port';
  const splitter = new LineSplitter('any', {
    line(text) {
      const [, name, value] = /^(Azimuth|Elevation|RPRT):? +(-?[\d.,]+)$/.exec(text) ?? [];
      if (name) angles[name] = Number(value!.replace(',', '.'));
      if (name !== 'RPRT') return;
      const { Azimuth: azimuth_deg, Elevation: elevation_deg, RPRT: code } = angles;
      [angles, askedMs] = [{}, undefined];
      if (code === 0 && Number.isFinite(azimuth_deg! + elevation_deg!)) {
        line.alive();
        return host.reading({ timeMs: host.now(), flags: 0, values: { azimuth_deg, elevation_deg } });
      }
      complaint = `rotctld gives no position (Hamlib code ${code}). Check the rotator's power, its cable, and the model that rotctld was started with`;
      host.rejected(complaint);
    },
    fragment: (byteCount) => host.discarded(byteCount),
  });
  splitter.atLineStart();
  // One question at a time, so that a slow rotator is not given a queue of them.
  const ask = (): void => {
    if (askedMs === undefined) line.write(ASK);
    askedMs ??= performance.now();
    if (performance.now() - askedMs > timeout_s * 1000)
      line.drop(
        `rotctld did not answer within ${timeout_s} s. Check that it is rotctld on that port, and the rotator's cable`,
      );
  };
  const timer = setInterval(ask, poll_s * 1000);
  ask();
  return { data: (bytes) => splitter.write(bytes), end: () => clearInterval(timer), diagnosis: () => complaint };
}

/** It only asks for the position, and never moves the mount. */
export const rotctld: Driver<typeof options> = {
  options,
  describe: () => ({ supplies: ['azimuth_deg', 'elevation_deg'], stamped: false, problems: [] }),
  start: (settings, host) =>
    keepConnected({ ...settings, silence_s: Math.max(settings.silence_s, 2.5 * settings.poll_s) }, host, (line) =>
      session(settings, host, line),
    ),
};
