import { type Command, Option } from 'commander';
import { formatTime } from '../../drivers/time/iso.js';
import { InputError } from '../formats/input-error.js';
import { type Loaded, loadEvidence, NOUNS } from '../level/evidence-files.js';
import { levelPending } from '../level/leveller.js';
import { METHODS, type Method } from '../physics/estimator.js';
import { groupBy, sum } from '../physics/numbers.js';
import { type Arc, arcsIn } from '../store/arcs.js';
import { openStore, type Store } from '../store/database.js';
import { addAnchor, anchorsIn, removeAnchor, type StoredAnchor, widened } from '../store/evidence/anchors.js';
import { ALL_TIME, listSources, type Span } from '../store/readings.js';
import {
  type AnchorValues,
  anchor,
  chooseName,
  configFrom,
  configOption,
  example,
  numberIn,
  UsageError,
} from './options.js';
import type { TableOptions } from './table-options.js';
import { choicesFrom, withTable } from './table-options.js';
import { columns, plural, say, show, withProgress } from './terminal.js';

const MOST_ARCS_LISTED = 12;
const MOST_FILES_LISTED = 8;
const around = (timeMs: number): Span => widened({ fromMs: timeMs, toMs: timeMs });
const levelText = (arc: Arc): string =>
  `${arc.target} ${arc.method} arc ${arc.number} is ${arc.absolute ? 'absolute' : 'relative'}: ${arc.reason}`;

/** The arcs that weighed an anchor, and whether each used it. */
function verdictsOn(
  store: Store,
  { id, timeMs }: Pick<StoredAnchor, 'id' | 'timeMs'>,
): { arc: Arc; verdict: string }[] {
  return arcsIn(store, around(timeMs)).flatMap((arc) => {
    const verdict = arc.verdicts.find(({ witness }) => witness === `anchor ${id}`);
    return verdict
      ? { arc, verdict: verdict.used ? 'used' : `rejected, ${verdict.missSigmas.toFixed(1)} sigma away` }
      : [];
  });
}

function showLevels(store: Store, span: Span): void {
  const arcs = arcsIn(store, span).filter(({ count }) => count > 0);
  if (arcs.length <= MOST_ARCS_LISTED) {
    for (const arc of arcs) show(`  ${levelText(arc)}`);
    return;
  }
  for (const [method, same] of groupBy(arcs, (arc) => arc.method))
    show(
      `  ${same.filter((arc) => arc.absolute).length} of ${plural(same.length, `${method} arc`)} in that time are absolute`,
    );
}

async function add(
  values: AnchorValues,
  options: { config: string; target: string; method?: Method; note: string },
): Promise<void> {
  const config = await configFrom(options);
  const store = openStore(config.database, { create: true });
  const target = chooseName('target', options.target, [
    ...Object.keys(config.targets),
    ...listSources(store).map((source) => source.target),
  ]);
  // Faraday content and ranging content differ by the plasmasphere, so one number cannot be both.
  const polarimeter = Object.values(config.devices).some(
    (device) => device.target === target && device.supplies.includes('angle_deg'),
  );
  const method = options.method ?? (polarimeter ? 'faraday' : null);
  const id = addAnchor(store, { ...values, target, method, note: options.note, basis: 'operator' });
  levelPending(store);
  const weighed = verdictsOn(store, { id, timeMs: values.timeMs });
  show(
    `Anchor ${id} is stored.${weighed.length > 0 ? '' : ' No arc covers its time yet; it will count once one does.'}`,
  );
  for (const { arc, verdict } of weighed) show(`  ${verdict}; ${levelText(arc)}`);
  store.close();
}

async function list(options: { config: string; target?: string }): Promise<void> {
  const store = openStore((await configFrom(options)).database);
  const rows = anchorsIn(store, ALL_TIME)
    .filter(({ target }) => target === (options.target ?? target))
    .map((each) => {
      const verdicts = verdictsOn(store, each).map(({ arc, verdict }) => `arc ${arc.number}: ${verdict}`);
      return [
        each.id,
        each.target,
        each.method ?? 'any',
        formatTime(each.timeMs),
        each.stecTecu,
        each.sigmaTecu,
        verdicts.join('; ') || 'on no arc',
        each.note,
      ].map(String);
    });
  if (rows.length === 0) say('There are no anchors. Add one with `ionod anchor add`.');
  else show(columns([['id', 'target', 'method', 'time', 'stec_tecu', 'sigma_tecu', 'verdict', 'note'], ...rows]));
  store.close();
}

async function remove(id: number, options: { config: string }): Promise<void> {
  const store = openStore((await configFrom(options)).database);
  const timeMs = removeAnchor(store, id);
  if (timeMs === undefined)
    throw new UsageError(`there is no anchor ${id}. \`ionod anchor list\` shows their numbers.`);
  levelPending(store);
  show(`Anchor ${id} is removed.`);
  showLevels(store, around(timeMs));
  store.close();
}

async function load(files: string[], options: TableOptions & { config: string }): Promise<void> {
  const config = await configFrom(options);
  const store = openStore(config.database, { create: true });
  const [loaded, faults]: [Loaded[], string[]] = [[], []];
  await withProgress('loading', async (report) => {
    for (const [i, file] of files.entries()) {
      try {
        loaded.push(loadEvidence(store, file, config, choicesFrom(options)));
      } catch (error) {
        if (!(error instanceof InputError) || files.length === 1) throw error;
        faults.push(error.message);
      }
      report((i + 1) / files.length);
    }
  });
  levelPending(store);
  const spanOf = (spans: Span[]): Span => ({
    fromMs: Math.min(...spans.map(({ fromMs }) => fromMs)),
    toMs: Math.max(...spans.map(({ toMs }) => toMs)),
  });
  if (files.length <= MOST_FILES_LISTED && faults.length === 0)
    for (const [i, { summary }] of loaded.entries()) show(`${files[i]}: ${summary}`);
  else
    for (const [kind, same] of groupBy(loaded, (each) => each.kind)) {
      const { fromMs, toMs } = spanOf(same.map(({ own }) => own));
      const count = sum(same.map((each) => each.count)).toLocaleString('en');
      show(
        `${plural(same.length, 'file')}: ${count} ${NOUNS[kind]} from ${formatTime(fromMs)} to ${formatTime(toMs - 1)}`,
      );
    }
  if (loaded.length > 0) showLevels(store, spanOf(loaded.map(({ span }) => span)));
  store.close();
  if (faults.length === 0) return;
  throw new Error(
    `${plural(faults.length, 'file')} could not be read:\n${faults.slice(0, MOST_FILES_LISTED).join('\n')}`,
  );
}

export function define(program: Command): void {
  const ADD = 'ionod anchor add --config station.yaml --target ats-3 2026-03-07T08:00:00Z,7.2,1.2';
  const parent = program
    .command('anchor')
    .description('give the evidence that makes content absolute')
    .addHelpText('after', example(ADD));
  const command = (name: string, description: string, usage: string): Command =>
    parent.command(name).description(description).addOption(configOption()).addHelpText('after', example(usage));
  command('add', 'state the slant content at one time', ADD)
    .argument('<time,stec,sigma>', 'the time, and the content with its one-sigma error in TECU', anchor)
    .requiredOption('--target <name>', 'the target')
    .addOption(
      new Option(
        '--method <name>',
        'the technique to level; by default Faraday rotation, if the target has it',
      ).choices(METHODS),
    )
    .option('--note <text>', 'where the value comes from', '')
    .action(add);
  command('list', 'list the anchors, and what became of each', 'ionod anchor list --config station.yaml')
    .option('--target <name>', 'only this target')
    .action(list);
  command('remove', 'remove an anchor, and level its arcs again', 'ionod anchor remove --config station.yaml 3')
    .argument('<id>', 'its number in the list', numberIn(1))
    .action(remove);
  withTable(
    command(
      'load',
      'take up maps, soundings, code biases or broadcast orbits, as the inbox does',
      'ionod anchor load --config station.yaml maps/*.INX.gz fof2.txt',
    ),
  )
    .argument('<files...>')
    .action(load);
}
