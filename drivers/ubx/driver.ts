import { z } from 'zod';
import type { Driver, Host } from '../driver.js';
import { BandWatch } from '../gnss/band-watch.js';
import { frameReader } from '../gnss/frames.js';
import type { LookAngles } from '../gnss/satellites.js';
import { Satellites } from '../gnss/satellites.js';
import { portOptions } from '../ports/port.js';
import { keepConnected, type Session, silenceOption } from '../ports/session.js';
import { RANGING_FIELDS, ReadingFlag } from '../reading.js';
import { NAV_SAT, parseNavSat, parseRawx, RAWX, UBX_FRAMING } from './messages.js';

const options = { ...portOptions, baud: z.int().min(50).max(4_000_000).default(38_400), silence_s: silenceOption };

const OLDEST_LOOK_MS = 120_000;

/** NAV-SAT bears no time that RAWX shares, so a look is dated by the first epoch that asks for it. */
type Looks = Map<string, LookAngles & { timeMs?: number }>;

function freshLook(looks: Looks, satellite: string, timeMs: number): LookAngles | undefined {
  const look = looks.get(satellite);
  if (look) look.timeMs ??= timeMs;
  return look && Math.abs(timeMs - look.timeMs!) <= OLDEST_LOOK_MS ? look : undefined;
}

function session(host: Host, satellites: Satellites, known: Looks, bands: BandWatch, alive: () => void): Session {
  let diagnosis = 'bytes arrive, but no UBX message. Check the baud rate, and turn on UBX output';
  const data = frameReader(UBX_FRAMING, {
    frame(frame) {
      const [kind, payload] = [frame.readUInt16BE(2), frame.subarray(6, -2)];
      const looks = kind === NAV_SAT ? parseNavSat(payload) : [];
      const epoch = kind === RAWX ? parseRawx(payload) : undefined;
      if (!looks || (kind === RAWX && !epoch)) return host.rejected('a UBX message has the wrong length');
      for (const { satellite, ...look } of looks) known.set(satellite, look);
      if (kind === RAWX) diagnosis = 'the receiver tracks no satellite. Check its antenna';
      else if (!diagnosis.includes('antenna'))
        diagnosis = 'UBX messages arrive, but not RXM-RAWX. Turn it on in the receiver';
      if (epoch?.timeMs === undefined) return;
      bands.check(epoch.signals, epoch.leftOut);
      for (const reading of satellites.readings(epoch.timeMs, host.now(), epoch.signals)) {
        if (!epoch.leapKnown) reading.flags |= ReadingFlag.clock_unsynced;
        alive();
        host.reading(reading);
      }
    },
    damaged: () =>
      host.rejected('a UBX message fails its checksum. Check the cable, and that the baud rate is high enough'),
    skipped: (byteCount) => host.discarded(byteCount),
  });
  return { data, diagnosis: () => diagnosis };
}

/** A u-blox receiver's raw measurements. Each satellite is a target. It sends the receiver nothing. */
export const ubx: Driver<typeof options> = {
  options,
  describe: () => ({
    supplies: ['signal_db', 'azimuth_deg', 'elevation_deg', ...RANGING_FIELDS],
    stamped: true,
    findsTargets: true,
    problems: [],
  }),
  start(settings, host) {
    const looks: Looks = new Map();
    const bands = new BandWatch(host);
    const satellites = new Satellites(
      (name, timeMs) =>
        freshLook(looks, name, timeMs) ?? (host.station && host.orbits?.look(host.station, name, timeMs)),
    );
    return keepConnected(settings, host, ({ alive }) => session(host, satellites, looks, bands, alive));
  },
};
