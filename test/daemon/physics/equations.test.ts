import { readFileSync } from 'node:fs';
import geomagnetism from 'geomagnetism';
import { describe, expect, test } from 'vitest';
import { readFieldModel } from '../../../daemon/formats/field-model.js';
import * as equations from '../../../daemon/physics/equations.js';
import { coefficientsAt, fieldCoverage, fieldNt, yearOf } from '../../../daemon/physics/ray/field.js';
import * as geometry from '../../../daemon/physics/ray/geometry.js';
import { RayField } from '../../../daemon/physics/ray/ray-field.js';
import { reference, tempFile } from '../../support/index.js';

describe('the equations, against values worked out on paper', () => {
  test('equation 1: 15 TECU is 308.5 m at 140 MHz, and one TECU is 0.162 m on GPS L1', () => {
    // 40.308 * 1.5e17 / 1.96e16, and 40.308e16 / 2.48195e18
    expect(15 * equations.delayMPerTecu({ frequencyMhz: 140 })).toBeCloseTo(308.48, 2);
    expect(equations.delayMPerTecu({ frequencyMhz: 1575.42 })).toBeCloseTo(0.1624, 4);
  });

  test('a two-way link takes the mean of its legs', () => {
    // (40.308 + 10.077) / 2
    expect(equations.delayMPerTecu({ frequencyMhz: 100, uplinkMhz: 200 })).toBeCloseTo(25.1925, 4);
  });

  test('equation 2: 30° at the ground is 34.2° at 300 km', () => {
    // arccos(6371 / 6671 * 0.866025) = arccos(0.827080)
    expect((Math.asin(equations.sinLayerElevation(30, 300)) * 180) / Math.PI).toBeCloseTo(34.2, 2);
    expect(equations.sinLayerElevation(90, 300)).toBe(1);
  });

  test('equation 4 is the derivative of equation 2', () => {
    const layerRad = (deg) => Math.asin(equations.sinLayerElevation(deg, 300));
    const numeric = (layerRad(30.001) - layerRad(29.999)) / (0.002 * geometry.RAD_PER_DEG);
    expect(equations.layerElevationRateRadS(30, 1, 300)).toBeCloseTo(numeric, 6);
  });

  test('equation 3 gives 10 TECU from a gap of 2.7926 m/s', () => {
    // With no layer height E is 30°: 80.616e17 / 1e16 * 1e-3 * cos 30° / sin² 30° = 2.7926
    const rates = { rangeRateMps: -3996.6074, differencedRangeMps: -4000, spinBiasMps: 0.6 };
    const at = { link: { frequencyMhz: 100 }, elevationDeg: 30, elevationRateRadS: 1e-3, layerKm: 0, ...rates };
    expect(equations.differentialVtecTecu(at)).toBeCloseTo(10, 3);
  });

  test('one TECU in 35,000 nT turns 137.35 MHz by 25.14°', () => {
    // 2.3648e4 * 1e16 * 3.5e-5 / 1.88650e16 = 0.43874 rad
    expect(equations.rotationDegPerTecu(35_000, 137.35)).toBeCloseTo(25.138, 2);
  });

  test('a turn a second shifts a one-way range rate by a wavelength a second', () => {
    expect(equations.spinBiasMps({ frequencyMhz: 299.792458 }, 60, 'against')).toBeCloseTo(1, 9);
    expect(equations.spinBiasMps({ frequencyMhz: 299.792458, uplinkMhz: 149.896229 }, 60, 'with')).toBeCloseTo(-1.5, 9);
  });
});

function localField(model, year, site) {
  const frame = geometry.frameOf(site);
  const field = fieldNt(coefficientsAt(model, year), frame.originM);
  return [geometry.dot(field, frame.north), geometry.dot(field, frame.east), -geometry.dot(field, frame.up)];
}

describe('the magnetic field', () => {
  test.for(['IGRF14.shc', 'igrf14coeffs.txt'])(
    'from %s is within 1 nT of the 2,000 values of igrf14syn',
    (name, context) => {
      const model = readFieldModel(reference(context, `igrf/${name}`));
      const lines = readFileSync(reference(context, 'igrf/IGRF14_test_geodetic.txt'), 'utf8').trim().split('\n');
      const misses = lines.map((line) => {
        const [year, km, colatitude, longitudeDeg, ...wanted] = line.trim().split(/\s+/).map(Number);
        const got = localField(model, year, { latitudeDeg: 90 - colatitude, longitudeDeg, heightM: km * 1000 });
        return Math.hypot(...got.map((value, i) => value - wanted[i]));
      });
      expect(misses).toHaveLength(2000);
      expect(Math.max(...misses)).toBeLessThan(1);
    },
  );

  test("the built-in model agrees with the geomagnetism package's own arithmetic", () => {
    const date = new Date('2026-07-02T12:00:00Z');
    const { x, y, z } = geomagnetism.model(date).point([-36.85, 174.76, 400]);
    const got = localField(readFieldModel(), yearOf(date.getTime()), {
      latitudeDeg: -36.85,
      longitudeDeg: 174.76,
      heightM: 4e5,
    });
    expect(Math.hypot(got[0] - x, got[1] - y, got[2] - z)).toBeLessThan(1);
  });

  test('a WMM .COF file is read, and one that is cut short is refused', () => {
    const rows = Array.from({ length: 12 }, (_, i) =>
      Array.from({ length: i + 2 }, (_, m) => `${i + 1} ${m} ${i + m ? 0 : -30_000} 0 ${i + m ? 0 : 10} 0`),
    ).flat();
    const text = (kept) => ['2025.0 DIPOLE 01/01/2025', ...kept, '9'.repeat(48)].join('\n');
    const model = readFieldModel(tempFile('a.cof', text(rows)));
    expect(fieldNt(coefficientsAt(model, 2027), [6_371_200, 0, 0])[2]).toBeCloseTo(29_980, 6);
    expect([2024, 2029, 2031, 2036].map((year) => fieldCoverage(model, year))).toEqual([
      'outside',
      'valid',
      'expired',
      'outside',
    ]);
    expect(() => readFieldModel(tempFile('a.cof', text(rows.slice(0, -3))))).toThrow(/cut short/);
  });

  test('the parallel field is positive in the north and negative in the south', () => {
    const zenith = (latitudeDeg) =>
      new RayField({ latitudeDeg, longitudeDeg: 150, heightM: 0 }, readFieldModel()).at(
        { azimuthDeg: 0, elevationDeg: 90 },
        Date.UTC(2026, 0),
      ).fieldNt;
    expect(zenith(50)).toBeGreaterThan(30_000);
    expect(zenith(-35)).toBeLessThan(-30_000);
  });
});

test('a geostationary satellite stands overhead at the equator, and 30.5° up due south from 52° N', () => {
  const look = (latitudeDeg) =>
    geometry.lookAt(geometry.frameOf({ latitudeDeg, longitudeDeg: 5, heightM: 0 }), geometry.geostationaryPositionM(5));
  expect(look(0).elevationDeg).toBeCloseTo(90, 5);
  expect(look(0).heightKm).toBeCloseTo(35_786, 0);
  expect(look(52).azimuthDeg).toBeCloseTo(180, 6);
  expect(look(52).elevationDeg).toBeCloseTo(30.5, 1);
});
