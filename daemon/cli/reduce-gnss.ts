import type { Command } from 'commander';
import { DEFAULT_MASK_DEG } from '../../config/schema.js';
import { placeOf } from '../../drivers/gnss/orbits.js';
import { Models } from '../derive/models.js';
import { type StationSetup, siteOf } from '../derive/station-setup.js';
import { readGnssOrbits } from '../formats/gnss/orbit-files.js';
import { CONTENT_COLUMNS, SKY_COLUMNS } from '../history/exports.js';
import { GNSS_FIELDS, readingsFromRinex, rinexHeaderOf } from '../history/rinex-files.js';
import { loadEvidence } from '../level/evidence-files.js';
import { levelPending } from '../level/leveller.js';
import { median, sum } from '../physics/numbers.js';
import { distanceKm } from '../physics/ray/geometry.js';
import { BEST_SHELL_KM } from '../physics/ray/profile.js';
import { ReadingCommitter } from '../record/reading-committer.js';
import { type Arc, numberedArcs } from '../store/arcs.js';
import { scratchStore } from '../store/database.js';
import { newBatch } from '../store/readings.js';
import { example, numberIn, repeated, site, UsageError } from './options.js';
import { printContent, sayUnused } from './reduce-file.js';
import { byteProgress, plural, say, withProgress } from './terminal.js';

interface Options {
  orbit?: string[];
  biases?: string[];
  ionex?: string[];
  site?: StationSetup['station'];
  maskDeg: number;
  shellKm: number;
}

const DEVICE = 'gnss';
/** Files from further apart than this are not one receiver's. */
const SAME_SITE_KM = 1;

async function stationOf(files: string[], given: Options['site']): Promise<StationSetup['station']> {
  const stations: StationSetup['station'][] = [];
  for (const file of files) {
    const { marker: name, positionM } = await rinexHeaderOf(file);
    const place = given ?? (positionM && placeOf(positionM));
    if (!place) throw new UsageError(`${file} gives no position. Give --site.`);
    stations.push({ ...place, name });
    if (
      name !== stations[0]!.name &&
      distanceKm(siteOf({ station: stations[0]! }), siteOf({ station: place })) > SAME_SITE_KM
    )
      throw new UsageError(`${file} is from another station than ${files[0]}. Reduce one station at a time.`);
  }
  return stations[0]!;
}

/** Sums the arcs up one by one, since a year has a million. */
function summaryOf(arcs: Iterable<Arc>): string[] {
  const [targets, relative] = [new Set<string>(), new Map<string, number>()];
  const [counts, sigmas]: [number[], number[]] = [[], []];
  let arcCount = 0;
  for (const { count, target, absolute, offsetSigma, reason } of arcs) {
    if (count === 0) continue;
    arcCount++;
    targets.add(target);
    if (absolute) {
      counts.push(count);
      sigmas.push(offsetSigma);
    } else {
      const kind = reason.replace(/ \(±.*| of [A-Z]\d\d \S+/, '');
      relative.set(kind, (relative.get(kind) ?? 0) + count);
    }
  }
  if (arcCount === 0)
    throw new UsageError('no satellite above the mask has two frequencies. Check the receiver, --site and --mask-deg.');
  const rows = sum(counts) + sum([...relative.values()]);
  const lines = [`${plural(rows, 'value')} in ${plural(arcCount, 'arc')} on ${plural(targets.size, 'satellite')}`];
  if (counts.length > 0) {
    const long = counts.toSorted((a, b) => b - a)[Math.floor(counts.length / 4)]!;
    const sigma = median(sigmas.filter((_, i) => counts[i]! >= long));
    const percent = ((100 * sum(counts)) / rows).toFixed(0);
    lines.push(`  ${percent} % are absolute; the level of a long arc is good to ${sigma.toFixed(1)} TECU`);
  }
  return [...lines, ...[...relative].map(([kind, count]) => `  ${count.toLocaleString('en')} are relative: ${kind}`)];
}

async function reduceGnss(files: string[], options: Options): Promise<void> {
  const station = await stationOf(files, options.site);
  const orbits = readGnssOrbits(options.orbit ?? []);
  const devices = { [DEVICE]: { supplies: GNSS_FIELDS, stamped: true } };
  const setup = { station, shell_km: options.shellKm, elevation_mask_deg: options.maskDeg, targets: {}, devices };
  const store = scratchStore();
  const evidence = (['biases', 'maps'] as const).flatMap((kind) =>
    ((kind === 'maps' ? options.ionex : options.biases) ?? []).map((file) => ({
      file,
      ...loadEvidence(store, file, setup, { kind }),
    })),
  );
  const committer = new ReadingCommitter(store, new Models(setup), newBatch(store));
  let [latestMs, pointed] = [-Infinity, false];
  await withProgress('reducing', async (progress) => {
    for (const [i, file] of files.entries()) {
      const onBytes = byteProgress(file, (share) => progress((i + share) / files.length));
      const afterMs = latestMs;
      for await (const { readings } of readingsFromRinex(file, { station, orbits, onNotice: say, onBytes })) {
        committer.transaction((append) => {
          for (const reading of readings) if (reading.timeMs > afterMs) append(DEVICE, reading);
        });
        latestMs = Math.max(latestMs, readings.at(-1)?.timeMs ?? -Infinity);
        pointed ||= readings.some(({ values }) => values.elevation_deg !== undefined);
      }
      if (latestMs === afterMs && i > 0)
        throw new UsageError(`${file} has nothing later than the files before it. Give them oldest first.`);
    }
  });
  committer.transaction(() => {}, { last: true });
  levelPending(store);
  const summary = summaryOf(numberedArcs(store));
  await printContent(store, [...CONTENT_COLUMNS, 'target', 'azimuth_deg', 'elevation_deg', ...SKY_COLUMNS]);
  say(summary.join('\n'));
  if (!options.orbit)
    say('With no look angles, the biases cannot be found from the sky. Give broadcast orbits or SP3 with --orbit');
  if (options.orbit && !pointed) say('The orbits are not for these satellites or dates, so there are no look angles');
  sayUnused(store, evidence);
  store.close();
}

export function defineGnss(parent: Command): void {
  parent
    .command('gnss')
    .description('from RINEX observations, plain or Hatanaka; with orbits, the receiver calibrates itself')
    .argument('<files...>', 'observation files of one station, the oldest first')
    .option('--orbit <file>', 'broadcast orbits or SP3; may be repeated', repeated(String))
    .option('--biases <file>', 'published code biases, as Bias-SINEX; may be repeated', repeated(String))
    .option('--ionex <file>', 'a map to level by; may be repeated', repeated(String))
    .option('--site <lat,lon,height_m>', "in place of the header's position", site)
    .option('--mask-deg <deg>', 'the lowest elevation to use', numberIn(0, 89), DEFAULT_MASK_DEG)
    .option('--shell-km <km>', 'the height at which slant content is made vertical', numberIn(100, 2000), BEST_SHELL_KM)
    .addHelpText(
      'after',
      example('ionod reduce gnss BOR100POL_R_20240350000_01D_30S_MO.crx.gz --orbit orbits.sp3 > tec.csv'),
    )
    .action(reduceGnss);
}
