const HOUR_S = 3600;

/** Regional maps whose error, of size `errorTecu`, is mostly one bias. Their RMS owns up to `honesty` of it. */
export function mapsOf(world, errorTecu, random, honesty = 1, startMs = world.startMs) {
  const { latitudeDeg, longitudeDeg } = world.site;
  const grid = {
    latitude: { firstDeg: latitudeDeg + 20, stepDeg: -5, count: 9 },
    longitude: { firstDeg: longitudeDeg - 60, stepDeg: 10, count: 13 },
    heightKm: 450,
  };
  const biasTecu = random.normal(0.9 * errorTecu);
  return Array.from({ length: 13 }, (_, i) => {
    const timeMs = startMs + i * 2 * HOUR_S * 1000;
    const offTecu = biasTecu + random.normal(0.44 * errorTecu);
    const cells = new Float32Array(9 * 13);
    const placeOf = (cell) => ({
      latitudeDeg: latitudeDeg + 20 - 5 * Math.floor(cell / 13),
      longitudeDeg: longitudeDeg - 60 + 10 * (cell % 13),
    });
    return {
      timeMs,
      grid,
      vtecTecu: cells.map((_, cell) => world.sky.totalVtecTecu(placeOf(cell), timeMs) + offTecu),
      rmsTecu: cells.fill(honesty * errorTecu),
    };
  });
}

export const labelled = (text, label) => `${text.padEnd(60)}${label}\n`;

export function ionexText(maps) {
  const { latitude, longitude } = maps[0].grid;
  const tenths = (...values) => `  ${values.map((value) => value.toFixed(1).padStart(6)).join('')}`;
  const axis = ({ firstDeg, stepDeg, count }) => [firstDeg, firstDeg + stepDeg * (count - 1), stepDeg];
  const block = (kind, timeMs, cells) => {
    const epoch = new Date(timeMs).toISOString().split(/\D/).slice(0, 6);
    const rows = Array.from({ length: latitude.count }, (_, row) => {
      const values = [...cells.slice(row * longitude.count, (row + 1) * longitude.count)];
      const place = tenths(latitude.firstDeg + row * latitude.stepDeg, ...axis(longitude), 450);
      const line = values.map((tecu) => String(Math.max(0, Math.round(10 * tecu))).padStart(5)).join('');
      return `${labelled(place, 'LAT/LON1/LON2/DLON/H')}${line}\n`;
    });
    return [
      labelled('', `START OF ${kind} MAP`),
      labelled(epoch.map((part) => part.padStart(6)).join(''), 'EPOCH OF CURRENT MAP'),
      ...rows,
      labelled('', `END OF ${kind} MAP`),
    ];
  };
  return [
    labelled('     1.0', 'IONEX VERSION / TYPE'),
    labelled(`    ${maps.length}`, '# OF MAPS IN FILE'),
    labelled(tenths(...axis(latitude)), 'LAT1 / LAT2 / DLAT'),
    labelled(tenths(...axis(longitude)), 'LON1 / LON2 / DLON'),
    labelled('', 'END OF HEADER'),
    ...maps.flatMap(({ timeMs, vtecTecu }) => block('TEC', timeMs, vtecTecu)),
    ...maps.flatMap(({ timeMs, rmsTecu }) => block('RMS', timeMs, rmsTecu)),
    labelled('', 'END OF FILE'),
  ].join('');
}
