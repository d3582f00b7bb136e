// What a year brings, done to the real daemon.
import { spawnSync } from 'node:child_process';
import { chmodSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { rateLimited } from '../../../daemon/log.js';
import { openSqlite } from '../../../daemon/store/sqlite.js';
import { filled } from '../../support/filled.js';
import { contentText, reconfigure } from '../../support/history.js';
import {
  inRoot,
  later,
  MAIN,
  need,
  polarimeterOn,
  pty,
  Station,
  sleep,
  start,
  until,
  works,
} from '../../support/index.js';
import { killTrial } from '../../support/kill-trial.js';
import { COUNTED, lines, lostInAll, running, shift } from '../../support/running.js';

describe('kill -9', () => {
  test('at seeded moments under load loses and doubles nothing, and content equals a reprocess', async () => {
    const result = await killTrial(2);
    expect(result).toMatchObject({ failedChecks: 0, lostCommits: 0, doubled: 0, rowsUnlikeReprocess: 0 });
    expect(result.readings).toBeGreaterThan(100);
  });

  test('is followed by the same arc, and by an event that counts what was missed', async () => {
    const { station, wire, daemon } = await running();
    await daemon.stop('SIGKILL');
    await until(() => !wire.ready);
    await station.run();
    await wire.send(`\n${lines(31, 10)}`);
    await until(() => station.count() === 30);
    expect(station.query('SELECT count FROM arcs')).toEqual([{ count: 30 }]);
    expect(station.query('SELECT lost FROM events WHERE kind = \'daemon_stopped\' AND "end" > start')).toEqual([
      { lost: 10 },
    ]);
  });
});

describe('the clock', () => {
  test('that is unset at boot and then steps both ways: rows keep their order, are flagged, and no arc spans a step', async () => {
    const { station, wire } = await running({}, (each) => shift(each, -Date.now()));
    for (const [i, ms] of [0, 30_000, -30_000].entries()) {
      shift(station, ms);
      await wire.send(lines(21 + 20 * i, 20));
      await until(() => station.count() === 40 + 20 * i);
    }
    expect(station.query('SELECT angle_deg FROM readings').map(({ angle_deg }) => angle_deg.toFixed(3))).toEqual(
      lines(1, 80).match(/[\d.]+(?=\n)/g),
    );
    expect(station.count("content WHERE flags = 'clock_unset' AND stec_tecu IS NULL")).toBe(20);
    expect(station.query("SELECT seq FROM readings WHERE flags = 'clock_step'").map(({ seq }) => seq)).toEqual([
      21, 41, 61,
    ]);
    expect([station.count('arcs WHERE count = 20'), station.count("events WHERE kind = 'clock_step'")]).toEqual([3, 3]);
  });
});

describe('storage', () => {
  test('while another writer holds the lock, readings wait; past the bound they are counted as lost', async () => {
    const { station, wire, daemon } = await running({ queue_readings: 100 });
    const other = openSqlite(station.database);
    other.exec('BEGIN IMMEDIATE');
    await wire.send(lines(21, 130));
    await daemon.said(/holds the database locked/);
    other.exec('ROLLBACK').close();
    await until(() => station.count() === 120);
    await wire.send(lines(151, 1));
    await until(() => station.count() === 121 && station.count("events WHERE kind = 'store_failed'"));
    expect(station.query('SELECT kind, lost FROM events WHERE lost > 0 AND "end" >= start')).toEqual([
      { kind: 'queue_full', lost: 30 },
    ]);
  });

  test('a reader that never ends its transaction holds nothing up', async () => {
    const { station, wire } = await running();
    const reader = openSqlite(station.database);
    reader.exec('BEGIN').prepare('SELECT * FROM readings').all();
    await wire.send(lines(21, 5000));
    await until(() => station.count() === 5020);
    reader.close();
    expect(lostInAll(station)).toBe(0);
  });

  test('a disk that fills: an early warning, a count of what was lost, and a resumption with no help', async (context) => {
    const station = new Station();
    const disk = join(station.folder, 'disk');
    mkdirSync(disk);
    // The small disk exists only in the daemon's own mount namespace, and is reached through /proc.
    const mount = `mount -t tmpfs -o size=8m none ${disk}`;
    need(context, works(`unshare -rm ${mount}`), 'unshare, to make a small disk');
    const wire = await pty(station.folder);
    station.configure(
      { polarimeter: polarimeterOn('port', COUNTED) },
      { database: 'disk/station.db', queue_readings: 2000 },
    );
    const daemon = start('unshare', [
      '-rm',
      'sh',
      '-c',
      `${mount} && exec "$@"`,
      'sh',
      process.execPath,
      MAIN,
      'run',
      '--config',
      station.config,
    ]);
    await daemon.said(/recording/);
    const filler = `/proc/${daemon.pid}/root${disk}/filler`;
    writeFileSync(filler, Buffer.alloc(7.6e6));
    await daemon.said(/disk: only .* is free/);
    let sent = 0;
    await wire.send('\n');
    await until(async () => {
      await wire.send(lines(sent + 1, 100));
      sent += 100;
      return /the disk is full/.test(daemon.stderr) && /being lost/.test(daemon.stderr);
    });
    await until(() => wire.ready);
    rmSync(filler);
    await daemon.said(/can be written again/);
    await wire.send(lines(++sent, 1));
    const backup = [
      '-U',
      '-m',
      '--preserve-credentials',
      '-t',
      String(daemon.pid),
      process.execPath,
      MAIN,
      'backup',
      station.database,
      '--config',
      station.config,
    ];
    await until(
      async () => (await start('nsenter', backup).ended).status === 0 && station.count() + lostInAll(station) === sent,
    );
    expect(lostInAll(station)).toBeGreaterThan(0);
    expect(station.count('content')).toBe(station.count());
  });

  test.for([
    ['its header', (bytes) => bytes.fill(0x55, 0, 100)],
    ['its rows', (bytes) => bytes.fill(0x55, bytes.length - 30_000)],
  ])(
    'a database with damage to %s is set aside untouched; recording goes on in a new one, with an alarm',
    async ([, damage]) => {
      const { station, wire, daemon } = await running();
      await daemon.stop();
      const damaged = damage(readFileSync(station.database));
      writeFileSync(station.database, damaged);
      await station.run();
      await wire.send(`\n${lines(21, 5)}`);
      await until(() => station.count() === 5);
      const aside = readdirSync(station.folder).find((name) => /\.corrupt-\w+$/.test(name));
      expect(readFileSync(join(station.folder, aside)).equals(damaged)).toBe(true);
      expect(station.count('events WHERE kind = \'database_corrupt\' AND "end" IS NULL')).toBe(1);
    },
  );

  test('a second daemon on the same database is refused, and the first goes on', async () => {
    const { station, wire } = await running();
    expect(await station.ionod('run')).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/another ionod is already running/),
    });
    await wire.send(lines(21, 1));
    await until(() => station.count() === 21);
  });

  test('a reprocess, an export, an import and a failing device beside it lose no reading and break no arc', async () => {
    const station = filled(1, 1);
    const [wire, broken] = [await pty(station.folder), await pty(station.folder, 'broken')];
    const daemon = await station
      .configure({ polarimeter: polarimeterOn('port', COUNTED), broken: polarimeterOn('broken') })
      .run();
    await wire.send('\n');
    let sent = 0;
    const timer = setInterval(() => {
      wire.write(Buffer.from(lines(++sent, 1)));
      broken.write(Buffer.alloc(2000, 0xfe));
    }, 20);
    later(() => clearInterval(timer));
    writeFileSync(join(station.folder, 'more.csv'), 'time,angle_deg\n2020-01-01T00:00:00Z,1\n');
    const jobs = [
      ['reprocess'],
      ['export', 'content'],
      ['import', '--device', 'polarimeter', join(station.folder, 'more.csv')],
    ];
    expect((await Promise.all(jobs.map((job) => station.ionod(...job)))).map(({ status }) => status)).toEqual([
      0, 0, 0,
    ]);
    const sentMeanwhile = sent;
    await until(() => sent > sentMeanwhile + 20);
    clearInterval(timer);
    await until(() => station.count() === 86_400 + 1 + sent);
    await daemon.stop();
    expect([lostInAll(station), station.count('content')]).toEqual([0, station.count()]);
    expect(station.query("SELECT count FROM arcs WHERE start > '2026-04'")).toEqual([{ count: sent }]);
    const live = await contentText(station);
    await station.ionod('reprocess');
    expect((await contentText(station)) === live).toBe(true);
  });
});

describe('signals', () => {
  test('SIGHUP applies a new configuration without touching an unchanged device, and keeps the old if the new is bad', async () => {
    const { station, wire, daemon } = await running();
    const second = await pty(station.folder, 'second');
    // Half a line is on its way: it would be lost as a fragment if the port were reopened.
    await wire.send('21,6');
    reconfigure(station, (config) => Object.assign(config.devices, { second: polarimeterOn('second') }));
    daemon.child.kill('SIGHUP');
    await daemon.said(/new configuration is in use/);
    await wire.send('0.5\n');
    await second.send('\n10,20\n');
    await until(() => station.count() === 22);
    writeFileSync(station.config, 'station: [');
    daemon.child.kill('SIGHUP');
    await daemon.said(/old configuration stays in use: .*station.yaml:1/);
    await second.send('11,20\n');
    await until(() => station.count() === 23);
    expect(station.count('arcs WHERE count = 21')).toBe(1);
  });

  test('SIGTERM flushes and exits within 5 s, even when a port will not close', async () => {
    const { station, wire, daemon } = await running({}, () => ({
      node: ['--import', inRoot('test/support/hanging-close.js')],
    }));
    await wire.send(lines(21, 5));
    await sleep(100);
    expect((await Promise.race([daemon.stop(), sleep(5000)]))?.status).toBe(0);
    expect(station.count()).toBe(25);
  });
});

describe('under systemd', () => {
  test('it reports ready, its status and the watchdog on the notify socket, and logs with journal priorities', async (context) => {
    need(context, works('command -v systemd-notify && command -v socat'), "Debian's systemd and socat");
    const station = new Station().configure({ polarimeter: polarimeterOn('absent') });
    const socket = join(station.folder, 'notify');
    const listener = start('socat', ['-u', `UNIX-RECV:${socket}`, '-']);
    await until(() => readdirSync(station.folder).includes('notify'));
    const daemon = await station.run({
      env: { NOTIFY_SOCKET: socket, WATCHDOG_USEC: '4000000', JOURNAL_STREAM: '1:2' },
    });
    for (const word of [/READY=1/, /WATCHDOG=1/, /STATUS=0 of 1 devices reading; polarimeter is down/])
      await listener.said(word);
    expect(daemon.stderr).toMatch(/^<6>recording.*\n<3>polarimeter: /);
  });

  test('install writes a unit that systemd verifies and rates at 2.0 or less, and never overwrites a configuration', async (context) => {
    need(context, works('command -v systemd-analyze'), "Debian's systemd");
    const { folder } = new Station();
    const install = () => start(process.execPath, [MAIN, 'install', '--root', folder]).ended;
    await install();
    writeFileSync(join(folder, 'etc/ionod/station.yaml'), 'mine');
    expect((await install()).stdout).toMatch(/kept .*station.yaml/);
    expect(readFileSync(join(folder, 'etc/ionod/station.yaml'), 'utf8')).toBe('mine');
    const unit = join(folder, 'etc/systemd/system/ionod.service');
    const analyze = (...args) => spawnSync('systemd-analyze', [...args, unit], { encoding: 'utf8' });
    expect(analyze('verify', '--recursive-errors=no')).toMatchObject({ status: 0, stderr: '' });
    expect(analyze('security', '--offline=true', '--threshold=20').status).toBe(0);
  });
});

test('a port that this user may not open is reported with the cure', async (context) => {
  const station = new Station().configure({ polarimeter: polarimeterOn('port') });
  chmodSync((await pty(station.folder)).address, 0);
  // Root may open anything, unless it gives that power up.
  const drop =
    process.getuid() === 0 ? ['setpriv', '--bounding-set=-dac_override', '--inh-caps=-dac_override'] : ['env'];
  need(context, works(`${drop.join(' ')} true`), 'setpriv');
  const daemon = start(drop[0], [...drop.slice(1), process.execPath, MAIN, 'run', '--config', station.config]);
  expect((await daemon.said(/no permission to open (.*)/))[1]).toMatch(/dialout/);
});

test('the log passes three like messages a minute, and then says how many it held back', () => {
  const written = [];
  let nowMs = 0;
  const log = rateLimited(
    (_, message) => written.push(message),
    () => nowMs,
  );
  for (let i = 0; i < 10; i++) log('warn', `line ${i}`, 'lines');
  nowMs = 61_000;
  log('warn', 'line 10', 'lines');
  expect(written).toEqual(['line 0', 'line 1', 'line 2', 'line 10 (and 7 more like it)']);
});
