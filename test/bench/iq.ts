import { layoutOf, Receiver } from '../../drivers/iq/receiver.js';
import { samplesOf } from '../../sim/devices/sdr.js';
import { Random } from '../../sim/random.js';
import { start, tempFile } from '../support/processes.js';
import { inTurns, PYTHON, peer } from './tools.js';

const [RATE_HZ, SECONDS] = [2_400_000, 6];
const SETTINGS = {
  format: 'cu8',
  sample_rate_hz: RATE_HZ,
  offset_hz: 100_000,
  search_hz: 2500,
  bandwidth_hz: 300,
  integration_s: 1,
  antennas: 'linear',
  gain_db: 0,
  phase_deg: 0,
};

function timesRealTime(elapsedS, angleDeg) {
  if (!(Math.abs(angleDeg - 45) < 2)) throw new Error(`the angle came out as ${angleDeg}`);
  return SECONDS / elapsedS;
}

export async function measure() {
  const wave = { amplitudes: [3, 0, 3, 0], noise: 20, turnsAt: (timeS) => 100_000 * timeS };
  const second = Uint8Array.from(samplesOf(wave, 0, RATE_HZ, RATE_HZ, new Random(1)), (value) =>
    Math.round(127.5 + value),
  );
  const bytes = Buffer.concat(Array(SECONDS).fill(second));
  const file = tempFile('samples', bytes);
  const ours = () => {
    const [receiver, startMs, results] = [new Receiver(SETTINGS), performance.now(), []];
    for (let at = 0; at < bytes.length; at += 65_536) results.push(...receiver.write(bytes.subarray(at, at + 65_536)));
    return timesRealTime((performance.now() - startMs) / 1000, results.at(-1).polarization.angleDeg);
  };
  const numpy = async () => {
    const { stdout } = await start(PYTHON, [peer('stokes.py'), file, String(RATE_HZ), String(layoutOf(SETTINGS).size)])
      .ended;
    return timesRealTime(...stdout.split(' ').map(Number));
  };
  const [speed, theirs] = await inTurns(ours, numpy);
  return [
    {
      work: 'Two channels at 2.4 MS/s on one core',
      ours: `${speed.toFixed(1)} times real time`,
      baseline: `numpy, ${theirs.toFixed(1)} times`,
      figure: speed,
      least: 2,
    },
  ];
}
