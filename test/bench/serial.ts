import { join } from 'node:path';
import { Random } from '../../sim/random.js';
import { Station, sleep, start, tempFile, until } from '../support/processes.js';
import { inTurns, PYTHON, peer, perSecond } from './tools.js';

function linesFile(count) {
  const random = new Random(1);
  const line = (i) =>
    `${(1_772_870_400 + i / 10).toFixed(1)},${((900 + 500 * Math.sin(i / 1e5) + random.normal(1.5)) % 180).toFixed(2)},21.5\n`;
  return { count, file: tempFile('lines', `\n${Array.from({ length: count }, (_, i) => line(i)).join('')}`) };
}

/** Lines a second, from the first byte sent until the last line is committed. */
async function rate({ count, file }, command) {
  const fields = { time: { column: 1 }, angle_deg: { column: 2 }, signal_db: { column: 3 } };
  const station = new Station().configure(
    { polarimeter: { driver: 'serial-line', port: 'port', target: 'ats-3', frequency_mhz: 137.35, fields } },
    { queue_readings: count },
  );
  const port = join(station.folder, 'port');
  const feeder = start(PYTHON, [peer('feeder.py'), port, file], { input: null });
  await feeder.said(/ready/);
  const logger = command ? start(command[0], [command[1], port, station.database]) : await station.run();
  await logger.said(/recording/);
  await sleep(1000);
  const startMs = performance.now();
  feeder.child.stdin.write('\n');
  await until(() => station.query('SELECT max(seq) AS n FROM reading_rows')[0].n === count, 'all lines', 300_000);
  const linesPerS = (1000 * count) / (performance.now() - startMs);
  await Promise.all([logger.stop(), feeder.stop()]);
  return linesPerS;
}

export async function measure() {
  const [many, few] = [linesFile(1_000_000), linesFile(5000)];
  const [ours, bare, python] = await inTurns(
    () => rate(many),
    () => rate(many, [process.execPath, peer('bare-serial.js')]),
    () => rate(few, [PYTHON, peer('logger.py')]),
  );
  const work = 'Serial line to durable content';
  return [
    {
      work,
      ours: perSecond(ours),
      baseline: `bare serialport and inserts, ${perSecond(bare)}`,
      figure: ours / bare,
      least: 0.5,
    },
    { work, ours: perSecond(ours), baseline: `Python logger, ${perSecond(python)}`, figure: ours / python, least: 10 },
  ];
}
