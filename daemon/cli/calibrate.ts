import type { Command } from 'commander';
import { stringify } from 'yaml';
import { named } from '../derive/station-setup.js';
import { calibrate, type Finding, type RangeOffset, type SourceAngleFinding } from '../level/calibration.js';
import type { Learnt } from '../level/learnt.js';
import { LISTED_HOURS, learntHabits } from '../level/learnt.js';
import { groupBy, wrap } from '../physics/numbers.js';
import { openStore } from '../store/database.js';
import { channelSettings } from './calibrate-channels.js';
import { configFrom, configOption, example, fromOption, type SpanOptions, spanFrom, toOption } from './options.js';
import { plural, show } from './terminal.js';

/** To the second figure of its error. */
const rounded = (value: number, sigma: number): number =>
  Number(value.toFixed(Math.min(4, Math.max(0, 1 - Math.floor(Math.log10(sigma))))));
const withError = (value: number, sigma: number): string => `${rounded(value, sigma)} ± ${rounded(sigma, sigma)}`;

function showSettings(where: string, settings: object): void {
  show(`  Under ${where}, put:\n${stringify(settings).trimEnd().replace(/^/gm, '    ')}`);
}

function showOffsets(device: string, findings: Finding<RangeOffset>[], perTarget: boolean): void {
  for (const finding of findings) {
    const { found } = finding;
    const reference = found?.from === 'map' ? 'the maps' : 'levelled Faraday content';
    const result = found
      ? `${withError(found.offsetM, found.sigmaM)} m, against ${reference} at ${found.points} points`
      : `not found: ${finding.why}`;
    show(`Range offset of ${device} on ${finding.target}: ${result}.`);
  }
  const known = findings.flatMap(({ target, found }) => (found ? { target, ...found } : []));
  if (known.length === 0) return;
  const setting = (key: 'offsetM' | 'sigmaM'): unknown => {
    const values = known.map((each) => [each.target, rounded(each[key], each.sigmaM)]);
    return perTarget ? Object.fromEntries(values) : values[0]![1];
  };
  showSettings(`devices.${device}`, {
    range_offset_m: setting('offsetM'),
    range_offset_sigma_m: setting('sigmaM'),
    range_offset_from: known.some(({ from }) => from === 'faraday') ? 'faraday' : 'map',
  });
}

function showAngle(finding: Finding<SourceAngleFinding>, configured: number | undefined): void {
  const { found, target } = finding;
  const subject = `Source angle of ${target} at ${finding.device}`;
  if (!found)
    return show(
      `${subject}: ${configured === undefined ? `not found: ${finding.why}` : `${configured}° is set, and the evidence is too loose to test it`}.`,
    );
  const { angleDeg, sigmaDeg, basis, from } = found;
  show(`${subject}: ${withError(angleDeg, sigmaDeg)}°, from ${basis.join(' and ')} evidence.`);
  if (configured !== undefined && Math.abs(wrap(angleDeg - configured, 180)) < 3 * sigmaDeg)
    return show(`  That agrees with the ${configured}° that is set; keep it.`);
  showSettings(`targets.${target}`, {
    source_angle_deg: rounded(angleDeg, sigmaDeg),
    source_angle_sigma_deg: rounded(sigmaDeg, sigmaDeg),
    source_angle_from: from,
  });
}

function showLearnt({ device, target, source, unit, days, byHour }: Learnt): void {
  const what = unit === 'km' ? `the slab thickness by the ${source}` : `Faraday content less that from ${source}`;
  const cell = (text: string): string => text.padStart(6);
  show(`Learnt on ${target} at ${device}, from ${plural(days, 'levelled day')}: ${what}.`);
  show(`  local hour${LISTED_HOURS.map((hour) => cell(String(hour))).join('')}`);
  show(`  ${unit.padEnd(10)}${byHour.map((value) => cell(value?.toFixed(unit === 'km' ? 0 : 1) ?? '-')).join('')}`);
}

export function define(program: Command): void {
  program
    .command('calibrate')
    .description('estimate range offsets and source angles from the stored content')
    .addOption(configOption())
    .addOption(fromOption())
    .addOption(toOption())
    .option('--channels <device>', "instead, find an SDR's gain and phase from one signal that is fed to both inputs")
    .addHelpText(
      'after',
      example('ionod calibrate --config station.yaml --from 2026-11-05', 'ionod calibrate --channels receiver'),
    )
    .action(async (options: SpanOptions & { config: string; channels?: string }) => {
      const config = await configFrom(options);
      if (options.channels)
        return showSettings(`devices.${options.channels}`, await channelSettings(config, options.channels));
      const store = openStore(config.database);
      const { offsets, angles } = store.read(() => calibrate(store, spanFrom(options)));
      const learnt = store.read(() => learntHabits(store, spanFrom(options)));
      store.close();
      if (offsets.length + angles.length === 0)
        throw new Error('there is no Faraday or two-frequency content in that span. Record or import some first.');
      for (const [device, findings] of groupBy(offsets, (each) => each.device)) {
        showOffsets(device, findings, findings.length > 1 || Boolean(named(config.devices, device)?.findsTargets));
      }
      for (const finding of angles) showAngle(finding, named(config.targets, finding.target)?.source_angle_deg);
      learnt.forEach(showLearnt);
      if ([...offsets, ...angles].some(({ found }) => found))
        show('After a change, reload the daemon and run `ionod reprocess`.');
    });
}
