import { filled, START_MS } from '../support/filled.js';
import { MAIN, tempFile } from '../support/processes.js';
import { inTurns, perSecond, timed } from './tools.js';

const ROWS = 2 * 86_400;

/** Two days of range and range rate at 1 Hz, on a ray that always moves. */
function trackingFile() {
  const lines = Array.from({ length: ROWS }, (_, s) => {
    const [rangeM, rateMps] = [2.2e7 + 1e6 * Math.cos(s / 5000) + (s % 7), -200 * Math.sin(s / 5000)];
    const look = [((s / 100) % 360).toFixed(3), (50 + 30 * Math.sin(s / 4000)).toFixed(3)];
    return [new Date(START_MS + 1000 * s).toISOString(), rangeM.toFixed(2), rateMps.toFixed(5), ...look].join();
  });
  return tempFile('track.csv', `time,range_m,range_rate_mps,azimuth_deg,elevation_deg\n${lines.join('\n')}\n`);
}

export async function measure() {
  const [station, file] = [filled(2, 10), trackingFile()];
  await station.ionod('anchor', 'add', '--target=ats-3', `${new Date(START_MS + 3_600_000).toISOString()},34.5,1`);
  const rate =
    (wanted, ...args) =>
    async () => {
      const { timeS, stdout } = await timed(MAIN, ...args, file, '--freq-mhz=136');
      if (!stdout.includes(wanted)) throw new Error(`${args[0]} gave no ${wanted} row`);
      return ROWS / timeS;
    };
  const [ours, reducing] = await inTurns(
    rate(',station', 'correct', '--config', station.config),
    rate('relative', 'reduce', 'group-phase', '--site=38.99,-76.84,50'),
  );
  const baseline = `\`reduce\`, ${perSecond(reducing)}`;
  return [{ work: 'Rows corrected', ours: perSecond(ours), baseline, figure: ours / reducing, least: 0.5 }];
}
