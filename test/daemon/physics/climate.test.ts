import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ionisationSfu, ntcmStecTecu, ntcmVtecTecu } from '../../../daemon/physics/climate/ntcm-g.js';
import { regionOf } from '../../../daemon/physics/climate/region.js';
import { frameOf, lookAt } from '../../../daemon/physics/ray/geometry.js';
import { reference, table } from '../../support/index.js';

test("NTCM-G gives its description's 108 test values within 0.001 TECU", (context) => {
  const rows = table(readFileSync(reference(context, 'ntcm-g/validation.csv'), 'utf8'));
  const misses = rows.map((row) => {
    const site = { latitudeDeg: row.rx_lat, longitudeDeg: row.rx_lon, heightM: row.rx_m };
    const satellite = frameOf({ latitudeDeg: row.sat_lat, longitudeDeg: row.sat_lon, heightM: row.sat_m });
    const timeMs = Date.UTC(2026, 0, row.doy, row.utc_h);
    const look = lookAt(frameOf(site), satellite.originM);
    return Math.abs(ntcmStecTecu(site, look, timeMs, ionisationSfu(row.a0, row.a1, row.a2)) - row.stec_tecu);
  });
  expect([misses.length, Math.max(...misses) < 0.001]).toEqual([108, true]);
});

test('as a background it runs on smoothly through midnight', () => {
  const at = (ms) => ntcmVtecTecu({ latitudeDeg: 20, longitudeDeg: 170 }, Date.UTC(2026, 4, 1) + ms, 120);
  expect(at(1) / at(-1)).toBeCloseTo(1, 6);
  expect(
    at(43_200_000) / ntcmVtecTecu({ latitudeDeg: 20, longitudeDeg: 170 }, Date.UTC(2026, 4, 1, 12), 120, 121),
  ).toBeCloseTo(1, 2);
});

test.for([
  ['Huancayo', -12, -75, 'equatorial'],
  ['Addis Ababa', 9, 39, 'equatorial'],
  ['Taipei', 25, 121, 'tropical'],
  ['Fairbanks', 65, -148, 'auroral'],
])('%s lies in its region', ([, latitudeDeg, longitudeDeg, name]) => {
  expect(regionOf({ latitudeDeg, longitudeDeg })[name]).toBeGreaterThan(0.9);
  expect(regionOf({ latitudeDeg: 39, longitudeDeg: -100 })[name]).toBeLessThan(0.1);
});
