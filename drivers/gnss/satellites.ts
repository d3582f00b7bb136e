// Makes one reading for each satellite from the signals of an epoch, whether they came as UBX, RTCM or RINEX.
import { type Reading, ReadingFlag, type Values } from '../reading.js';
import { packedCodes, type SignalKind } from './bands.js';

export interface Signal {
  /** As in RINEX: G10, E05, C23, R07. */
  satellite: string;
  kind: SignalKind;
  rangeM: number | undefined;
  phaseM: number | undefined;
  rateMps?: number | undefined;
  carrierToNoiseDb: number | undefined;
  /** The carrier has been held for at least this long. */
  lockMs: number;
  /** A change in these means that the phase may have moved by half a cycle. */
  halfCycleBits: number;
}

export interface LookAngles {
  azimuth_deg: number;
  elevation_deg: number;
}

export type LookOf = (satellite: string, timeMs: number) => LookAngles | undefined;

interface Heard {
  signal: Signal;
  timeMs: number;
}

interface Followed {
  /** Its signal on each channel at the last epoch that had a phase there. */
  phases: Heard[];
  /** Each channel's signal is kept while it flickers, since another would start another arc with another bias. */
  chosen: Heard[];
}

const LOYAL_MS = 600_000;
/** A u-blox receiver's lock time stops counting here. */
const LONGEST_LOCK_MS = 64_500;

function choose({ chosen }: Followed, channel: number, own: Signal[], timeMs: number): Signal | undefined {
  const last = chosen[channel];
  const keptRank = last && Math.abs(timeMs - last.timeMs) < LOYAL_MS ? last.signal.kind.rank : Infinity;
  const best = own.find(({ kind }) => kind.upper === (channel === 0));
  const signal = best && best.kind.rank <= keptRank ? best : own.find(({ kind }) => kind.rank === keptRank);
  if (signal) chosen[channel] = { signal, timeMs };
  return signal;
}

/** The lock must have held for all the time since the last phase. RTCM rounds its lock time down by up to half. */
function slipped({ phases }: Followed, channel: number, signal: Signal | undefined, timeMs: number): boolean {
  if (signal?.phaseM === undefined) return false;
  const last = phases[channel];
  phases[channel] = { signal, timeMs };
  if (!last) return false;
  const held = signal.lockMs >= Math.min(LONGEST_LOCK_MS, Math.max(last.signal.lockMs, (timeMs - last.timeMs) / 2));
  return !held || signal.kind.code !== last.signal.kind.code || signal.halfCycleBits !== last.signal.halfCycleBits;
}

export class Satellites {
  private readonly all = new Map<string, Followed>();

  constructor(private readonly lookOf: LookOf) {}

  readings(timeMs: number, receivedMs: number | undefined, signals: Signal[]): Reading[] {
    const bySatellite = new Map<string, Signal[]>();
    for (const signal of signals)
      (bySatellite.get(signal.satellite) ?? bySatellite.set(signal.satellite, []).get(signal.satellite)!).push(signal);
    const readings: Reading[] = [];
    for (const [target, own] of bySatellite) {
      own.sort((a, b) => a.kind.rank - b.kind.rank);
      const followed = this.all.get(target) ?? this.all.set(target, { phases: [], chosen: [] }).get(target)!;
      const [first, second] = [choose(followed, 0, own, timeMs), choose(followed, 1, own, timeMs)];
      if (!first) continue;
      const [look, secondKind] = [this.lookOf(target, timeMs), followed.chosen[1]?.signal.kind];
      const values: Values = {
        signal_db: first.carrierToNoiseDb,
        azimuth_deg: look?.azimuth_deg,
        elevation_deg: look?.elevation_deg,
        range_m: first.rangeM,
        range_rate_mps: first.rateMps,
        phase_range_m: first.phaseM,
        range2_m: second?.rangeM,
        range_rate2_mps: second?.rateMps,
        phase_range2_m: second?.phaseM,
        frequency_mhz: first.kind.frequencyMhz,
        frequency2_mhz: secondKind?.frequencyMhz,
        signal_codes: secondKind && packedCodes(first.kind.code, secondKind.code),
      };
      const slips = [slipped(followed, 0, first, timeMs), slipped(followed, 1, second, timeMs)];
      readings.push({ timeMs, receivedMs, target, flags: slips.includes(true) ? ReadingFlag.lock_lost : 0, values });
    }
    return readings;
  }
}
