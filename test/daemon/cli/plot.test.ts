import { expect, test } from 'vitest';
import { xmlReader } from '../../../daemon/formats/xml.js';
import { ROSMAN, recorded } from '../../support/history.js';
import { ionod, tempFile } from '../../support/index.js';

const HEADER = 'time,stec_tecu,sigma_tecu,level,arc\n';
const at = (s) => new Date(Date.UTC(2026, 2, 7) + 1000 * s).toISOString();
const panelOf = (svg, id) => new RegExp(`<g id="${id}"[\\s\\S]*?</g>`).exec(svg)?.[0] ?? '';
const linesOf = (panel) =>
  [...panel.matchAll(/d="M([^"]*)h0"/g)].map(([, path]) =>
    path.split(' ').map((point) => point.split(',').map(Number)),
  );

test('a spike among many rows shows, a gap is not drawn over, and relative content stands apart', async () => {
  const rows = Array.from({ length: 40_000 }, (_, s) =>
    s > 9000 && s < 12_000 ? '' : `${at(s)},${s === 777 ? 40 : 20},1,${s < 30_000 ? 'absolute,1' : 'relative,2'}\n`,
  );
  const { stdout: svg } = await ionod(['plot', '-', '--title', '<a> & \x01'], { input: HEADER + rows.join('') });
  const texts = [];
  const reader = xmlReader('plot', { close: (_, text) => texts.push(text) });
  reader.write(svg);
  reader.end();
  expect(texts).toContain('<a> & ?');
  const [absolute, relative] = ['absolute', 'relative'].map((id) => linesOf(panelOf(svg, id)));
  expect([absolute.length, relative.length, svg.length < 100_000]).toEqual([2, 1, true]);
  const yOf = (tick) => Number(new RegExp(`y="([\\d.]+)" text-anchor="end">${tick}<`).exec(svg)[1]) - 4;
  expect(new Set(absolute[0].map(([, y]) => y))).toEqual(new Set([yOf(20), yOf(40)]));
});

test('the database and its export give one picture', async () => {
  const station = await recorded(ROSMAN);
  const file = tempFile('content.csv', (await station.ionod('export', 'content')).stdout);
  const [stored, printed] = [
    await station.ionod('plot', '--from=2000-01-01'),
    await ionod(['plot', file, '--title', ROSMAN.station.name]),
  ];
  const texts = ({ stdout }) => stdout.match(/>[^<\n]+</g);
  expect(texts(stored)).toEqual(texts(printed));
  expect(texts(stored).join()).toMatch(/dual-range, ranging.*faraday, polarimeter/);
  expect(await station.ionod('plot', '--day=2001-01-01')).toMatchObject({ status: 1, stdout: '' });
  expect((await station.ionod('plot', '--output', station.database)).stderr).toMatch(/ends in .svg/);
});

test('--pass draws the last pass alone, with its elevation', async () => {
  const station = await recorded({
    duration_s: 9000,
    targets: { low: { pass: { height_km: 1000, highest_deg: 60, at_s: 600 }, source_angle_deg: 0 } },
    devices: { polarimeter: { kind: 'polarimeter', target: 'low', interval_s: 2 } },
  });
  const timesOf = async (...args) => {
    const { stdout } = await station.ionod('plot', '--pass', ...args);
    expect(linesOf(panelOf(stdout, 'elevation')).length).toBeGreaterThan(0);
    return stdout.match(/\d\d:\d\d(?=:\d\d (to|UTC))/g);
  };
  expect(await timesOf()).toEqual([expect.stringMatching(/^06:4/), expect.stringMatching(/^07:0/)]);
  expect(await timesOf('--to=2026-03-07T06:00Z')).toEqual([
    expect.stringMatching(/^05:0/),
    expect.stringMatching(/^05:1/),
  ]);
});
