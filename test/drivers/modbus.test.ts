import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { findSerialAnswer, readTcpAnswer, requestFor } from '../../drivers/modbus/frames.js';
import { decoder, decodeWords, placeSchema, planBlocks } from '../../drivers/modbus/registers.js';
import { modbusServer } from '../../sim/devices/modbus-server.js';
import { Faults } from '../../sim/faults.js';
import { Random } from '../../sim/random.js';
import { runDriver } from '../support/driver-run.js';
import {
  freePort,
  inRoot,
  need,
  needCommand,
  pty,
  Station,
  start,
  tempFolder,
  truthOf,
  until,
  works,
} from '../support/index.js';
import { device, faultyPolls, tellingUnit } from '../support/modbus-unit.js';

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
describe('literal bytes', () => {
  test.for([
    ['float32', 'ABCD', '47F1 2000', 123_456],
    ['float32', 'CDAB', '2000 47F1', 123_456],
    ['float32', 'BADC', 'F147 0020', 123_456],
    ['float32', 'DCBA', '0020 F147', 123_456],
    ['float64', 'CDAB', '2D18 5444 21FB 4009', Math.PI],
    ['float64', 'DCBA', '182D 4454 FB21 0940', Math.PI],
    ['int16', 'ABCD', 'FFFE', -2],
    ['int16', 'BADC', 'FEFF', -2],
    ['uint16', 'CDAB', 'FFFE', 65_534],
    ['int32', 'CDAB', 'FFFE FFFF', -2],
    ['uint32', 'ABCD', '8000 0001', 2 ** 31 + 1],
    ['int64', 'ABCD', 'FFFF FFFF FFFF FFFE', -2],
    ['bcd32', 'CDAB', '5678 1234', 12_345_678],
    ['bcd16', 'ABCD', '12F4', Number.NaN],
    ['uint64', 'BADC', '0000 0100 0000 0200', 2 ** 32 + 2],
  ])('%s in order %s', ([type, order, bytes, value]) => {
    expect(decodeWords(hex(bytes), type, order)).toBe(value);
  });

  const request = requestFor('rtu', 17, { table: 'holding', address: 107, count: 3 });
  const reply = hex('11 03 06 AE41 5652 4340 49AD');

  test('a request and its reply', () => {
    expect(request.bytes).toEqual(hex('11 03 006B 0003 7687'));
    expect(findSerialAnswer(reply, request).answer).toEqual(hex('AE41 5652 4340'));
  });

  test('the reply is found behind an echo and any noise, and never when it is cut or has a bit changed', () => {
    fc.assert(
      fc.property(fc.uint8Array(), fc.nat(reply.length * 8 - 1), (noise, bit) => {
        expect(findSerialAnswer(Buffer.concat([request.bytes, noise, reply]), request).answer).toEqual(
          hex('AE41 5652 4340'),
        );
        expect(findSerialAnswer(reply.subarray(0, bit >> 3), request)).toBeUndefined();
        expect(
          findSerialAnswer(Buffer.from(reply.with(bit >> 3, reply[bit >> 3] ^ (1 << (bit & 7)))), request),
        ).toBeUndefined();
      }),
    );
  });

  test('a TCP reply is framed by its length, and one to another request is refused', () => {
    const asked = requestFor('tcp', 1, { table: 'input', address: 0, count: 1 });
    const whole = hex('0007 0000 0005 01 04 02 1234');
    for (let length = 0; length < whole.length; length++)
      expect(readTcpAnswer(whole.subarray(0, length), asked, 7)).toBeUndefined();
    expect(readTcpAnswer(whole, asked, 7)).toEqual(hex('1234'));
    expect(readTcpAnswer(whole, asked, 8)).toMatch(/not to this request/);
  });

  test('ASCII framing, behind an echo, and never with a wrong sum', () => {
    const asked = requestFor('ascii', 17, { table: 'holding', address: 107, count: 3 });
    expect(String(asked.bytes)).toBe(':1103006B00037E\r\n');
    const heard = (sum) => Buffer.from(`${asked.bytes}:110306AE4156524340${sum}\r\n`);
    expect([findSerialAnswer(heard('CC'), asked).answer, findSerialAnswer(heard('CD'), asked)]).toEqual([
      hex('AE41 5652 4340'),
      undefined,
    ]);
  });

  test('unit 255 may be answered under any number', () => {
    const asked = requestFor('tcp', 255, { table: 'input', address: 0, count: 1 });
    expect([asked.bytes[6], requestFor('rtu', 255, asked.block).bytes[0]]).toEqual([255, 255]);
    expect(readTcpAnswer(hex('0007 0000 0005 00 04 02 1234'), asked, 7)).toEqual(hex('1234'));
  });

  test.for([
    [{ exponent: { holding: 1 } }, '3034 FFFE', expect.closeTo(123.4, 9)],
    [{ exponent: { holding: 1 } }, '3034 8000', Infinity],
    [{ type: 'uint32', scale: 0.01 }, 'FFFF FFFF', Infinity],
    [{ type: 'int16' }, '8000 0000', Infinity],
    [{ type: 'int16' }, 'FFFF 0000', -1],
    [{ missing: [] }, 'FFFF 0000', 65_535],
  ])('the field %j reads %s, with Infinity for no data', ([place, bytes, value]) => {
    const decode = decoder('angle_deg', placeSchema.parse({ holding: 0, ...place }), [
      { table: 'holding', address: 0, count: 2 },
    ]);
    expect(decode([hex(bytes)])).toEqual(value);
  });

  test('neighbouring registers share a request', () => {
    const places = [
      { holding: 10, type: 'float32' },
      { holding: 0, type: 'float64' },
      { holding: 200 },
      { input: 1 },
    ].map((place) => placeSchema.parse(place));
    expect(planBlocks(places, 16, 125).map(Object.values)).toEqual([
      ['holding', 0, 12],
      ['holding', 200, 1],
      ['input', 1, 1],
    ]);
  });
});

describe('against programs that we did not write', () => {
  test.for(['tcp', 'rtu-over-tcp', 'ascii-over-tcp', 'rtu'])(
    'the driver reads two pymodbus units over %s',
    async (kind, context) => {
      need(context, works('/usr/bin/python3 -c "import pymodbus.server, serial_asyncio"'), "Debian's python3-pymodbus");
      const folder = tempFolder();
      let [where, port] = [String(await freePort()), join(folder, 'a')];
      if (kind === 'rtu') {
        const ends = {};
        for (const [end, other] of ['ab', 'ba'])
          ends[end] = await pty(folder, end, () => (bytes) => ends[other].write(bytes));
        where = ends.b.address;
      } else port = `tcp://127.0.0.1:${where}`;
      start('/usr/bin/python3', [inRoot('test/support/modbus-peer.py'), kind, where]);
      const fields = {
        range_m: { holding: 0, type: 'float64' },
        range2_m: { holding: 4, type: 'float64', order: 'CDAB' },
        range_rate_mps: { holding: 8, type: 'int32', order: 'BADC', scale: 0.001 },
        signal_db: { holding: 10, type: 'float32', order: 'DCBA' },
        angle_deg: { input: 100, type: 'int16', scale: 0.1, offset: 180 },
        valid: { discrete: 9 },
      };
      const more = { poll_s: 0.05, timeout_s: 0.5, late_s: 0, framing: kind.split('-')[0] };
      const units = [1, 2].map((unit) => runDriver(device(port, fields, { unit, ...more })));
      await Promise.all(units.map((unit) => unit.got(3)));
      const values = {
        range2_m: 38_233_743.401,
        range_rate_mps: expect.closeTo(-4144.833),
        signal_db: 21.5,
        angle_deg: expect.closeTo(56.6),
      };
      expect(units[0].readings[2]).toMatchObject({ flags: 0, values: { range_m: 38_234_147.195, ...values } });
      expect(units[1].readings[2]).toMatchObject({ flags: 0, values: { range_m: 2.5, ...values } });
    },
  );

  test.for(['tcp', 'pty'])('mbpoll reads the simulator over %s', async (wire, context) => {
    needCommand(context, 'mbpoll', 'mbpoll');
    const station = new Station();
    const targets = { sat: { pass: { height_km: 2000, highest_deg: 50, at_s: 0 } } };
    const simulator = await station.simulate({
      targets,
      devices: { unit: { kind: 'ranging', wire, target: 'sat', interval_s: 3600 } },
    });
    const [, tcpPort] = /127.0.0.1:(\d+)/.exec(simulator.stderr) ?? [];
    const where =
      wire === 'tcp' ? ['-p', tcpPort, '127.0.0.1'] : ['-m', 'rtu', '-P', 'none', join(station.folder, 'unit.tty')];
    const { stdout } = await start('mbpoll', ['-1', '-0', '-B', '-r', '22', '-t', '4:float', ...where]).ended;
    expect(Number(/\[22\]:\s+(\S+)/.exec(stdout)?.[1])).toBeCloseTo(50, 0);
  });
});

describe('faults', () => {
  test.for(['rtu-over-tcp', 'tcp'])('500 polls over %s with faulty replies give no wrong value', async (kind) => {
    const { rejected, wrong } = await faultyPolls(kind, 500);
    expect(rejected).toBeGreaterThan(5);
    expect(wrong).toBe(0);
  });

  test('on a serial line, a reply long after its timeout never becomes the next value', async () => {
    const unit = await tellingUnit('pty', [
      { kind: 'late', at_s: 5, for_s: 1, every_s: 25, size: 0.5 },
      { kind: 'echo' },
    ]);
    const seen = unit.poll();
    await seen.got(40);
    expect(seen.rejected[0]).toMatch(/holding 0 to 1 \(40001 to 40002 .*no reply within 0.2 s/);
    expect(unit.wrong(seen)).toEqual([]);
  });

  test('a unit that stalls for longer than late_s and then answers all in order stays in step', async () => {
    const backlog = [];
    let [count, stalled] = [0, false];
    const serve = modbusServer('rtu', new Faults([], new Random(1)), (address) => {
      const bytes = Buffer.alloc(800);
      bytes.writeUInt16BE(address + 1, 2 * address);
      return { elapsedS: 0, bytes };
    });
    const wire = await pty(tempFolder(), 'port', (reply) => {
      const answer = serve(reply);
      return (bytes) => {
        if (++count === 5) [stalled] = [true, setTimeout(() => (stalled = false), 600)];
        backlog.push(bytes);
        // From now on it is behind: each request is answered only after the older ones.
        if (!stalled) for (const [i, request] of backlog.splice(0).entries()) setTimeout(answer, 10 * i, request);
      };
    });
    const seen = runDriver(
      device(wire.address, { range_m: { holding: 0 }, range2_m: { holding: 200 } }, { timeout_s: 0.2, late_s: 0.05 }),
    );
    await seen.got(20);
    expect(seen.rejected.length).toBeGreaterThan(0);
    expect(new Set(seen.readings.map(({ values }) => `${values.range_m} ${values.range2_m}`))).toEqual(
      new Set(['1 201']),
    );
  });

  test('an exception code outside the standard is an error in words, and polling goes on', async () => {
    const seen = (await tellingUnit('tcp', [{ kind: 'exception', at_s: 3, for_s: 1, size: 12 }])).poll({
      poll_s: 0.01,
    });
    await seen.got(5);
    expect(seen.rejected).toEqual([expect.stringMatching(/exception 12: a code outside the standard/)]);
  });

  test('a server that greets each connection is read', async () => {
    const seen = (await tellingUnit('tcp', [{ kind: 'greeting' }])).poll({ poll_s: 0.01 });
    await seen.got(3);
    expect([seen.rejected, seen.discarded]).toEqual([[], 20]);
  });

  test("a reply's time on a slow wire does not count against its timeout", async () => {
    const seen = (await tellingUnit('pty', [{ kind: 'late', size: 0.3 }])).poll({ baud: 300, timeout_s: 0.1 });
    await seen.got(1);
    expect(seen.rejected).toEqual([]);
  });

  test('a wrong address is named in both numberings', async () => {
    const seen = (await tellingUnit('tcp', [])).poll({ poll_s: 0.01, fields: { range_m: { holding: 40_001 } } });
    await until(() => seen.down.length);
    expect(seen.down[0]).toMatch(/holding 40001 \(440002 in a manual.*no such address; ionod counts from 0/);
  });

  test.for(['tcp', 'pty'])('a dead unit does not stop its neighbour on %s', async (kind) => {
    const unit = await tellingUnit(kind, []);
    const [dead, live] = [unit.poll({ unit: 9, poll_s: 0.02 }), unit.poll({ poll_s: 0.02 })];
    await live.got(200);
    // Taking turns with the dead unit would have cost it one timeout for every poll.
    expect(dead.rejected.length).toBeLessThan(kind === 'tcp' ? 100 : 10);
    expect([dead.readings, live.rejected]).toEqual([[], []]);
  });

  test('a sample that changes between two requests is not stored', async () => {
    const fields = { counter: { holding: 0, type: 'uint32' }, range_m: { holding: 200, type: 'uint32' } };
    const seen = (await tellingUnit('tcp', [])).poll({ poll_s: 0.01, fields });
    await seen.refused();
    expect([seen.readings, seen.rejected[0]]).toEqual([[], expect.stringMatching(/change between the requests/)]);
  });

  test('pause_s spaces the requests', async () => {
    const unit = await tellingUnit('tcp', []);
    unit.poll({ pause_s: 0.1 });
    const startMs = performance.now();
    await until(() => unit.requests >= 5);
    expect(performance.now() - startMs).toBeGreaterThan(390);
  });
});

test('the daemon stores each sample of a simulated pass once, and its content is absolute', async () => {
  const station = new Station();
  await station.simulate('explorer-41', '--speed', 'max');
  await station.run();
  await until(() => station.count() === 600);
  const rows = await station.exported('content');
  const truth = truthOf(station);
  expect(rows).toHaveLength(600);
  expect(
    rows.every((row) => row.level === 'absolute' && Math.abs(row.stec_tecu - truth(row)) < 2.5 * row.sigma_tecu),
  ).toBe(true);
  expect(rows[25].vtec_tecu).toBeGreaterThan(22);
  expect(rows[25].vtec_tecu).toBeLessThan(28);
});
