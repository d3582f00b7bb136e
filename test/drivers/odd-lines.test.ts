// Instruments that write lines as they really do, through the real driver on a pseudo-terminal.
import { execFileSync } from 'node:child_process';
import { SerialPort } from 'serialport';
import { expect, test, vi } from 'vitest';
import { runDriver } from '../support/driver-run.js';
import { later, pty, tempFolder, until } from '../support/index.js';

async function driven(more, answerer) {
  const wire = await pty(tempFolder(), 'port', answerer);
  const device = {
    driver: 'serial-line',
    port: wire.address,
    target: 'sat',
    frequency_mhz: 137,
    fields: { angle_deg: { column: 1 } },
    ...more,
  };
  const seen = runDriver(device);
  return Object.assign(seen, { wire, angles: () => seen.readings.map(({ values }) => values.angle_deg) });
}

const STX = { checksum: 'nmea', checksum_mark: '\x03' };

test.for([
  ['a NUL after each ending', '\n\0-9.5\r\0-9.5\n\0', {}],
  ['telnet negotiation', '\n\xff\xfb\x01\xff\xfd\x03-9.5\r\n-9\xff\xf1.5\r\n', {}],
  ['a sign apart from its digits', '\n-   9.5\n9.5-\n', {}],
  ['the same between spaces', '\n-   9.5 deg\n-9.5 deg\n', { separator: ' ' }],
  ['STX and ETX with a checksum', '\n\x02-9.5\x030F\r\n\x02-9.5\x030F\r\n', STX],
  ['a checksum that takes in STX', '\n\x02-9.5\x030D\r\n\x02-9.5\x030D\r\n', STX],
  ['frames with no line ending', '\x02-9.5\x030F'.repeat(3), STX],
  ['frames with an unchecked tail', '\x02-9.5\x0362'.repeat(3), {}],
])('lines with %s are read', async ([, text, more]) => {
  const seen = await driven(more);
  await seen.wire.send(text);
  await seen.got(2);
  expect(seen.angles()).toEqual([-9.5, -9.5]);
});

test.for([
  ['a prompt', '123.4\r\n>'],
  ['an echo and a named prompt', 'ANG?\r\n123.4\r\nPOL1> '],
  ['an echo that runs into it', 'ANG?123.4\r\n'],
  ['no line ending', '123.4'],
  ['an echo, and no line ending', 'ANG?\r\n123.4'],
])('a polled reply with %s is read each time', async ([, text]) => {
  let polls = 0;
  const seen = await driven(
    { poll_command: 'ANG?\r', poll_s: 0.15 },
    (reply) => () => ++polls <= 4 && reply(Buffer.from(text)),
  );
  await seen.got(4);
  expect([seen.angles(), seen.rejected]).toEqual([Array(4).fill(123.4), []]);
});

test('a cut reply from an instrument that ends its lines is never a reading', async () => {
  const replies = ['12', '123.4\r\n', '12', '', '123.4\r\n', '123.4\r\n'];
  const seen = await driven(
    { poll_command: 'ANG?\r', poll_s: 0.15 },
    (reply) => () => reply(Buffer.from(replies.shift() ?? '123.4\r\n')),
  );
  await seen.got(3);
  expect(new Set(seen.angles().map((angle) => angle === 123.4))).toEqual(new Set([true]));
});

test('a board that is deaf while it restarts gets its start-up commands again', async () => {
  let starts = 0;
  const seen = await driven(
    { startup_commands: ['GO\n'] },
    (reply) => () => ++starts > 1 && reply(Buffer.from('\n10\n')),
  );
  await seen.got(1, 10_000);
  expect([starts, seen.down]).toEqual([2, []]);
});

test('parity is checked on input, and DTR and RTS are set as asked', async () => {
  const set = vi.spyOn(SerialPort.prototype, 'set');
  later(() => set.mockRestore());
  const seen = await driven({ parity: 'even', dtr: false });
  await until(() => / parmrk inpck /.test(execFileSync('stty', ['-a', '-F', seen.wire.address], { encoding: 'utf8' })));
  expect(set.mock.calls[0][0]).toEqual({ dtr: false, rts: true });
  await seen.wire.send('\n1\xff\x0023.4\n');
  await seen.refused();
  expect([seen.readings, seen.rejected[0]]).toEqual([[], expect.stringMatching(/parity check/)]);
});

test('one odd byte is named, and not blamed on the baud rate', async () => {
  const seen = await driven({});
  await seen.wire.send('\n123.4\xb0\n');
  await seen.refused();
  expect(seen.rejected[0]).toMatch(/holds the byte 0xb0/);
});
