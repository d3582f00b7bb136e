// The page in real Chromium.
import { execSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { chromium } from 'playwright-core';
import { expect, test } from 'vitest';
import { ROSMAN, reconfigure, recorded } from '../../support/history.js';
import { later, launch, needCommand, polarimeterOn, pty, Station, sleep, table, until } from '../../support/index.js';
import { served } from '../../support/served.js';

async function open(context, url, options) {
  needCommand(context, 'chromium', 'chromium');
  const executablePath = execSync('command -v chromium', { encoding: 'utf8' }).trim();
  const browser = await chromium.launch({
    executablePath,
    args: ['--disable-gpu', '--disable-quic', '--disable-background-networking'],
  });
  later(() => browser.close());
  const page = await browser.newPage(options);
  const faults = [];
  page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('request', (request) => request.url().startsWith(url) || faults.push(`outside asset ${request.url()}`));
  await page.goto(url);
  const says = (selector, pattern) =>
    until(
      async () => pattern.test((await page.locator(selector).allTextContents()).join('\n')),
      `${pattern} in ${selector}`,
    );
  return { page, faults, says };
}

/** How many pixels of a chart have a technique's own colour. */
const inked = (page, id, method) =>
  page.evaluate(
    ([figure, name]) => {
      const canvas = document.querySelector(`#${figure} canvas`);
      const wanted = getComputedStyle(document.documentElement)
        .getPropertyValue(`--${name}`)
        .match(/\w\w/g)
        .map((hex) => Number.parseInt(hex, 16));
      const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
      return data.filter(
        (alpha, i) => i % 4 === 3 && alpha > 150 && wanted.every((value, k) => Math.abs(data[i - 3 + k] - value) < 25),
      ).length;
    },
    [id, method],
  );

test('the demo opens on a day already drawn by all three techniques, which can be zoomed by keyboard and downloaded', async (context) => {
  const [, url] = await launch(['demo', '--port', '0']).said(/the page is at (\S+)/);
  const { page, faults, says } = await open(context, url);
  await says('#fitted', /Vertical content \d+\.\d ± \d/);
  for (const [id, method] of [
    ['angle', 'faraday'],
    ['content', 'dual-range'],
    ['bias', 'faraday'],
    ['bias', 'group-phase'],
    ['split', 'dual-range'],
  ]) {
    await until(async () => (await inked(page, id, method)) > 50, `${method} in ${id}`);
  }
  expect(Number(await page.getAttribute('#angle', 'data-points'))).toBeGreaterThan(1400);

  await page.getByRole('button', { name: 'Year' }).click();
  await says('#shown', /means by the day/);
  await page.focus('#content');
  // With slow answers the charts lag the keys, and the download must not.
  await page.route(/api\/events/, (route) => sleep(400).then(() => route.continue().catch(() => {})));
  for (let i = 0; i < 20; i++) await page.keyboard.press('+');
  const [download] = await Promise.all([page.waitForEvent('download'), page.getByText('Download CSV').press('Enter')]);
  const times = table(readFileSync(await download.path(), 'utf8')).map(({ time }) => Date.parse(time));
  expect(times.at(-1) - times[0]).toBeGreaterThan(30_000);
  expect(times.at(-1) - times[0]).toBeLessThanOrEqual(60_000);
  await says('#shown', /every reading/);
  expect(faults).toEqual([]);
});

test('relative content looks unlike absolute, and the page follows a new anchor, the zone and the theme', async (context) => {
  const station = await recorded(ROSMAN, (config) => Object.assign(config.station, { time_zone: 'Asia/Tokyo' }));
  const { page, faults, says } = await open(context, (await served(station)).url, { colorScheme: 'dark' });
  await says('#content .legend', /Faraday rotation -?[\d.]+ \(relative\)/);
  const dashed = await inked(page, 'content', 'faraday');
  await station.ionod('anchor', 'add', '--target', 'ats-3', '2026-11-05T08:00:00Z,10,1');
  await page.selectOption('#zone', 'station');
  await says('#shown', /2026-11-05 13:59:30 to .* Asia\/Tokyo/);
  await says('#content .legend', /Faraday rotation [\d.]+Two/);
  expect(await inked(page, 'content', 'faraday')).toBeGreaterThan(1.5 * dashed);
  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  const dark = await background();
  await page.selectOption('#theme', 'light');
  expect([dark, await background(), faults]).toEqual(['rgb(15, 20, 27)', 'rgb(243, 245, 248)', []]);
});

test('on a phone: markup stays text, an unplugged device raises its alarm, and a stopped daemon shows as disconnected', async (context) => {
  const markup = '<img src=x onerror=alert(1)>';
  const station = new Station().configure(
    { [markup]: polarimeterOn('port', { target: markup }) },
    { targets: { [markup]: { geostationary_longitude_deg: -85 } } },
  );
  reconfigure(station, (config) => Object.assign(config.station, { name: markup }));
  const { url, daemon } = await served(station);
  const { page, faults, says } = await open(context, url, { viewport: { width: 360, height: 740 } });
  // Made after the browser, which would otherwise inherit it and keep it from hanging up.
  const wire = await pty(station.folder);
  await wire.send('\n10,20\n11,20\n12,20\n13,20\n');
  await says('#tiles', /Faraday rotation, <img/);
  await says('#state', /All is well/);
  wire.unplug();
  await says('#alarms', /<img src=x onerror=alert\(1\)>: .*Check the cable/);
  expect(await page.textContent('h1')).toBe(markup);
  expect(await page.evaluate(() => [document.images.length, document.documentElement.scrollWidth])).toEqual([0, 360]);
  expect(faults).toEqual([]);
  await daemon.stop();
  await says('#disconnected', /Disconnected from the station/);
  await station.run();
  await until(() => page.isHidden('#disconnected'));
});

test('with 30 satellites, the page and status keep to a few lines and a table', async (context) => {
  const pass = (i) => ({ pass: { height_km: 20_200, highest_deg: 30 + 2 * i, heading_deg: 12 * i, at_s: 0 } });
  const targets = Object.fromEntries(
    Array.from({ length: 30 }, (_, i) => [`G${String(i + 1).padStart(2, '0')}`, pass(i)]),
  );
  const station = new Station();
  await station.simulate({ start: 'now', speed: 10, targets, devices: { gnss: { kind: 'gnss' } } });
  const { page, faults } = await open(context, (await served(station)).url);
  await until(async () => (await page.locator('#latest tr').count()) === 30);
  // The station's vertical content gets a tile as soon as the biases are found, which may be by now.
  const satelliteTiles = page.locator('.tile', { hasNotText: 'Vertical, over the station' });
  expect([await satelliteTiles.count(), faults]).toEqual([0, []]);
  const { stdout } = await station.ionod('status');
  expect(stdout).toMatch(/30 targets +dual-range +gnss/);
  expect(stdout.split('\n').length).toBeLessThan(16);
});
