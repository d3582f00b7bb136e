// Makes one reading for each satellite from the signals of an epoch.
import { type Reading, ReadingFlag, type Values } from '../reading.js';
import type { Signal } from './messages.js';

interface Followed {
  /** Its signal on each channel at the last epoch that had a phase there. */
  phases: (Signal & { timeMs: number })[];
  /** Each channel's band is kept while it flickers, since another would start another arc with another bias. */
  chosen: (Signal & { timeMs: number })[];
  look?: { azimuth_deg: number; elevation_deg: number };
  lookMs?: number;
}

const LOYAL_MS = 600_000;
const OLDEST_LOOK_MS = 120_000;
/** The lock time stops counting here. */
const LONGEST_LOCK_MS = 64_500;

export class Satellites {
  private readonly all = new Map<string, Followed>();
  private epochMs: number | undefined;

  point(satellite: string, look: NonNullable<Followed['look']>): void {
    Object.assign(this.followed(satellite), { look, lookMs: this.epochMs });
  }

  readings(timeMs: number, receivedMs: number, signals: Signal[]): Reading[] {
    this.epochMs = timeMs;
    return [...new Set(signals.map(({ satellite }) => satellite))].flatMap((target) => {
      const own = signals.filter(({ satellite }) => satellite === target).sort((a, b) => a.rank - b.rank);
      const followed = this.followed(target);
      const [first, second] = [0, 1].map((channel) => this.choose(followed, channel, own, timeMs));
      if (!first) return [];
      followed.lookMs ??= timeMs;
      const values: Values = {
        signal_db: first.carrierToNoiseDb,
        ...(Math.abs(timeMs - followed.lookMs) <= OLDEST_LOOK_MS && followed.look),
        range_m: first.rangeM,
        range_rate_mps: first.rateMps,
        phase_range_m: first.phaseM,
        range2_m: second?.rangeM,
        range_rate2_mps: second?.rateMps,
        phase_range2_m: second?.phaseM,
        frequency_mhz: first.frequencyMhz,
        frequency2_mhz: followed.chosen[1]?.frequencyMhz,
      };
      const slips = [first, second].map((signal, channel) => this.slipped(followed, channel, signal, timeMs));
      return { timeMs, receivedMs, target, flags: slips.includes(true) ? ReadingFlag.lock_lost : 0, values };
    });
  }

  private followed(satellite: string): Followed {
    return this.all.get(satellite) ?? this.all.set(satellite, { phases: [], chosen: [] }).get(satellite)!;
  }

  private choose({ chosen }: Followed, channel: number, own: Signal[], timeMs: number): Signal | undefined {
    const last = chosen[channel];
    const kept = last && Math.abs(timeMs - last.timeMs) < LOYAL_MS ? last : undefined;
    const best = own.find(({ upper }) => upper === (channel === 0));
    const signal = kept && !(best && best.rank < kept.rank) ? own.find(({ rank }) => rank === kept.rank) : best;
    if (signal) chosen[channel] = { ...signal, timeMs };
    return signal;
  }

  /** The lock must have held for all the time since the last phase. */
  private slipped(followed: Followed, channel: number, signal: Signal | undefined, timeMs: number): boolean {
    if (signal?.phaseM === undefined) return false;
    const last = followed.phases[channel];
    followed.phases[channel] = { ...signal, timeMs };
    if (!last) return false;
    const held = signal.lockMs >= Math.min(LONGEST_LOCK_MS, Math.max(last.lockMs, 0.9 * (timeMs - last.timeMs)));
    return !held || signal.id !== last.id || signal.halfCycleBits !== last.halfCycleBits;
  }
}
