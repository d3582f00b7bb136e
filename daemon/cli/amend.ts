import { isDeepStrictEqual } from 'node:util';
import { type Command, InvalidArgumentError } from 'commander';
import type { Config, DeviceConfig } from '../../config/schema.js';
import { FIELDS, type Field } from '../../drivers/reading.js';
import { formatTime } from '../../drivers/time/iso.js';
import { Models } from '../derive/models.js';
import { renewStale } from '../history/reprocess.js';
import { levelPending } from '../level/leveller.js';
import { type Amendment, addAmendment, listAmendments, removeAmendment } from '../store/amendments.js';
import { openStore, type Store } from '../store/database.js';
import { listSources, readingPages } from '../store/readings.js';
import { markStaleIn } from '../store/stale.js';
import { deviceFrom } from './one-device.js';
import { configFrom, configOption, example, fromOption, numberIn, spanFrom, toOption, UsageError } from './options.js';
import { columns, plural, say, show, withProgress } from './terminal.js';

interface Options {
  config: string;
  device: string;
  from: number;
  to: number;
  reverseAngle?: boolean;
  field?: Field[];
  scale?: number;
  offset?: number;
  clockS?: number;
  note: string;
}

function fieldNames(text: string): Field[] {
  const names = text.split(',') as Field[];
  if (names.every((name) => FIELDS.includes(name))) return names;
  throw new InvalidArgumentError(`It must be one or more of ${FIELDS.join(', ')}.`);
}

function amendmentOf(
  options: Options,
  device: DeviceConfig & { antenna_offset_deg?: number; angle_sense?: string },
): Amendment {
  const { reverseAngle, scale = 1, offset = 0, clockS = 0, note } = options;
  const changesValues = reverseAngle || scale !== 1 || offset !== 0;
  if (!changesValues && clockS === 0)
    throw new UsageError('say what was wrong, with --reverse-angle, --scale, --offset or --clock-s.');
  const fields = changesValues ? (options.field ?? ['angle_deg']) : [];
  const lacking = fields.find((field) => !device.supplies.includes(field));
  if (lacking)
    throw new UsageError(
      `${options.device} gives no ${lacking}. Choose with --field from ${device.supplies.join(', ')}.`,
    );
  if (reverseAngle && fields.join() !== 'angle_deg') throw new UsageError('--reverse-angle is only for angle_deg.');
  const zeroDeg = device.antenna_offset_deg ?? 0;
  if (fields.includes('angle_deg') && !Number.isInteger(scale) && (zeroDeg !== 0 || device.angle_sense === 'clockwise'))
    say(
      'With angle_sense or antenna_offset_deg set, angles are stored modulo 180°, and a scale can only be right if those were not set then.',
    );
  // The sense turns about the antenna's own zero, which was added before the angle was stored.
  const turn = reverseAngle ? { scale: -scale, offset: offset + 2 * zeroDeg * scale } : { scale, offset };
  return { ...spanFrom(options), device: options.device, fields, ...turn, clockMs: clockS * 1000, note };
}

function changeText({ fields, scale, offset, clockMs }: Amendment): string {
  const plus = (amount: number): string => `${amount < 0 ? '-' : '+'} ${Math.abs(amount)}`;
  const values =
    fields.length > 0 &&
    [fields.join(), scale !== 1 && `× ${scale}`, offset !== 0 && plus(offset)].filter(Boolean).join(' ');
  return [values, clockMs !== 0 && `time ${plus(clockMs / 1000)} s`].filter(Boolean).join('; ');
}

async function deriveAgain(store: Store, config: Config): Promise<void> {
  const done = await withProgress('deriving', (report) => renewStale(store, new Models(config), report));
  levelPending(store);
  store.close();
  show(
    done
      ? 'Its content is derived again.'
      : 'Other work holds the content. The daemon, or `ionod reprocess`, will derive it again.',
  );
}

async function add(options: Options): Promise<void> {
  const config = await configFrom(options, { checkFiles: true });
  const amendment = amendmentOf(options, deviceFrom(config, options.device));
  const store = openStore(config.database);
  const sameAs = (other: Amendment): boolean =>
    isDeepStrictEqual({ ...other, id: 0, note: '' }, { ...amendment, id: 0, note: '' });
  // Given twice, a reversal would undo itself.
  const twin = listAmendments(store).find(sameAs);
  if (twin)
    throw new UsageError(
      `that is amendment ${twin.id} already. To withdraw it, run \`ionod amend remove ${twin.id}\`.`,
    );
  const sources = listSources(store).filter(({ device }) => device === options.device);
  let count = 0;
  for (const page of readingPages(store, sources, amendment, [])) count += page.length;
  if (count === 0)
    throw new UsageError(`${options.device} has no reading in that span. Give the times as they were stored, in UTC.`);
  const id = store.write(() => {
    markStaleIn(store, options.device, amendment);
    return addAmendment(store, amendment);
  });
  show(`Amendment ${id} is stored: ${changeText(amendment)}, for ${plural(count, 'reading')}.`);
  await deriveAgain(store, config);
}

async function list(options: { config: string }): Promise<void> {
  const store = openStore((await configFrom(options)).database);
  const rows = listAmendments(store).map((each) => [
    String(each.id),
    each.device,
    formatTime(each.fromMs),
    formatTime(each.toMs),
    changeText(each),
    each.note,
  ]);
  store.close();
  if (rows.length === 0) say('There are no amendments.');
  else show(columns([['id', 'device', 'from', 'to', 'change', 'note'], ...rows]));
}

async function remove(id: number, options: { config: string }): Promise<void> {
  const config = await configFrom(options, { checkFiles: true });
  const store = openStore(config.database);
  const amendment = listAmendments(store).find((each) => each.id === id);
  if (!amendment) throw new UsageError(`there is no amendment ${id}. \`ionod amend list\` shows their numbers.`);
  store.write(() => {
    removeAmendment(store, id);
    markStaleIn(store, amendment.device, amendment);
  });
  show(`Amendment ${id} is withdrawn.`);
  await deriveAgain(store, config);
}

export function define(program: Command): void {
  const ADD = example(
    'ionod amend --device polarimeter --from 2026-03-01 --to 2026-04-02T09:30Z --reverse-angle',
    'ionod amend --device ranging --from 2026-03-01 --to 2026-04-01 --field range_m,range2_m --scale 0.5',
    'ionod amend --device polarimeter --from 2026-03-01 --to 2026-04-01 --clock-s -32400',
  );
  const parent = program
    .command('amend')
    .description(
      "record what was wrong with a device's readings for a time; they stay as they are, and content follows",
    )
    .addHelpText('after', ADD);
  parent
    .command('add', { isDefault: true })
    .description('record an amendment (the default)')
    .addOption(configOption())
    .requiredOption('--device <name>', 'the device')
    .addOption(fromOption().makeOptionMandatory())
    .addOption(toOption().makeOptionMandatory())
    .option('--reverse-angle', 'the angle ran in the other sense')
    .option('--field <names>', 'what to scale and offset (default: angle_deg)', fieldNames)
    .option('--scale <factor>', 'multiply it by this', numberIn())
    .option('--offset <amount>', 'and then add this', numberIn())
    .option('--clock-s <s>', 'add this to the time', numberIn(-4e9, 4e9))
    .option('--note <text>', 'what had happened', '')
    .addHelpText('after', ADD)
    .action(add);
  parent
    .command('list')
    .description('list the amendments')
    .addOption(configOption())
    .addHelpText('after', example('ionod amend list'))
    .action(list);
  parent
    .command('remove')
    .description('withdraw an amendment')
    .argument('<id>', 'its number in the list', numberIn(1))
    .addOption(configOption())
    .addHelpText('after', example('ionod amend remove 3'))
    .action(remove);
}
