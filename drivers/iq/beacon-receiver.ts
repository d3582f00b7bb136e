import type { Beacon } from '../driver.js';
import { BeaconChannel } from './beacon-channel.js';
import type { Integration, ReceiverSettings } from './receiver.js';
import { LEAST_FRAMES, layoutOf } from './samples.js';
import { Frames } from './spectrum.js';

const SLICES = 20;

/** Follows several satellites at once in one transform of the band. */
export class BeaconReceiver {
  readonly frames: Frames;
  private readonly channels = new Map<string, BeaconChannel>();
  private readonly layout: ReturnType<typeof layoutOf>;
  private framesDone = 0;

  constructor(private readonly settings: ReceiverSettings) {
    this.layout = layoutOf(settings);
    this.frames = new Frames(settings.format, this.layout.size);
  }

  /** `endMs` is the time of the last sample, and `beacons` those that are up about then. */
  write(bytes: Uint8Array, endMs: number, beacons: Beacon[]): Integration[] {
    const frameCount = Math.max(LEAST_FRAMES, this.layout.frames);
    const integrations: Integration[] = [];
    for (const beacon of beacons) {
      const channel = this.channels.get(beacon.target);
      if (channel) channel.beacon = beacon;
    }
    this.frames.write(bytes, (instantsAfter) => {
      const timeMs = endMs - (1000 * instantsAfter) / this.settings.sample_rate_hz;
      if (this.framesDone === 0) this.choose(beacons);
      for (const channel of this.channels.values()) channel.add(this.frames, timeMs, Math.ceil(frameCount / SLICES));
      this.framesDone = (this.framesDone + 1) % frameCount;
      if (this.framesDone > 0) return;
      const middleMs = timeMs - (500 * this.settings.integration_s * (frameCount - 1)) / frameCount;
      for (const channel of this.channels.values()) integrations.push(this.finish(channel, middleMs, endMs));
    });
    return integrations;
  }

  private choose(beacons: Beacon[]): void {
    const old = new Map(this.channels);
    this.channels.clear();
    for (const beacon of beacons)
      this.channels.set(
        beacon.target,
        old.get(beacon.target) ?? new BeaconChannel(beacon, this.settings, this.layout.binHz),
      );
  }

  private finish(channel: BeaconChannel, timeMs: number, endMs: number): Integration {
    const { binHz } = this.layout;
    const ownHz = channel.predictedHz(timeMs);
    const rivalsHz: Record<string, number> = { steady: -ownHz };
    // The converters' offset sits at the tuned frequency.
    const takenHz: [number, number][] = [[-ownHz, binHz]];
    for (const other of this.channels.values()) {
      const apartHz = other.predictedHz(timeMs) - ownHz;
      if (other === channel || Math.abs(apartHz) > (channel.reachBins + other.reachBins) * binHz) continue;
      const { offsetHz } = other.tracks;
      rivalsHz[`target ${other.beacon.target}`] = apartHz;
      if (offsetHz !== undefined) takenHz.push([apartHz + offsetHz, other.halfBins * binHz]);
    }
    return channel.finish(rivalsHz, takenHz, endMs);
  }
}
