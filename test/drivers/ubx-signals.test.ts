import { expect, test } from 'vitest';
import { techniquesFor } from '../../daemon/derive/techniques.js';
import { runDriver } from '../support/driver-run.js';
import { GODDARD, pty, tempFolder, until } from '../support/index.js';

/** One epoch of RXM-RAWX. Each signal is [gnssId, svId, sigId]. */
function rawx(weekS, signals, { leapS = 18, determined = true } = {}) {
  const payload = Buffer.alloc(16 + 32 * signals.length);
  payload.writeDoubleLE(weekS);
  payload.writeUInt16LE(2408, 8);
  payload.set([leapS, signals.length, Number(determined), 1], 10);
  signals.forEach((ids, i) => {
    payload.writeDoubleLE(22e6, 16 + 32 * i);
    payload.set([...ids, 0, 0, 0, 45, 0, 0, 0, 1], 36 + 32 * i);
  });
  const body = [2, 0x15, payload.length & 255, payload.length >> 8, ...payload];
  const sums = [body.reduce((a, b) => a + b), body.reduce((sum, byte, i) => sum + byte * (body.length - i), 0)];
  return Buffer.from([0xb5, 0x62, ...body, ...sums]).toString('latin1');
}

async function fed(...epochs) {
  const wire = await pty(tempFolder());
  const seen = runDriver({ driver: 'ubx', port: wire.address });
  await wire.send(epochs.join(''));
  await seen.got(epochs.length);
  return seen;
}

test('B1C, E6 and QZSS are read, and what is not read is named', async () => {
  const seen = await fed(
    rawx(0, [
      [3, 30, 5],
      [3, 30, 7],
      [2, 6, 0],
      [2, 6, 8],
      [5, 2, 0],
      [5, 2, 5],
      [7, 1, 0],
    ]),
  );
  expect(seen.readings.map(({ target, values }) => [target, values.frequency_mhz, values.frequency2_mhz])).toEqual([
    ['C30', 1575.42, 1176.45],
    ['E06', 1575.42, 1278.75],
    ['J02', 1575.42, 1227.6],
  ]);
  expect(seen.notices).toEqual(['NavIC is not read']);
});

test("an epoch whose leap seconds are undetermined is flagged, and takes ours in place of the firmware's", async () => {
  const { readings } = await fed(rawx(100, [[0, 1, 0]], { leapS: 16, determined: false }), rawx(101, [[0, 1, 0]]));
  expect([readings.map(({ flags }) => flags), readings[1].timeMs - readings[0].timeMs]).toEqual([[1 << 25, 0], 1000]);
});

test('a receiver with one band says so, until it has two', async () => {
  const seen = await fed(
    ...Array.from({ length: 25 }, (_, i) => rawx(i, [[0, 1, 0]])),
    rawx(25, [
      [0, 1, 0],
      [0, 1, 3],
    ]),
  );
  await until(() => seen.warnings.length === 2);
  expect(seen.warnings).toEqual([expect.stringMatching(/one band only/), undefined]);
});

test('a bias belongs to a pair of signals', () => {
  const offsetOf = (range_offset_m, frequency2_mhz) => {
    const devices = { gnss: { supplies: ['range_m', 'range2_m'], range_offset_m } };
    const setup = { station: GODDARD, targets: {}, devices };
    return techniquesFor({
      setup,
      device: 'gnss',
      target: 'G10',
      reported: { frequency_mhz: 1575.42, frequency2_mhz },
    })[0].offsetM;
  };
  expect([
    offsetOf({ G10: 1 }, 1227.6),
    offsetOf({ G10: 1 }, 1176.45),
    offsetOf(1, 1176.45),
    offsetOf({ G10: 1, 'G10 L1-L5': 4 }, 1176.45),
  ]).toEqual([1, undefined, undefined, 4]);
});
