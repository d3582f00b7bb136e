// The real daemon on real pseudo-terminals and sockets.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SerialPort } from 'serialport';
import { describe, expect, test } from 'vitest';
import { rms } from '../../daemon/physics/numbers.js';
import { connect } from '../../drivers/ports/connect.js';
import { TcpWire } from '../../sim/wires.js';
import { later, polarimeterOn, pty, Station, sleep, truthOf, until } from '../support/index.js';

const angles = (station) => station.query('SELECT angle_deg FROM readings').map((row) => row.angle_deg);
const stored = (station, count) => until(() => station.count() >= count, `${count} readings`);

async function running(more, answerer) {
  const station = new Station();
  const wire = await pty(station.folder, 'port', answerer);
  const daemon = await station.configure({ polarimeter: polarimeterOn('port', more) }).run();
  return { station, wire, daemon };
}

test("a simulated eclipse day through a pseudo-terminal gives the simulator's truth in SQLite", async () => {
  const station = new Station();
  await station.simulate('eclipse', '--speed', 'max');
  const daemon = await station.run();
  await stored(station, 8640);
  const truth = truthOf(station);
  const night = { time: '2026-03-07T08:00:00.000Z', device: 'polarimeter', target: 'ats-3' };
  expect(
    (await station.ionod('anchor', 'add', '--target', 'ats-3', `${night.time},${truth(night) + 1},1.2`)).status,
  ).toBe(0);
  expect((await daemon.stop()).status).toBe(0);

  const rows = station.query("SELECT * FROM content WHERE level = 'absolute'");
  expect(rows.length).toBeGreaterThan(8630);
  expect(rms(rows.map((row) => row.stec_tecu - truth(row))) / rms(rows.map(truth))).toBeLessThan(0.02);
  const between = (from, to) =>
    rows.filter(({ time }) => time.slice(11) > from && time.slice(11) < to).map((row) => row.stec_tecu);
  expect(Math.max(...between('16', '18'))).toBeCloseTo(60, -1);
  expect(Math.min(...between('18', '19'))).toBeCloseTo(45, -0.7);

  const exported = await station.exported('content');
  const viewed = station.query('SELECT * FROM content ORDER BY time_ms');
  expect(exported).toHaveLength(8640);
  for (const key of ['stec_tecu', 'vtec_tecu', 'sigma_tecu', 'range_bias_m']) {
    expect(Math.max(...exported.map((row, i) => Math.abs(row[key] - viewed[i][key])))).toBeLessThan(1e-4);
  }
});

test('a reading is committed within a second', async () => {
  const { station, wire } = await running();
  await wire.send('\n10,20\n');
  await sleep(1000);
  expect(angles(station)).toEqual([10]);
});

test('the fragments at connect and at hang-up are never readings, and the lost port is reopened', async () => {
  const { station, wire, daemon } = await running();
  await wire.send('3.4,20\n123.5,20\n123.6,20\n12');
  await stored(station, 2);
  wire.unplug();
  await daemon.said(/went away/, 2000);
  await wire.plug();
  await wire.send('3.7,20\n123.8,20\n');
  await stored(station, 3);
  expect(angles(station)).toEqual([123.5, 123.6, 123.8]);
  expect(station.query("SELECT * FROM events WHERE kind = 'device_down'")).toMatchObject([
    { subject: 'polarimeter', end: expect.any(String), lost: expect.any(Number) },
  ]);
});

test('a far end that vanishes while data flows is noticed within 2 s, and the daemon does not spin', async () => {
  const { wire, daemon } = await running();
  await wire.send('10,20\n'.repeat(20_000));
  wire.unplug();
  await daemon.said(/went away/, 2000);
  await sleep(1500);
  const ticks = () =>
    readFileSync(`/proc/${daemon.pid}/stat`, 'utf8')
      .split(' ')
      .slice(13, 15)
      .reduce((sum, text) => sum + Number(text), 0);
  const before = ticks();
  await sleep(2000);
  // A spin would take 170 of these 200 ticks.
  expect(ticks() - before).toBeLessThan(60);
});

test('closing a port, even with bytes waiting, is silent, and the next connection on it is heard', async () => {
  const wire = await pty(new Station().folder);
  const events = [];
  for (const word of ['one', 'two', 'three']) {
    const listener = { data: (bytes) => events.push(String(bytes)), lost: (cause) => events.push(cause) };
    const connection = await connect({ port: wire.address }, listener);
    await wire.send(word);
    await until(() => events.includes(word));
    wire.write(Buffer.from('unread'));
    await connection.close();
  }
  expect(events).toEqual(['one', 'two', 'three']);
});

test('a line that stalls half way is dropped, with its tail', async () => {
  const { station, wire } = await running();
  await wire.send('\n1,20\n12');
  await sleep(2600);
  await wire.send('123.4,20\n2,20\n');
  await stored(station, 2);
  expect(angles(station)).toEqual([1, 2]);
});

describe('a port that gives no readings is reported with its cause and cure', () => {
  test('absent at start: the daemon starts anyway, and keeps trying', async () => {
    const station = new Station();
    const daemon = await station.configure({ polarimeter: polarimeterOn('ttyUSB0') }).run();
    await daemon.said(/ttyUSB0 does not exist.*\/dev\/serial\/by-id/);
    await (await pty(station.folder, 'ttyUSB0')).send('\n10,20\n');
    await stored(station, 1);
    expect(angles(station)).toEqual([10]);
  });

  test('held by another program', async () => {
    const station = new Station();
    const wire = await pty(station.folder);
    const other = await new Promise((resolve) => {
      const port = new SerialPort({ path: wire.address, baudRate: 9600 }, () => resolve(port));
    });
    const daemon = await station.configure({ polarimeter: polarimeterOn('port') }).run();
    await daemon.said(/another program holds/);
    other.close();
    expect(daemon.stderr).toMatch(/fuser.*ModemManager/);
  });

  test('not a serial port', async () => {
    const station = new Station();
    writeFileSync(join(station.folder, 'plain'), '');
    const daemon = await station.configure({ polarimeter: polarimeterOn('plain') }).run();
    expect((await daemon.said(/plain (.*)/))[1]).toMatch(/is not a serial port/);
  });

  test('silent', async () => {
    const { daemon } = await running({ silence_s: 0.5 });
    expect((await daemon.said(/no reading for 0.5 s: (.*)/))[1]).toMatch(/nothing arrives.*cable/);
  });

  test('at the wrong baud rate: lines are capped, and the log is not flooded', async () => {
    const { station, wire, daemon } = await running();
    await wire.send('\xf8\x80\xe6'.repeat(300_000));
    await daemon.said(/wrong baud rate or line_ending/);
    await wire.send('\n10,20\n');
    await stored(station, 1);
    expect(daemon.stderr.match(/rejected/g).length).toBeLessThanOrEqual(3);
  });
});

test('rejected lines are counted, and their text cannot forge a log line', async () => {
  const { station, wire, daemon } = await running({ line_ending: 'lf' });
  await wire.send('\n\x1b[2J\r<3>forged\nbad\n10,20\n');
  await stored(station, 1);
  expect(daemon.stderr).toContain(String.raw`"\u001b[2J\r<3>forged"`);
  expect(station.query("SELECT lost FROM events WHERE kind = 'readings_lost'")).toEqual([{ lost: 2 }]);
});

test('a receiver that repeats its last value is flagged as stuck, and raises an alarm', async () => {
  const { station, wire } = await running({ stuck_s: 10, fields: { time: { column: 1 }, angle_deg: { column: 2 } } });
  await wire.send(`\n${Array.from({ length: 40 }, (_, i) => `${1_772_870_400 + i},77.7\n`).join('')}`);
  await until(() => station.count('events WHERE kind = \'device_stuck\' AND "end" IS NULL'));
  expect(station.count("readings WHERE flags = 'stuck'")).toBe(20);
  expect(station.count("content WHERE flags = 'stuck' AND stec_tecu IS NULL")).toBe(20);
});

test('a polled device gets its start-up commands first, and its echo and first reply are not lost on ionod', async () => {
  const heard = [];
  const device = (reply) => (bytes) => {
    heard.push(...String(bytes).split(/(?<=\n)/));
    if (String(bytes).includes('READ?')) reply(Buffer.from(`READ?\r\n${heard.length},20\r\n`));
  };
  const { station, daemon } = await running(
    { startup_commands: ['RST\r\n', 'FMT 2\r\n'], poll_command: 'READ?\r\n', poll_s: 0.2 },
    device,
  );
  await stored(station, 3);
  expect(heard.slice(0, 3)).toEqual(['RST\r\n', 'FMT 2\r\n', 'READ?\r\n']);
  expect(angles(station)[0]).toBe(3);
  expect(daemon.stderr).not.toMatch(/rejected/);
});

test('a device that was off for a long time is sent its start-up commands again, and is read', async () => {
  let starts = 0;
  const device = (reply) => () => ++starts >= 4 && reply(Buffer.from('\n10,20\n'));
  const { station } = await running({ startup_commands: ['GO\r\n'], silence_s: 0.4 }, device);
  await stored(station, 1);
  expect(angles(station)[0]).toBe(10);
});

test('a serial server on TCP is read, and reconnected to', async () => {
  const wire = new TcpWire(0);
  await wire.plug();
  later(() => wire.unplug());
  const station = new Station();
  await station.configure({ polarimeter: polarimeterOn(wire.address) }).run();
  for (const angle of [10, 11]) {
    await until(() => wire.ready);
    wire.write(Buffer.from(`9,20\r\n${angle},20\r\n`));
    await stored(station, angle - 9);
    wire.unplug();
    await sleep(100);
    await wire.plug();
  }
  expect(angles(station)).toEqual([10, 11]);
});
