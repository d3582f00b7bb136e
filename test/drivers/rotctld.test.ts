import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { rms } from '../../daemon/physics/numbers.js';
import { TcpWire } from '../../sim/wires.js';
import { runDriver } from '../support/driver-run.js';
import { freePort, later, needCommand, Station, start, truthOf, until } from '../support/index.js';

const mount = (port, more) => runDriver({ driver: 'rotctld', port, target: 'sat', poll_s: 0.05, ...more });

test("Hamlib's own rotctld, with its dummy rotator, is followed as it turns, and again after a restart", async (context) => {
  needCommand(context, 'rotctld', 'libhamlib-utils');
  const port = String(await freePort());
  const serve = () => start('rotctld', ['-m', '1', '-T', '127.0.0.1', '-t', port]);
  const server = serve();
  const seen = mount(`tcp://127.0.0.1:${port}`);
  await seen.got(2);
  execFileSync('rotctl', ['-m', '2', '-r', `127.0.0.1:${port}`, 'P', '12.5', '9']);
  await until(() => seen.readings.at(-1).values.azimuth_deg === 12.5);
  expect([seen.readings[0].values, seen.readings.at(-1).values]).toEqual([
    { azimuth_deg: 0, elevation_deg: 0 },
    { azimuth_deg: 12.5, elevation_deg: 9 },
  ]);
  await server.stop('SIGKILL');
  serve();
  await until(() => seen.readings.at(-1).values.azimuth_deg === 0);
  expect(seen.rejected).toEqual([]);
});

test('it asks only for the position, and reports an error code or silence in words', async () => {
  const asked = [];
  const wire = new TcpWire(
    0,
    (reply) => (bytes) => asked.push(String(bytes)) < 3 && reply(Buffer.from('get_pos:\nRPRT -5\n')),
  );
  await wire.plug();
  later(() => wire.unplug());
  const seen = mount(wire.address, { timeout_s: 0.3 });
  await until(() => seen.down.length);
  expect([new Set(asked), seen.readings]).toEqual([new Set(['+p\n']), []]);
  expect([seen.rejected[0], seen.down[0]]).toEqual([
    expect.stringMatching(/Hamlib code -5/),
    expect.stringMatching(/did not answer within 0.3 s/),
  ]);
});

test("an SDR's angles and a rotator's look angles give the content of a simulated pass", async () => {
  const station = new Station();
  await station.simulate('off-the-shelf');
  const daemon = await station.run();
  await until(() => station.count("content WHERE method = 'faraday' AND stec_tecu IS NOT NULL") >= 8);
  await daemon.stop();
  const truth = truthOf(station);
  // The simulator's truth is on a grid of 50 ms.
  const truthAt = ({ time }) =>
    truth({
      time: new Date(50 * Math.round(Date.parse(time) / 50)).toISOString(),
      device: 'receiver',
      target: 'beacon',
    });
  const [first] = (await station.exported('content', '--device', 'receiver')).filter(({ level }) => level);
  await station.ionod('anchor', 'add', '--target', 'beacon', `${first.time},${truthAt(first)},0.5`);
  const rows = (await station.exported('content', '--device', 'receiver')).filter(({ level }) => level === 'absolute');
  expect(rows.length).toBeGreaterThanOrEqual(8);
  expect(rms(rows.map((row) => (row.stec_tecu - truthAt(row)) / row.sigma_tecu))).toBeLessThan(2.5);
});
