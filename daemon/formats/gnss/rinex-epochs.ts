// The epochs of a RINEX observation file, plain or compact, a line at a time.
import { InputError } from '../input-error.js';
import type { TextLine } from '../text.js';
import { Differences, type Observed, patched } from './hatanaka.js';
import { isRinex, labelOf, newHeader, type RinexHeader, readHeaderLine, typesOf } from './rinex-header.js';

export interface RinexEpoch {
  /** By the file's own clock. */
  clockMs: number;
  /** The receiver lost power since the last. */
  restarted: boolean;
  observed: Map<string, Observed>;
}

type Reader<T> = Generator<void, T, TextLine>;

const MOST_HEADER_LINES = 5000;
const FIELD_WIDTH = 16;
const CURE = 'Fetch the file again, or cut it off there';

const satelliteIn = (text: string): string => (text[0] === ' ' ? 'G' : text[0]) + text.slice(1, 3).replace(' ', '0');

/** From the six numbers of a date and time, whose year may have two digits. */
export function clockMsOf(text: string): number {
  const parts = text.trim().split(/ +/).map(Number);
  const [year = 0, month = 0, day = 0, hour = 0, minute = 0, second = 0] = parts;
  if (
    parts.length !== 6 ||
    !(
      month >= 1 &&
      month <= 12 &&
      day >= 1 &&
      day <= 31 &&
      hour <= 24 &&
      minute < 60 &&
      second < 62 &&
      year < 2200 &&
      Math.min(...parts) >= 0
    )
  )
    return Number.NaN;
  return Date.UTC(year < 80 ? 2000 + year : year, month - 1, day, hour, minute) + Math.round(second * 1000);
}

/** Undefined if a field is no number. One that the end of the file cuts short is missing. */
function plainValues(text: string, count: number, cut: boolean | undefined): Observed | undefined {
  const observed: Observed = { values: [], flags: '' };
  for (let i = 0; i < count; i++) {
    const field = text.slice(i * FIELD_WIDTH, i * FIELD_WIDTH + 14);
    const value = field.trim() === '' || (cut && field.length < 14) ? undefined : Number(field);
    if (value !== undefined && !(Number.isFinite(value) && field[10] === '.')) return undefined;
    observed.values.push(value ?? Number.NaN);
    observed.flags += text.slice(i * FIELD_WIDTH + 14, (i + 1) * FIELD_WIDTH).padEnd(2);
  }
  return observed;
}

export class RinexReader {
  readonly header: RinexHeader = newHeader();
  headerRead = false;
  /** Part of an epoch has been read. */
  midEpoch = false;
  /** Raised whenever an event has changed the header. */
  revision = 0;
  private readonly epochs: RinexEpoch[] = [];
  private readonly reader = this.read();
  private differences = new Map<string, Differences>();

  constructor(private readonly file: string) {
    this.reader.next();
  }

  /** The epoch that this line completes, if it does. */
  push(line: TextLine): RinexEpoch | undefined {
    // Nothing in such a line shows whether its last number is whole.
    if (line.unended && this.header.compact) this.midEpoch = true;
    else this.reader.next(line);
    return this.epochs.pop();
  }

  private damaged({ number }: TextLine, what: string): InputError {
    return new InputError(this.file, number, `this is not ${what}`, CURE);
  }

  private *readHeader(): Reader<void> {
    const { file, header } = this;
    let line = yield;
    if (!isRinex(line.text)) throw new InputError(file, 1, 'this is not a RINEX file', 'Give an observation file');
    for (; labelOf(line.text) !== 'END OF HEADER'; line = yield) {
      readHeaderLine(header, line.text);
      if (Number.isNaN(header.version))
        throw new InputError(file, line.number, 'this RINEX file holds no observations', 'Give orbits with --orbit');
      if (line.number > MOST_HEADER_LINES) throw this.damaged(line, 'a header, yet END OF HEADER has not come');
    }
    if (!(header.version >= 2 && header.version < 5) || Object.keys(header.types).length === 0 || header.scaled)
      throw new InputError(
        file,
        undefined,
        'its header has a version other than 2 to 4, no observation types, or a scale factor',
        'Convert it to plain RINEX 3',
      );
    this.headerRead = true;
  }

  private *read(): Reader<never> {
    yield* this.readHeader();
    const { header } = this;
    const old = header.version < 3;
    for (let text = ''; ; this.midEpoch = false) {
      const line = yield;
      if (line.text.trim() === '' && !header.compact) continue;
      this.midEpoch = true;
      const fresh = !header.compact || line.text[0] === (old ? '&' : '>');
      if (fresh) this.differences.clear();
      text = header.compact ? patched(fresh ? '' : text, line.text) : line.text;
      const at = old ? 28 : 31;
      const [flag, count] = [Number(text[at]), Number(text.slice(at + 1, at + 4))];
      const isEvent = flag >= 2 && flag <= 5;
      const clockMs = isEvent ? 0 : clockMsOf(text.slice(1, at - 2));
      if (
        !(Number.isInteger(count) && count >= 0 && flag <= 6 && Number.isFinite(clockMs)) ||
        (!old && text[0] !== '>')
      ) {
        if (line.unended) yield;
        throw this.damaged(line, 'the start of an epoch');
      }
      if (isEvent) {
        for (let i = 0; i < count; i++) readHeaderLine(header, (yield).text);
        this.revision++;
        continue;
      }
      const observed = yield* header.compact ? this.compact(text, count) : this.plain(text, count);
      if (flag <= 1) this.epochs.push({ clockMs, restarted: flag === 1, observed });
    }
  }

  private *compact(epochLine: string, count: number): Reader<Map<string, Observed>> {
    const old = this.header.version < 3;
    const [observed, before] = [new Map<string, Observed>(), this.differences];
    this.differences = new Map();
    // The receiver's clock offset, which both frequencies share.
    yield;
    for (let i = 0; i < count; i++) {
      const line = yield;
      const satellite = satelliteIn(epochLine.slice((old ? 32 : 41) + 3 * i));
      const [differences, types] = [before.get(satellite) ?? new Differences(), typesOf(this.header, satellite)];
      const values = types && differences.next(line.text, types.length);
      if (!values) throw this.damaged(line, 'a line of compact observations');
      if (old) differences.forgetFlagsOfMissing();
      this.differences.set(satellite, differences);
      observed.set(satellite, values);
    }
    return observed;
  }

  private *plain(epochLine: string, count: number): Reader<Map<string, Observed>> {
    const old = this.header.version < 3;
    const observed = new Map<string, Observed>();
    let names = epochLine.slice(32, 68);
    for (let listed = 12; old && listed < count; listed += 12) names += (yield).text.slice(32, 68);
    for (let i = 0; i < count; i++) {
      let line = yield;
      const satellite = satelliteIn(old ? names.slice(3 * i) : line.text);
      const typeCount = typesOf(this.header, satellite)?.length;
      let text = old ? line.text : line.text.slice(3);
      for (let taken = 5; old && taken < typeCount!; taken += 5) {
        line = yield;
        text = text.padEnd(taken * FIELD_WIDTH).slice(0, taken * FIELD_WIDTH) + line.text;
      }
      const values = typeCount && plainValues(text, typeCount, line.unended);
      if (!values) throw this.damaged(line, 'a line of observations');
      observed.set(satellite, values);
    }
    return observed;
  }
}
