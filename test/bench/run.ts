// Each figure beside its baseline, from one run. Name parts to run only those: npm run bench -- serial modbus
import { cpus } from 'node:os';
import { cleanUp } from '../support/processes.js';

const PARTS = ['serial', 'modbus', 'reprocess', 'correct', 'rinex', 'footprint', 'web', 'iq'];
const asked = process.argv.slice(2);

console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}\n`);
console.log('| Work | ionod | Baseline | Figure | Target | Holds |\n|---|---|---|---|---|---|');
for (const part of asked.length > 0 ? asked : PARTS) {
  const rows = await (await import(`./${part}.js`)).measure().finally(cleanUp);
  for (const { work, ours, baseline = '', figure, least, most, unit = '' } of rows) {
    const holds = figure >= (least ?? -Infinity) && figure <= (most ?? Infinity);
    const target =
      least === undefined ? (most === undefined ? '' : `at most ${most}${unit}`) : `at least ${least}${unit}`;
    console.log(
      `| ${work} | ${ours} | ${baseline} | ${Number(figure.toPrecision(3))}${unit} | ${target} | ${target && (holds ? 'yes' : 'NO')} |`,
    );
  }
}
