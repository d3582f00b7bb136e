// Three satellites at once, from samples through the real daemon.
import { groupBy, mean } from '../../daemon/physics/numbers.js';
import { heardBeacons } from '../support/beacons.js';
import { hold, percent, row } from './report.js';

export async function beacons() {
  const { station, readings, truthTecu } = await heardBeacons(-300, 600, { flux_sfu: 110 });
  await station.ionod('reprocess');
  const content = await station.exported('content');
  row('Target', 'Readings', 'With an angle', 'Crossing', 'Worst angle', 'Absolute', 'Within 3 sigma');
  for (const [target, own] of groupBy(readings, (each) => each.target)) {
    const angles = own.filter(({ missDeg }) => missDeg !== undefined);
    const worstDeg = Math.max(...angles.map(({ missDeg }) => missDeg));
    const absolute = content.filter((each) => each.target === target && each.level === 'absolute');
    const within = mean(
      absolute.map((each) => Number(Math.abs(each.stec_tecu - truthTecu(each)) <= 3 * each.sigma_tecu)),
    );
    const crossing = own.filter(({ flags }) => flags.includes('crossing')).length;
    row(
      target,
      own.length,
      percent(angles.length / own.length),
      crossing,
      `${worstDeg.toFixed(1)}°`,
      percent(absolute.length / own.length),
      percent(within),
    );
    hold(`${target}: worst angle`, worstDeg, 0, 10);
    hold(`${target}: absolute`, absolute.length / own.length, 0.2);
    hold(`${target}: within three sigma`, within, 0.97);
  }
}
