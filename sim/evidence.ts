// What an ionosonde at the station would have published.
import { Random } from './random.js';
import type { World } from './world.js';

const SOUNDING_S = 900;
const SCATTER = 0.04;
const MISSCALED_SHARE = 0.06;

const HEIGHT_SCATTER_KM = 15;

/** foF2 and hmF2 in the layout of a GIRO export, with scatter and some wrongly scaled soundings. */
export function soundingsText(world: World, durationS: number): string {
  const random = new Random(`soundings ${world.scenario.seed}`);
  const { latitudeDeg, longitudeDeg } = world.site;
  const lines = [
    '# Simulated soundings',
    `# Location: GEO ${Math.abs(latitudeDeg)}${latitudeDeg < 0 ? 'S' : 'N'} ${((longitudeDeg + 360) % 360).toFixed(2)}E`,
    '#Time CS foF2 QD hmF2 QD',
  ];
  for (let elapsedS = 0; elapsedS < durationS; elapsedS += SOUNDING_S) {
    const timeMs = world.startMs + elapsedS * 1000;
    const slip = random.next() < MISSCALED_SHARE ? random.between(0.4, 0.8) : 1;
    const mhz = world.sky.fof2Mhz(world.site, timeMs) * slip * (1 + random.normal(SCATTER));
    const peakKm = world.sky.column(world.site, timeMs).peakKm * Math.sqrt(slip) + random.normal(HEIGHT_SCATTER_KM);
    lines.push(`${new Date(timeMs).toISOString()} ${slip < 1 ? 60 : 90} ${mhz.toFixed(3)} // ${peakKm.toFixed(1)} //`);
  }
  return `${lines.join('\n')}\n`;
}
