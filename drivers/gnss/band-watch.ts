// Says what a receiver tracks that can give no content.
import type { Host } from '../driver.js';
import type { Signal } from './satellites.js';

/** A second band takes a little while to be acquired. */
const PATIENCE_EPOCHS = 20;

export class BandWatch {
  private readonly told = new Set<string>();
  /** For each system, the epochs since one of its satellites had two bands. */
  private readonly single = new Map<string, number>();
  private singleEpochs = 0;

  constructor(private readonly host: Host) {}

  check(signals: Signal[], leftOut: Iterable<string>): void {
    for (const name of leftOut) this.tell(`${name} is not read`);
    if (signals.length === 0) return;
    const paired = new Set(signals.filter(({ kind }) => !kind.upper).map(({ satellite }) => satellite[0]));
    for (const system of new Set(signals.map(({ satellite }) => satellite[0]!))) {
      const epochs = paired.has(system) ? 0 : (this.single.get(system) ?? 0) + 1;
      this.single.set(system, epochs);
      if (epochs === PATIENCE_EPOCHS && paired.size > 0)
        this.tell(`the ${system} satellites come on one band only, and give no two-frequency content`);
    }
    if (paired.size > 0 && this.singleEpochs >= PATIENCE_EPOCHS) this.host.warn();
    this.singleEpochs = paired.size > 0 ? 0 : this.singleEpochs + 1;
    if (this.singleEpochs === PATIENCE_EPOCHS) {
      this.host.warn(
        'the receiver gives one band only, and two-frequency content needs two. Check that it and its antenna have a second band, and that it is turned on',
      );
    }
  }

  private tell(message: string): void {
    if (!this.told.has(message)) this.host.notice(message);
    this.told.add(message);
  }
}
