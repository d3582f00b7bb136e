// Old archives, which should need no conversion script.
import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InputError } from '../../../daemon/formats/input-error.js';
import { readingsFromTable } from '../../../daemon/history/reading-files.js';
import { formatTime } from '../../../drivers/time/iso.js';
import { need, tempFile, works } from '../../support/index.js';

async function read(content, options = {}, file = tempFile('in.csv', content)) {
  const [rows, notices] = [[], []];
  for await (const { readings } of readingsFromTable(file, {
    required: [],
    onNotice: (text) => notices.push(text),
    ...options,
  }))
    rows.push(...readings.map(({ timeMs, values, flags }) => ({ time: formatTime(timeMs), ...values, flags })));
  return Object.assign(rows, { notices });
}

test.for([
  ['date,time,angle_deg\n2026-11-05,16:40:30,1'],
  ['Date;Time;Angle\n05.11.2026;4:40:30 PM;1'],
  ['time angle_deg\n2026-11-05 16:40:30 1'],
  ['time  angle (deg)\nThu Nov  5 16:40:30 2026  1'],
  ['time,angle_deg\n05-Nov-2026 16:40:30,1'],
  ['time,angle_deg\n"November 5, 2026 4:40:30 pm",1'],
  ['time,angle_deg\n1793896830,1'],
  ['time,angle_deg\n1793896830000,1'],
  ['time,angle_deg\n20261105164030,1'],
  ['time,angle_deg\n2026:309:16:40:30,1'],
  ['mjd,angle_deg\n61349.69479166667,1'],
  ['time,angle_deg\nMJD,deg\n61349.69479166667,1'],
  ['year doy hour angle\n2026 309 16.675 1'],
  ['year,doy,sod,angle\n2026,309,60030,1'],
  ['YEAR MONTH DAY HOUR MIN SEC angle\n2026 11 5 16 40 30 1'],
  ['date,time,angle\n20261105,164030,1', { timeFormat: 'hhmmss' }],
  ['time,angle\n05/11/26 164030,1', { timeFormat: '%d/%m/%y %H%M%S' }],
  ['time,angle\n46331.69479166667,1', { timeFormat: 'excel' }],
  ['time (local),angle\n2026-11-05 11:40:30,1', { timeZone: 'America/New_York' }],
  ['time,angle\n2026-11-05T16:40:30Z,1', { timeZone: 'Asia/Tokyo' }],
  ['When,Pol\n2026-11-05 16:40:48,1', { timeZone: 'GPS', column: { time: 'when', angle_deg: '2' } }],
])('the time in %j', async ([content, options]) => {
  expect([...(await read(content, options))]).toEqual([{ time: '2026-11-05T16:40:30.000Z', angle_deg: 1, flags: 0 }]);
});

test('the hour that summer time repeats is told apart by the order of the rows', async () => {
  const rows = await read(
    `time,angle\n${['01:40', '01:55', '01:10', '01:25', '02:05'].map((time, i) => `2026-11-01 ${time},${i}`).join('\n')}`,
    { timeZone: 'America/New_York' },
  );
  expect(rows.map(({ time }) => time.slice(11, 16))).toEqual(['05:40', '05:55', '06:10', '06:25', '07:05']);
});

test.for([
  [
    'time,range_km,Range rate [km/s],az,el\nT,1800.1,-4,200,35',
    { range_m: 1_800_100, range_rate_mps: -4000, azimuth_deg: 200, elevation_deg: 35 },
  ],
  ['time,angle_rad\nT,3.141592653589793', { angle_deg: 180 }],
  ['time,range_m,angle_deg\nUTC,km,rad\nT,2,3.141592653589793', { range_m: 2000, angle_deg: 180 }],
  ['time,range,round_trip2_s\n,[m],\nT,2,1', { range_m: 2, range2_m: 149_896_229 }],
  ['time,angle_deg\nT,300', { angle_deg: 150 }, { column: { circular_phase_deg: 'angle_deg' } }],
  ['time,range_m,angle_deg\nT,300,5', { range_m: 150, angle_deg: -5 }, { roundTrip: true, angleSense: 'clockwise' }],
  ['time,angle_deg,signal_db\nT,5,-999', { angle_deg: 5, flags: 0 }],
  ['time,angle_rad\nT,-9999', { angle_deg: undefined, flags: 128 }],
])('the values in %j', async ([content, values, options]) => {
  expect((await read(content.replace('\nT', '\n1793896830'), options))[0]).toMatchObject(values);
});

test.for([
  ['time,range\n1793896830,5', /:1: "range" has no unit.*--column range_m=2/],
  ['time,range_m\nUTC,ft\n1793896830,5', /:2: "range_m" is in "ft"/],
  ['time,angle\nEST,deg\n2026-11-05 11:40:30,5', /marked "est".*--time-zone/],
  ['time,angle\n61349.5,5', /--time-format/],
  ['time,angle\n2026110516,5', /--time-format/],
  ['time,angle\n16:40:30,5', /not a date and time/],
  ['time angle signal\n1793896830 41.6 22.7\n1793896831 22.8', /:3: a value is missing/],
])('what is ambiguous in %j is named', async ([content, message]) => {
  await expect(read(content)).rejects.toThrow(message);
});

test('a column of numbers that is not used is named once', async () => {
  const { notices } = await read(
    'time,angle_deg,remark,doppler,seq\n1793896830,1,fine,,1\n1793896831,1,fine,5.5,2\n1793896832,1,,6,3',
  );
  expect(notices).toEqual([expect.stringMatching(/not used: "doppler"\. /)]);
});

test('blank cells in aligned text stay in their own columns, however it is aligned', async () => {
  const cells = fc.array(
    fc.array(fc.option(fc.integer({ min: 1, max: 998 }), { nil: undefined, freq: 3 }), { minLength: 3, maxLength: 3 }),
    { minLength: 1 },
  );
  await fc.assert(
    fc.asyncProperty(cells, fc.constantFrom('padStart', 'padEnd'), async (rows, pad) => {
      const line = (time, row) => `${time.padEnd(21)}${row.map((cell) => String(cell ?? '')[pad](12)).join('')}`;
      const text = [
        line('time', ['angle_deg', 'signal_db', 'range_m']),
        ...rows.map((row, i) => line(`2026-11-05 16:40:${10 + i}`, row)),
      ].join('\n');
      expect((await read(text)).map(({ angle_deg, signal_db, range_m }) => [angle_deg, signal_db, range_m])).toEqual(
        rows,
      );
    }),
    { numRuns: 50 },
  );
});

test.for([2, 9000])('%i rows, newest first, come oldest first', async (count) => {
  const rows = await read(
    `time,angle\n${Array.from({ length: count }, (_, i) => `${1_793_896_830 - i},${i % 180}`).join('\n')}`,
  );
  expect([rows.length, rows.every((row, i) => i === 0 || row.time > rows[i - 1].time)]).toEqual([count, true]);
});

test('a workbook that openpyxl wrote is read, with its dates, times of day and blank cells', async (context) => {
  need(context, works('/usr/bin/python3 -c "import openpyxl"'), "Debian's python3-openpyxl");
  const file = tempFile('a.xlsx', '');
  const program = `import datetime as d, openpyxl, sys
book = openpyxl.Workbook(); sheet = book.create_sheet()
for row in [['Pass 7'], [], ['Date', 'Time', 'Angle (°)', 'Signal'], [d.date(2026, 11, 5), d.time(16, 40, 30), None, 21.5], [d.date(2026, 11, 5), d.time(16, 40, 31), 1e-5, 22]]: sheet.append(row)
book.save(sys.argv[1])`;
  execFileSync('/usr/bin/python3', ['-c', program, file]);
  expect([...(await read('', {}, file))]).toEqual([
    { time: '2026-11-05T16:40:30.000Z', signal_db: 21.5, flags: 0 },
    { time: '2026-11-05T16:40:31.000Z', angle_deg: 1e-5, signal_db: 22, flags: 0 },
  ]);
});

test('any text gives rows or an InputError', async () => {
  const word = fc.constantFrom(
    'time',
    'date',
    'year',
    'doy',
    'angle',
    'range',
    'km',
    '2026-11-05',
    '16:40',
    '1e400',
    '5',
    'Nov',
    '"',
    '#',
    '',
  );
  const line = fc
    .tuple(fc.array(word, { maxLength: 5 }), fc.constantFrom(',', ' ', ';'))
    .map(([words, mark]) => words.join(mark));
  await fc.assert(
    fc.asyncProperty(fc.array(line, { maxLength: 5 }), (lines) =>
      read(lines.join('\n')).then(
        () => true,
        (error) => error instanceof InputError,
      ),
    ),
  );
});
