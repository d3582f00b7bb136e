// Tells a satellite's own carrier from others near it. With its Doppler taken out, only its own stands still.

/** How far a carrier lay from the predicted frequency, and what was predicted for each rival that it might be. */
interface Sighting {
  timeS: number;
  offsetHz: number;
  /** Each rival's frequency less the target's. One is a carrier that never moves. */
  rivalsHz: Record<string, number>;
}

type Track = Sighting[];

export interface Scene {
  timeS: number;
  peaksHz: number[];
  rivalsHz: Record<string, number>;
  /** A target that stands still cannot be told by its Doppler. The strongest peak comes first. */
  stationary: boolean;
}

/** How long a carrier is remembered while it is not heard. */
const MEMORY_S = 60;
/** Forgotten in a slow crossing, two carriers would be found again as one, with the angle of neither. */
const CROSSING_MEMORY_S = 600;
const LEAST_SIGHTINGS = 3;
const MOST_TRACKS = 32;
/** A carrier is the target's if it drifted by less than this share of what any rival's would have. */
const DRIFT_SHARE = 0.25;

function expectedHz(track: Track, timeS: number): number {
  const [early, last] = [track.at(-Math.min(6, track.length))!, track.at(-1)!];
  const hzPerS = early === last ? 0 : (last.offsetHz - early.offsetHz) / (last.timeS - early.timeS);
  return last.offsetHz + hzPerS * (timeS - last.timeS);
}

export class CarrierTracks {
  private others: Track[] = [];
  private own: Track | undefined;
  private crossedS = -Infinity;

  /** `stepHz` is how far a carrier may be from where it is expected, and `plainHz` the least drift that can be trusted. */
  constructor(
    private readonly stepHz: number,
    private readonly plainHz: number,
  ) {}

  get offsetHz(): number | undefined {
    return this.own?.at(-1)?.offsetHz;
  }

  /** Whether some other carrier is due within `guardHz` of the target's. */
  isCrossed(timeS: number, guardHz: number): boolean {
    return this.others.some((track) => this.isNearOwn(track, timeS, guardHz));
  }

  private isNearOwn(track: Track, timeS: number, withinHz: number): boolean {
    if (!this.own || track.length < LEAST_SIGHTINGS) return false;
    return Math.abs(expectedHz(track, timeS) - this.offsetHz!) < withinHz;
  }

  /** The target's offset, if its carrier is among the peaks. Peaks within `blindHz` of it are not used. */
  follow({ timeS, peaksHz, rivalsHz, stationary }: Scene, blindHz: number): number | undefined {
    if (blindHz > 0) this.crossedS = timeS;
    const memoryS = timeS - this.crossedS < MEMORY_S ? CROSSING_MEMORY_S : MEMORY_S;
    const within = (track: Track, spanS: number): boolean => timeS - track.at(-1)!.timeS < spanS;
    this.others = this.others
      .filter((track) => within(track, this.isNearOwn(track, timeS, blindHz) ? memoryS : MEMORY_S))
      .slice(0, MOST_TRACKS);
    if (this.own && !within(this.own, memoryS)) this.own = undefined;
    const free = peaksHz.filter((hz) => !(Math.abs(hz - this.offsetHz!) < blindHz));
    const extend = (track: Track, nearHz: number, reachHz: number): void => {
      const [offsetHz] = free
        .filter((hz) => Math.abs(hz - nearHz) <= reachHz)
        .sort((a, b) => Math.abs(a - nearHz) - Math.abs(b - nearHz));
      if (offsetHz === undefined) return;
      free.splice(free.indexOf(offsetHz), 1);
      track.push({ timeS, offsetHz, rivalsHz });
      while (timeS - track[0]!.timeS > 2 * MEMORY_S) track.shift();
    };
    if (this.own) extend(this.own, this.offsetHz!, this.stepHz);
    for (const track of this.others) extend(track, expectedHz(track, timeS), 2 * this.stepHz);
    this.others.push(...free.map((offsetHz) => [{ timeS, offsetHz, rivalsHz }]));

    if (this.own && !stationary && this.verdictOn(this.own) === 'other') {
      this.others.push(this.own);
      this.own = undefined;
    }
    const present = (track: Track | undefined): boolean => track?.at(-1)?.timeS === timeS;
    this.own ??= this.others.find((track) => present(track) && (stationary || this.verdictOn(track) === 'own'));
    this.others = this.others.filter((track) => track !== this.own);
    return present(this.own) ? this.offsetHz : undefined;
  }

  private verdictOn(track: Track): 'own' | 'other' | undefined {
    const last = track.at(-1)!;
    let verdict: 'own' | undefined = track.length >= LEAST_SIGHTINGS ? 'own' : undefined;
    for (const [name, hz] of Object.entries(last.rivalsHz)) {
      const first = track.find(({ rivalsHz }) => name in rivalsHz)!;
      const [driftHz, rivalHz] = [last.offsetHz - first.offsetHz, hz - first.rivalsHz[name]!];
      if (Math.abs(rivalHz) >= this.plainHz && Math.abs(driftHz - rivalHz) < DRIFT_SHARE * Math.abs(rivalHz))
        return 'other';
      if (Math.abs(rivalHz) < this.plainHz || Math.abs(driftHz) > DRIFT_SHARE * Math.abs(rivalHz)) verdict = undefined;
    }
    return verdict;
  }
}
