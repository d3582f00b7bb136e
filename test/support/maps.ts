const HOUR_S = 3600;

/** Regional maps whose error, of size `errorTecu`, is mostly one bias. Their RMS owns up to `honesty` of it. */
export function mapsOf(world, errorTecu, random, honesty = 1) {
  const { latitudeDeg, longitudeDeg } = world.site;
  const grid = {
    latitude: { firstDeg: latitudeDeg + 20, stepDeg: -5, count: 9 },
    longitude: { firstDeg: longitudeDeg - 60, stepDeg: 10, count: 13 },
    heightKm: 450,
  };
  const biasTecu = random.normal(0.9 * errorTecu);
  return Array.from({ length: 13 }, (_, i) => {
    const timeMs = world.startMs + i * 2 * HOUR_S * 1000;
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
