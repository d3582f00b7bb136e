// Plain RINEX 3 from any file that ionod reads, for peers that cannot read Hatanaka's form.
import { RinexReader } from '../../daemon/formats/gnss/rinex-epochs.js';
import { linesOf, readText } from '../../daemon/formats/text.js';

export function plainRinex(file) {
  const lines = linesOf(readText(file).replace(/\n$/, ''));
  const reader = new RinexReader(file);
  const out = [];
  for (const line of lines) {
    if (!reader.headerRead && !line.text.includes('CRINEX')) out.push(line.text);
    const epoch = reader.push(line);
    if (!epoch) continue;
    const [year, month, day, hour, minute, second] = new Date(epoch.clockMs).toISOString().split(/[-T:Z]/);
    const count = String(epoch.observed.size).padStart(3);
    out.push(`> ${year} ${month} ${day} ${hour} ${minute}${Number(second).toFixed(7).padStart(11)}  0${count}`);
    for (const [satellite, { values, flags }] of epoch.observed) {
      const field = (value, i) =>
        (Number.isNaN(value) ? '' : value.toFixed(3)).padStart(14) + flags.slice(2 * i, 2 * i + 2).padEnd(2);
      out.push((satellite + values.map(field).join('')).trimEnd());
    }
  }
  return `${out.join('\n')}\n`;
}
