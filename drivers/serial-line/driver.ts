import { z } from 'zod';
import { CHECKSUMS } from '../checksums.js';
import { conversionOptions, converter, describeInputs } from '../conversions.js';
import type { Driver, Host, OptionsOf } from '../driver.js';
import { LINE_LIMIT_BYTES, LineSplitter } from '../ports/line-splitter.js';
import { portOptions } from '../ports/port.js';
import { keepConnected, type Line, type Session, silenceOption } from '../ports/session.js';
import { COMMAND_PAUSE_MS, commander, commandOptions } from './commands.js';
import { lineFormatOptions, lineFormatProblems, lineParser } from './format.js';
import { Leftovers } from './replies.js';
import { FrameEnder, hasParityError, withoutStrays } from './stray-bytes.js';

const options = {
  ...portOptions,
  ...conversionOptions,
  ...lineFormatOptions,
  line_ending: z.string().min(1).max(8).default('any'),
  ...commandOptions,
  silence_s: silenceOption,
};

export type SerialLineOptions = OptionsOf<typeof options>;

/** No instrument pauses this long within a line: it has restarted, or bytes were lost. */
const STALL_MS = 2000;
/** After this much quiet on an open port, the next byte starts a line. */
const SURELY_IDLE_MS = 10_000;
/** A USB or network adapter may hold part of a line for this long. */
const ADAPTER_LAG_MS = 60;
const WRONG_SETTINGS = `no line ending within ${LINE_LIMIT_BYTES} bytes, which points to a wrong baud rate or line_ending`;

function causeOf(fault: string, text: string): string {
  const odd = /[^\t\r -~]/.exec(text)?.[0];
  if (!odd) return fault;
  return mostlyText(text)
    ? `${fault}; the line holds the byte 0x${Buffer.from(odd, 'latin1').toString('hex')}, which a \`pattern\` can step over`
    : `${fault}; the bytes are not text, so check the baud rate and parity`;
}

const mostlyText = (text: string): boolean => text.replace(/[\t\r -~]/g, '').length <= Math.max(1, text.length / 5);

function session(settings: SerialLineOptions, host: Host, line: Line, convert: ReturnType<typeof converter>): Session {
  const parse = lineParser(settings);
  const echoes = [...settings.startup_commands, settings.poll_command ?? ''].map((each) => each.trim()).filter(Boolean);
  const leftovers = new Leftovers();
  const { checksum, checksum_mark: mark, line_ending: ending } = settings;
  const frames = ending === 'any' && new FrameEnder(checksum && mark === '\x03' ? CHECKSUMS[checksum].digits : 0);
  let nowMs = 0;
  let lastByteMs = performance.now();
  let heard = false;
  let answering = false;
  let complaint = 'bytes arrive, but no line for this device. Check baud, line_ending and prefix';

  const reject = (reason: string, sample?: string): void => {
    complaint = reason;
    host.rejected(reason, sample);
  };
  /** True if it held a sample. */
  const take = (raw: string, timeMs: number): boolean => {
    if (settings.parity !== 'none' && hasParityError(raw)) {
      reject('a byte failed its parity check. Check the cable, and `parity`', raw);
      return false;
    }
    let text = withoutStrays(raw);
    if (leftovers.prompt && text.startsWith(leftovers.prompt)) text = text.slice(leftovers.prompt.length);
    if (echoes.length > 0 && echoes.includes(text.replace(/^\S*>/, '').trim())) return false;
    let parsed = parse(text, timeMs);
    // An echo may run straight on into the reply.
    const echo = typeof parsed === 'string' ? echoes.find((command) => text.startsWith(command)) : undefined;
    if (echo && /\D$/.test(echo)) parsed = parse(text.slice(echo.length), timeMs);
    if (typeof parsed === 'string') reject(causeOf(parsed, text), text);
    if (!Array.isArray(parsed)) return false;
    const reading = convert(parsed, timeMs);
    commands.answered();
    answering = true;
    if (reading) line.alive();
    if (reading) host.reading(reading);
    return true;
  };
  const splitter = new LineSplitter(ending, {
    line: (text) => take(text, nowMs) && leftovers.ended(),
    fragment(byteCount, overlong) {
      host.discarded(byteCount);
      reject(overlong ? WRONG_SETTINGS : 'a fragment, which may have lost its start or end');
    },
  });

  /** The instrument has fallen quiet, so what it has left unfinished will stay so. */
  const settle = (): void => {
    const text = withoutStrays(splitter.unfinished);
    if (!splitter.unfinished) return;
    const replies = !text.trim() ? [] : settings.poll_s ? leftovers.take({ text, timeMs: nowMs }) : undefined;
    if (replies) splitter.forget();
    for (const reply of replies ?? []) take(reply.text, reply.timeMs);
  };
  const stall = settings.poll_s ? setTimeout(settle, STALL_MS) : undefined;
  const commands = commander(settings, line, () => {
    const quietMs = performance.now() - lastByteMs;
    if (quietMs < Math.min(COMMAND_PAUSE_MS / 2, settings.poll_s! * 500)) return;
    settle();
    // What is left of a cut reply would become the first digits of the next.
    if (quietMs > Math.max(ADAPTER_LAG_MS, settings.poll_s! * 500)) splitter.abandon();
    // A device that only speaks when asked starts its reply at the start of a line.
    if (!answering) splitter.atLineStart();
  });

  return {
    data(bytes) {
      const quietMs = performance.now() - lastByteMs;
      lastByteMs += quietMs;
      if (!heard && quietMs > SURELY_IDLE_MS) splitter.atLineStart();
      else if (quietMs > STALL_MS) {
        settle();
        splitter.abandon();
      }
      heard = true;
      nowMs = host.now();
      stall?.refresh();
      splitter.write(frames ? frames.ended(bytes) : bytes);
    },
    end() {
      commands.end();
      clearTimeout(stall);
      splitter.abandon();
    },
    diagnosis: () => `${complaint}. \`ionod probe\` shows what arrives`,
  };
}

/** Any instrument that writes lines of text. */
export const serialLine: Driver<typeof options> = {
  options,
  describe(settings) {
    const description = describeInputs(Object.keys(settings.fields), settings);
    description.problems.push(...lineFormatProblems(settings));
    if ((settings.poll_command === undefined) !== (settings.poll_s === undefined)) {
      description.problems.push({
        path: [settings.poll_s ? 'poll_s' : 'poll_command'],
        message: 'poll_command and poll_s go together',
      });
    }
    return description;
  },
  start(settings, host) {
    const convert = converter(Object.keys(settings.fields), settings);
    const silence_s = Math.max(settings.silence_s, 2.5 * (settings.poll_s ?? 0));
    return keepConnected({ ...settings, silence_s, text: true }, host, (line) =>
      session(settings, host, line, convert),
    );
  },
};
