import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { csvText } from '../../../daemon/formats/csv-out.js';
import { readingsFromTable } from '../../../daemon/history/reading-files.js';
import { formatTime, parseTime } from '../../../drivers/time/iso.js';
import { ionod, launch, Station, table, tempFile, truthOf } from '../../support/index.js';

const FARADAY = ['--site', '38.99,-76.84,50', '--geo-lon', '-85', '--freq-mhz', '137.35'];
const CLEAN = 'time,angle_deg,range_m\n2026-03-07T08:00:00Z,60.5,37234567.25\n2026-03-07T08:00:20Z,61,\n';

async function rowsOf(content, options) {
  const rows = [];
  for await (const { readings } of readingsFromTable(tempFile('in.csv', content), {
    required: [['angle_deg']],
    ...options,
  })) {
    rows.push(...readings.map(({ timeMs, values }) => [formatTime(timeMs), values.angle_deg, values.range_m]));
  }
  return rows;
}

describe('a table as people save it', () => {
  const european = CLEAN.replaceAll(',', ';').replaceAll('.', ',');
  test.for([
    ['clean', CLEAN],
    ['with a BOM and CRLF', `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`],
    ['with CR alone', CLEAN.replaceAll('\n', '\r')],
    ['as UTF-16 with tabs', Buffer.from(`\ufeff${CLEAN.replaceAll(',', '\t')}`, 'utf16le')],
    ['as big-endian UTF-16 with no mark', Buffer.from(CLEAN, 'utf16le').swap16()],
    ['with semicolons and decimal commas', european],
    ['with grouped thousands', european.replace('37234567', '37.234.567')],
    ['with quoted decimal commas', european.replace(/[^;\n]+/g, '"$&"').replaceAll(';', ',')],
    [
      'with a Latin-1 title and blank rows',
      Buffer.from(`Messreihe März, time in UTC\n\n${CLEAN.replaceAll('\n', '\n,,\n')}`, 'latin1'),
    ],
    ['with dressed-up names', CLEAN.replace('time,angle_deg,range_m', ' Time (UTC) , Angle (deg) ,RANGE_M')],
    [
      'with zones and spaces in its times',
      CLEAN.replace('T08:00:00Z', ' 09:00:00+01:00').replace('2026-03-07T08:00:20Z', '07.03.2026 08:00:20'),
    ],
    ['with a row of units', CLEAN.replace('\n', '\n,deg,m\n')],
    ['with N/A for no value', CLEAN.replace('61,', '61,N/A')],
    ['compressed', gzipSync(CLEAN)],
  ])('%s gives the right values', async ([, content]) => {
    expect(await rowsOf(content)).toEqual([
      ['2026-03-07T08:00:00.000Z', 60.5, 37_234_567.25],
      ['2026-03-07T08:00:20.000Z', 61, undefined],
    ]);
  });

  test.for([
    [
      CLEAN.replace('angle_deg', 'angel'),
      /:1: no column named angle_deg; the columns found are "time", "angel", "range_m"/,
    ],
    [CLEAN.replace('time', 'when'), /:1: no column named time; the columns found are "when"/],
    ['time\n2026-03-07T08:00:00Z', /no column named angle_deg; the columns found are "time"/],
    [CLEAN.replace('61', '6l'), /:3: angle_deg is "6l"/],
    [CLEAN.replace('60.5', '60,5'), /:2: 4 values under 3 column names. With decimal commas/],
    [CLEAN.replace('61', '"1,234"'), /:3: .*one decimal mark/],
    [CLEAN.replaceAll('2026-03-07T', '03/07/2026 '), /:2: .*day first or month first.*--date-order/],
    [CLEAN.replace('03-07', '02-30'), /:2: time is "2026-02-30/],
    [
      CLEAN + Array.from({ length: 20 }, (_, i) => `2026-03-07T07:0${(7 * i) % 10}:${10 + i}Z,1,\n`).join(''),
      /not in time order/,
    ],
    [`${CLEAN}${'1'.repeat(1e6)}`, /:4: a line passes 65536 characters/],
    ['PK\x03\x04', /workbook/],
    ['', /the file is empty/],
  ])('that cannot be read is refused with its line and cause: %#', async ([content, message]) => {
    await expect(rowsOf(content)).rejects.toThrow(message);
  });

  test('with slashed dates is read once their order is given', async () => {
    expect((await rowsOf(CLEAN.replaceAll('2026-03-07T', '03/07/2026 '), { dateOrder: 'mdy' }))[0][0]).toBe(
      '2026-03-07T08:00:00.000Z',
    );
  });
});

test('a time survives being written and read, to the microsecond', () => {
  fc.assert(
    fc.property(
      fc.integer({ min: -3e8, max: 4e9 }),
      fc.nat(999_999),
      (s, us) => Math.abs(parseTime(formatTime(s * 1000 + us / 1000)) - s * 1000 - us / 1000) < 5e-4,
    ),
  );
  expect(parseTime('2005-159T17:41:00')).toBe(Date.UTC(2005, 5, 8, 17, 41));
});

test('a name stays text in a spreadsheet', () => {
  expect(['=SUM(A1)', 'a,"b"', 'ats-3'].map(csvText)).toEqual(["'=SUM(A1)", '"a,""b"""', 'ats-3']);
});

describe('the command', () => {
  test('prints a row for each input row on stdout, and its summary on stderr', async () => {
    const station = new Station();
    await station.simulate('eclipse', '--files');
    const input = readFileSync(join(station.folder, 'polarimeter.csv'));
    const anchors = ['--anchor', '2026-03-07T08:00:00Z,8,1', '--anchor', '2020-01-01T00:00:00Z,8,1'];
    const { stdout, stderr } = await ionod(
      ['reduce', 'faraday', '-', ...FARADAY, '--source-angle-deg', '30', ...anchors],
      { input },
    );
    const rows = table(stdout);
    expect(stdout).toMatch(/^time,stec_tecu,vtec_tecu,sigma_tecu,level,arc,range_bias_m,flags\n/);
    expect(rows).toHaveLength(8640);
    expect(rows[5000]).toMatchObject({
      level: 'absolute',
      arc: 1,
      range_bias_m: expect.closeTo(rows[5000].stec_tecu * 21.3665, 1),
    });
    expect(
      rows[5000].stec_tecu / truthOf(station)({ ...rows[5000], device: 'polarimeter', target: 'ats-3' }),
    ).toBeCloseTo(1, 1);
    expect(stderr).toMatch(/8,640 rows in 1 arc[\s\S]*absolute[\s\S]*2020-01-01.*falls on no arc/);
  });

  test('reduces a file of two rows', async () => {
    const rows = table((await ionod(['reduce', 'faraday', tempFile('a.csv', CLEAN), ...FARADAY])).stdout);
    expect(rows.map(({ stec_tecu, level }) => [stec_tecu, level])).toEqual([
      [0, 'relative'],
      [expect.closeTo(0.018, 2), 'relative'],
    ]);
  });

  test.for([
    [CLEAN.replaceAll('2026', '1970'), FARADAY, 2, /--field-model/],
    [CLEAN, FARADAY.toSpliced(2, 2), 2, /--geo-lon or --orbit/],
    [CLEAN, FARADAY.with(3, '100'), 2, /below the elevation mask/],
    [CLEAN, FARADAY.with(1, '99,0,0'), 2, /from -90 to 90/],
    [CLEAN.replace('61', 'x'), FARADAY, 1, /a.csv:3/],
  ])('stops with the cure and prints no data: %#', async ([content, args, status, message]) => {
    expect(await ionod(['reduce', 'faraday', tempFile('a.csv', content), ...args])).toMatchObject({
      status,
      stdout: '',
      stderr: expect.stringMatching(message),
    });
  });

  test('flags dates past the last year of the field model', async () => {
    const { stdout, stderr } = await ionod([
      'reduce',
      'faraday',
      tempFile('a.csv', CLEAN.replaceAll('2026', '2031')),
      ...FARADAY,
    ]);
    expect([table(stdout)[0].flags, stderr]).toEqual(['field_expired', expect.stringMatching(/--field-model/)]);
  });
});

test('every command has an example in its help', async () => {
  const visit = async (path) => {
    const { stdout, status } = await ionod([...path, '--help']);
    expect(status).toBe(0);
    if (path.length > 0) expect(stdout, path.join(' ')).toMatch(/Example:\n {2}(sudo )?ionod /);
    const names = [...(stdout.split('Commands:')[1] ?? '').split('Example:')[0].matchAll(/^ {2}([a-z][\w-]+)/gm)].map(
      ([, name]) => name,
    );
    await Promise.all(names.filter((each) => each !== 'help').map((name) => visit([...path, name])));
  };
  await visit([]);
});

test('the demo shows absolute content by all three techniques, and stops cleanly', async () => {
  const demo = launch(['demo', '--port', '0']);
  for (const method of ['faraday', 'dual-range', 'group-phase'])
    await demo.said(new RegExp(`${method} .* TECU +absolute`));
  expect((await demo.stop('SIGINT')).status).toBe(0);
});
