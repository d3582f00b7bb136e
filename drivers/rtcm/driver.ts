import { z } from 'zod';
import type { Driver, Host } from '../driver.js';
import { BandWatch } from '../gnss/band-watch.js';
import { frameReader } from '../gnss/frames.js';
import { LIVE_EPHEMERIDES, Orbits, placeOf } from '../gnss/orbits.js';
import { Satellites } from '../gnss/satellites.js';
import { isTcp, portOptions } from '../ports/port.js';
import { keepConnected, type Session, silenceOption } from '../ports/session.js';
import { Bits, RTCM_FRAMING } from './bits.js';
import { isMsm, type Msm, parseMsm } from './msm.js';
import { ntripOptions, throughCaster } from './ntrip.js';
import { parseAntenna, parseOrbit } from './orbit-messages.js';

const options = {
  ...portOptions,
  baud: z.int().min(50).max(4_000_000).default(115_200),
  ...ntripOptions,
  silence_s: silenceOption,
};

/** Orbit messages may come only every few minutes. */
const ORBIT_PATIENCE_MS = 900_000;
const MOST_SIGNALS = 1024;

/** What outlives a connection. */
function receiver(host: Host): (alive: () => void) => Session {
  const [orbits, bands] = [new Orbits(LIVE_EPHEMERIDES), new BandWatch(host)];
  let { station } = host;
  let [pointedMs, unpointed]: [number | undefined, boolean] = [undefined, false];
  const satellites = new Satellites(
    (name, timeMs) => station && (orbits.look(station, name, timeMs) ?? host.orbits?.look(station, name, timeMs)),
  );
  const channelOf = (name: string): number | undefined => orbits.channel(name) ?? host.orbits?.channel(name);

  const deliver = ({ timeMs, signals }: Msm, alive: () => void): void => {
    bands.check(signals, []);
    for (const reading of satellites.readings(timeMs, host.now(), signals)) {
      if (pointedMs === undefined || reading.values.elevation_deg !== undefined) pointedMs = timeMs;
      alive();
      host.reading(reading);
    }
    const lacking = timeMs - (pointedMs ?? timeMs) > ORBIT_PATIENCE_MS;
    if (lacking !== unpointed)
      host.warn(
        lacking
          ? 'no orbits arrive, so content stays relative. Turn on messages 1019, 1020, 1042 and 1046, or fetch gnss-orbits'
          : undefined,
      );
    unpointed = lacking;
  };

  return (alive) => {
    let diagnosis = 'bytes arrive, but no RTCM 3 message. Check the baud rate, and turn on RTCM 3 output';
    let epoch: Msm | undefined;
    const flush = (): void => {
      if (epoch) deliver(epoch, alive);
      epoch = undefined;
    };
    const observe = (msm: Msm | undefined): void => {
      if (!msm) return host.rejected('an MSM message is too short for what it lists');
      if (epoch && (epoch.timeMs !== msm.timeMs || epoch.signals.length > MOST_SIGNALS)) flush();
      epoch = { ...msm, signals: [...(epoch?.signals ?? []), ...msm.signals] };
      diagnosis = 'the receiver tracks no satellite. Check its antenna';
      if (!msm.more) flush();
    };
    const data = frameReader(RTCM_FRAMING, {
      frame(frame) {
        const bits = new Bits(frame.subarray(3, -3));
        const number = bits.unsigned(12);
        if (isMsm(number)) return observe(parseMsm(number, bits, host.now(), channelOf));
        const [ephemeris, antennaM] = [parseOrbit(number, bits, host.now()), parseAntenna(number, bits)];
        if (ephemeris) orbits.add(ephemeris);
        if (antennaM) station = placeOf(antennaM);
        if (!diagnosis.includes('antenna'))
          diagnosis = 'RTCM messages arrive, but no MSM 4 to 7. Turn on 1074 or 1077, and the like';
      },
      damaged: () =>
        host.rejected('an RTCM message fails its CRC. Check the cable, and that the baud rate is high enough'),
      skipped: (byteCount) => host.discarded(byteCount),
    });
    return { data, end: flush, diagnosis: () => diagnosis };
  };
}

/** Any GNSS receiver's RTCM 3 stream, direct or from an NTRIP caster. Each satellite is a target. */
export const rtcm: Driver<typeof options> = {
  options,
  describe: ({ port, mountpoint, user, password }) => ({
    supplies: ['signal_db', 'azimuth_deg', 'elevation_deg', 'range_m', 'phase_range_m', 'range2_m', 'phase_range2_m'],
    stamped: true,
    findsTargets: true,
    problems: [
      ...(mountpoint && !isTcp(port) ? [{ path: ['port'], message: 'must be tcp://HOST:PORT for a caster' }] : []),
      ...(user !== undefined && !mountpoint ? [{ path: ['user'], message: 'needs a mountpoint' }] : []),
      ...(password !== undefined && user === undefined ? [{ path: ['user'], message: 'is missing' }] : []),
    ],
  }),
  start(settings, host) {
    const begin = receiver(host);
    return keepConnected(settings, host, (line) => {
      const session = begin(line.alive);
      return settings.mountpoint ? { ...session, data: throughCaster(settings, line, session.data) } : session;
    });
  },
};
