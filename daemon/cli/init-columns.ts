// Shows a polarimeter's columns, and settles what each holds.
import type { LineDescription } from '../../config/template.js';
import type { Recognised } from '../../drivers/recognise.js';
import { type Column, columnsIn, type Lines } from '../../drivers/serial-line/recognise.js';
import { offsetText } from '../../drivers/time/clock-error.js';
import { parseTime } from '../../drivers/time/iso.js';
import { chooseName, numberIn, UsageError } from './options.js';
import type { Ask } from './questions.js';
import { columns as aligned, say } from './terminal.js';

export interface ColumnOptions {
  prefix?: string;
  angleColumn?: string;
  angleScale?: number;
  signalColumn?: string;
}

const NONE = 'none';
const SAME_CLOCK_MS = 10_000;

const nameOf = ({ place }: Column): string => ('key' in place ? place.key : String(place.column));
const isCounter = ({ numbers }: Column): boolean =>
  numbers.length >= 4 && numbers.every((value, i) => Number.isInteger(value) && value === numbers[0]! + i);
const isTime = ({ texts }: Column): boolean =>
  texts.every((text) => /\d:\d/.test(text) && parseTime(text) !== undefined);

function likeliestAngle(candidates: Column[]): Column | undefined {
  const small = candidates.filter(({ numbers }) => numbers.every((value) => Math.abs(value) <= 36_000));
  return small.find((column) => /^(ang|pol|rot)/i.test(nameOf(column))) ?? small[0];
}

/** Tenths or hundredths of a degree, where the numbers are too large for degrees. */
function likelyScale({ numbers }: Column): number {
  const largest = Math.max(...numbers.map(Math.abs));
  return [1, 0.1, 0.01].find((scale) => largest * scale <= 360) ?? 0.001;
}

/** For an instrument that was not heard. */
export function unheardLines({ prefix, angleColumn = '1', angleScale, signalColumn }: ColumnOptions): LineDescription {
  const placeOf = (name: string): Column['place'] => (/^\d+$/.test(name) ? { column: Number(name) } : { key: name });
  const signal_db = signalColumn && signalColumn !== NONE ? placeOf(signalColumn) : undefined;
  return {
    settings: { prefix, separator: ',' },
    fields: { angle_deg: { ...placeOf(angleColumn), scale: angleScale }, signal_db },
  };
}

/** With no `ask`, what the flags leave open is taken as suggested. */
export async function describeLines(
  heard: Extract<Recognised, Lines>,
  given: ColumnOptions,
  ask?: Ask,
): Promise<LineDescription> {
  const answer = async <T>(
    flag: string | undefined,
    question: string,
    parse: (text: string) => T,
    suggested: string,
  ) => (flag === undefined && ask ? ask(question, parse, suggested) : parse(flag ?? suggested));
  const heardMs = Date.now();
  const tags = [...heard.kinds.keys()];
  const bare = (tag: string): string => tag.replace(/[,;|\t]$/, '') || NONE;
  const tagFor = (text: string): string =>
    tags[tags.map(bare).indexOf(chooseName('kind of line', bare(text), tags.map(bare)))]!;
  if (tags.length > 1)
    say(`It sends several kinds of line:\n${[...heard.kinds.values()].map((lines) => `  ${lines.at(-1)}`).join('\n')}`);
  const prefix =
    tags.length > 1 ? await answer(given.prefix, 'Which start has the angle', tagFor, bare(tags[0]!)) : tags[0]!;

  const { settings, columns } = columnsIn(heard.kinds.get(prefix)!);
  const [time, counter] = [columns.find(isTime), columns.find(isCounter)];
  const remark = (column: Column): string => (column === time ? 'a time' : column === counter ? 'a counter' : '');
  say(
    aligned(
      columns.map((column) => [`${nameOf(column)}:`, ...column.texts.slice(-3), remark(column)]),
      '  ',
    ),
  );
  const numeric = columns.filter(({ numbers }) => numbers.length > 0);
  const named = (text: string): Column => {
    const found = numeric.find((column) => nameOf(column) === text);
    if (!found) throw new UsageError(`The columns that hold numbers are ${numeric.map(nameOf).join(', ') || NONE}.`);
    return found;
  };
  const suggested = likeliestAngle(numeric.filter((column) => column !== counter)) ?? numeric[0];
  const angle = await answer(given.angleColumn, 'Which column is the angle', named, suggested ? nameOf(suggested) : '');
  if (!ask && given.angleColumn === undefined)
    say(`Column ${nameOf(angle)} is taken for the angle. If it is another, give --angle-column.`);

  let scale = given.angleScale ?? 1;
  if (given.angleScale === undefined && likelyScale(angle) !== 1) {
    // It may as well be an angle that is summed over many turns, so only a person may scale it.
    if (ask)
      scale = await ask('It runs past 360. Degrees in one unit of it', numberIn(1e-9), String(likelyScale(angle)));
    else
      say(
        `It runs past 360, and is taken for degrees. If it is not, give --angle-scale, perhaps ${likelyScale(angle)}.`,
      );
  }
  const spare = numeric.some((column) => column !== angle && column !== counter);
  const optional = (text: string): Column | undefined => (text === NONE ? undefined : named(text));
  const signal =
    spare || given.signalColumn
      ? await answer(given.signalColumn, 'Which is the signal level in dB', optional, NONE)
      : undefined;

  const aheadMs = time ? parseTime(time.texts.at(-1)!)! - heardMs : 0;
  const trusted = Math.abs(aheadMs) < SAME_CLOCK_MS;
  if (!trusted) say(`Its clock is ${offsetText(aheadMs)}, so the computer's is used.`);
  return {
    settings: {
      ...(heard.parity && { data_bits: 7, parity: heard.parity }),
      ...heard.settings,
      ...(prefix && { prefix }),
      ...settings,
      ...(heard.settings.checksum && { columns: undefined }),
    },
    fields: {
      time: trusted ? time?.place : undefined,
      counter: counter === angle || counter === signal ? undefined : counter?.place,
      angle_deg: { ...angle.place, ...(scale !== 1 && { scale }) },
      signal_db: signal?.place,
    },
  };
}
