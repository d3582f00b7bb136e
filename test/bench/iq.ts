import { BeaconReceiver } from '../../drivers/iq/beacon-receiver.js';
import { layoutOf } from '../../drivers/iq/samples.js';
import { Random } from '../../sim/random.js';
import { start, tempFile } from '../support/processes.js';
import { inTurns, PYTHON, peer } from './tools.js';

const [RATE_HZ, SECONDS, HZ_PER_S] = [2_400_000, 6, -50];
const SETTINGS = {
  format: 'cu8',
  sample_rate_hz: RATE_HZ,
  search_hz: 5000,
  bandwidth_hz: 300,
  integration_s: 1,
  antennas: 'linear',
  gain_db: 0,
  phase_deg: 0,
};
const BEACONS = Array.from({ length: 8 }, (_, i) => ({
  target: `b${i}`,
  bandwidthHz: 0,
  timeMs: 0,
  hz: 1e5 * (i + 1),
  hzPerS: HZ_PER_S,
}));

/** Eight carriers at 45°, which drift alike. They lie 100 kHz apart, so their sum repeats every 24 samples. */
function band() {
  const comb = Array.from({ length: 24 }, (_, i) =>
    [Math.cos, Math.sin].map((part) =>
      BEACONS.reduce((sum, { hz }) => sum + 3 * part((2 * Math.PI * hz * i) / RATE_HZ), 0),
    ),
  );
  const [bytes, random] = [Buffer.alloc(4 * RATE_HZ * SECONDS), new Random(1)];
  for (let i = 0; i < RATE_HZ * SECONDS; i++) {
    const [turnRad, [a, b]] = [Math.PI * HZ_PER_S * (i / RATE_HZ) ** 2, comb[i % 24]];
    const [cos, sin] = [Math.cos(turnRad), Math.sin(turnRad)];
    for (let k = 0; k < 4; k++)
      bytes[4 * i + k] = 93 + 70 * random.next() + (k % 2 ? a * sin + b * cos : a * cos - b * sin);
  }
  return bytes;
}

function timesRealTime(elapsedS, ...anglesDeg) {
  if (!anglesDeg.every((deg) => Math.abs(deg - 45) < 2)) throw new Error(`the angles came out as ${anglesDeg}`);
  return SECONDS / elapsedS;
}

export async function measure() {
  const bytes = band();
  const file = tempFile('samples', bytes);
  const ours = () => {
    const [receiver, startMs, results] = [new BeaconReceiver(SETTINGS), performance.now(), []];
    for (let at = 0; at < bytes.length; at += 65_536) {
      const piece = bytes.subarray(at, at + 65_536);
      results.push(...receiver.write(piece, (250 * (at + piece.length)) / RATE_HZ, BEACONS));
    }
    return timesRealTime(
      (performance.now() - startMs) / 1000,
      ...results.slice(-8).map(({ polarization }) => polarization?.angleDeg),
    );
  };
  const numpy = async () => {
    const { stdout } = await start(PYTHON, [peer('stokes.py'), file, String(RATE_HZ), String(layoutOf(SETTINGS).size)])
      .ended;
    return timesRealTime(...stdout.split(' ').map(Number));
  };
  const [speed, theirs] = await inTurns(ours, numpy);
  const row = { work: 'Eight beacons in 2 × 2.4 MS/s, on one core', ours: `${speed.toFixed(1)} times real time` };
  return [
    { ...row, figure: speed, least: 4 },
    { ...row, baseline: `numpy, ${theirs.toFixed(1)} times`, figure: speed / theirs, least: 1.5 },
  ];
}
