// Prints the accuracy tables of docs/methods.md.
import { levelTrial } from './levelling.js';
import { passTrial } from './passes.js';

const percent = (share) => `${(100 * share).toFixed(1)} %`;
const row = (...cells) => console.log(`| ${cells.join(' | ')} |`);

row('Arc', 'Absolute', 'Within 2 sigma', 'Bias', 'Scatter', 'Sigma', 'Equation 3: median bias', 'Equation 3: scatter');
for (const { span, ...shares } of await passTrial(200)) row(span, ...Object.values(shares).map(percent));
console.log();
row('Evidence', 'Arcs', 'Levelled', 'Wrong count', 'Rows levelled');
for (const { evidence, arcs, levelled, wrong, rowShare } of await levelTrial(500, ['ionosonde', 'maps', 'both'])) {
  row(evidence, arcs, levelled, wrong, percent(rowShare));
}
