// The long statistical trials, which print the tables of docs/methods.md. Name parts to run only those.
import { killTrial } from '../support/kill-trial.js';
import { faultyPolls } from '../support/modbus-unit.js';
import { cleanUp } from '../support/processes.js';
import { beacons } from './beacons.js';
import { gnss } from './gnss.js';
import { month } from './month.js';
import { passTrial } from './passes.js';
import { hold, percent, row } from './report.js';
import { calibration, rough, zones } from './skies.js';

const PARTS = {
  zones,
  rough,
  calibration,
  gnss,
  beacons,
  month,
  async passes() {
    row('Arc', 'Absolute', 'Within 2 sigma', 'Bias', 'Scatter', 'Sigma', 'Equation 3: median bias', 'and scatter');
    const figures = await passTrial(60);
    for (const { span, ...shares } of figures) {
      row(span, ...Object.values(shares).map(percent));
      hold(`${span}: within two sigma`, shares.withinTwoSigma, 0.9);
    }
    hold('scatter of a whole pass over that of 50 s', figures[2].scatter / figures[0].scatter, 0, 0.5);
  },

  async modbus() {
    row('Framing', 'Polls', 'Rejected', 'Wrong values');
    for (const kind of ['rtu-over-tcp', 'tcp']) {
      const { rejected, wrong } = await faultyPolls(kind, 10_000);
      row(kind, 10_000, rejected, wrong);
      hold(`${kind}: rejected`, rejected, 201, Infinity);
      hold(`${kind}: wrong values`, wrong, 0, 0);
    }
  },
  async kills() {
    const { readings, faradayArcs, ...faults } = await killTrial(8);
    row('Kills', 'Readings', 'Faraday arcs', ...Object.keys(faults));
    row(8, readings, faradayArcs, ...Object.values(faults));
    hold('readings', readings, 1001, Infinity);
    for (const [name, count] of Object.entries(faults)) hold(name, count, 0, 0);
  },
};

const asked = process.argv.slice(2);
for (const name of asked.length > 0 ? asked : Object.keys(PARTS)) {
  console.log(`\n${name}`);
  await PARTS[name]().finally(cleanUp);
}
console.log(process.exitCode ? '\nA trial FAILS.' : '\nEvery trial holds.');
