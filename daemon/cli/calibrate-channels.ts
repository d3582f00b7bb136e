// An SDR's gain and phase between its channels, from one signal that is fed to both.
import type { Config } from '../../config/schema.js';
import { DRIVERS } from '../../drivers/table.js';
import { mean, median, rms, wrap } from '../physics/numbers.js';
import { deviceFrom, forSeconds, refuseIfInUse, tellingHost } from './one-device.js';
import { UsageError } from './options.js';
import { say } from './terminal.js';

const WANTED_READINGS = 5;
/** Channels that share no oscillator drift apart by far more. */
const MOST_SCATTER_DEG = 3;

export async function channelSettings(config: Config, name: string): Promise<{ gain_db: number; phase_deg: number }> {
  const device = deviceFrom(config, name) as ReturnType<typeof deviceFrom> & { integration_s: number };
  if (device.driver !== 'iq') throw new UsageError(`${name} is no SDR, so it has no channels to calibrate.`);
  refuseIfInUse(config, name);
  const found: { gainDb: number; phaseDeg: number }[] = [];
  const wholeBand = device.targets && { targets: undefined, offset_hz: 0, search_hz: device.sample_rate_hz ?? 1e7 };
  const host = tellingHost({ imbalance: (each) => void found.push(each) });
  const running = DRIVERS.iq!.start({ ...device, ...wholeBand, gain_db: 0, phase_deg: 0 }, host);
  say(`Listening to ${device.port}, which should have one carrier on both inputs…`);
  for (let waits = 0; found.length < WANTED_READINGS && waits < 12; waits++)
    await forSeconds(Math.max(0.5, device.integration_s));
  await running.stop();
  if (found.length < WANTED_READINGS)
    throw new Error('no carrier was heard. Feed one to both inputs through a splitter, clear of the tuned frequency.');
  const phasesDeg = found.map(({ phaseDeg }) => found[0]!.phaseDeg + wrap(phaseDeg - found[0]!.phaseDeg, 360));
  const [gainDb, phaseDeg] = [median(found.map((each) => each.gainDb)), mean(phasesDeg)];
  if (!Number.isFinite(gainDb) || Math.abs(gainDb) > 20)
    throw new Error('one channel hardly hears the carrier. Check its cable.');
  if (rms(phasesDeg.map((deg) => deg - phaseDeg)) > MOST_SCATTER_DEG)
    throw new Error(
      "the phase between the channels is not steady. Check that they share one oscillator, and raise the carrier's level.",
    );
  return { gain_db: Number(gainDb.toFixed(2)), phase_deg: Number(wrap(phaseDeg, 360).toFixed(1)) };
}
