import type { Command } from 'commander';
import { stringify } from 'yaml';
import { named } from '../derive/station-setup.js';
import { calibrate, type Finding, type RangeOffset, type SourceAngleFinding } from '../level/calibration.js';
import { groupBy, wrap } from '../physics/numbers.js';
import { openStore } from '../store/database.js';
import { configFrom, configOption, example, fromOption, type SpanOptions, spanFrom, toOption } from './options.js';
import { show } from './terminal.js';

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
  const sigmaM = Math.max(...known.map((each) => each.sigmaM));
  const offsets = Object.fromEntries(known.map((each) => [each.target, rounded(each.offsetM, each.sigmaM)]));
  showSettings(`devices.${device}`, {
    range_offset_m: perTarget ? offsets : Object.values(offsets)[0],
    range_offset_sigma_m: rounded(sigmaM, sigmaM),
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

export function define(program: Command): void {
  program
    .command('calibrate')
    .description('estimate range offsets and source angles from the stored content')
    .addOption(configOption())
    .addOption(fromOption())
    .addOption(toOption())
    .addHelpText('after', example('ionod calibrate --config station.yaml --from 2026-11-05'))
    .action(async (options: SpanOptions & { config: string }) => {
      const config = await configFrom(options);
      const store = openStore(config.database);
      const { offsets, angles } = store.read(() => calibrate(store, spanFrom(options)));
      store.close();
      if (offsets.length + angles.length === 0)
        throw new Error('there is no Faraday or two-frequency content in that span. Record or import some first.');
      for (const [device, findings] of groupBy(offsets, (each) => each.device)) {
        showOffsets(device, findings, findings.length > 1 || Boolean(named(config.devices, device)?.findsTargets));
      }
      for (const finding of angles) showAngle(finding, named(config.targets, finding.target)?.source_angle_deg);
      if ([...offsets, ...angles].some(({ found }) => found))
        show('After a change, reload the daemon and run `ionod reprocess`.');
    });
}
