import { z } from 'zod';
import { conversionOptions, converter, describeInputs } from '../conversions.js';
import type { Driver, Host, OptionsOf } from '../driver.js';
import { LINE_LIMIT_BYTES, LineSplitter } from '../ports/line-splitter.js';
import { portOptions } from '../ports/port.js';
import { keepConnected, type Line, type Session, silenceOption } from '../ports/session.js';
import { lineFormatOptions, lineFormatProblems, lineParser } from './format.js';

const options = {
  ...portOptions,
  ...conversionOptions,
  ...lineFormatOptions,
  line_ending: z.string().min(1).max(8).default('any'),
  startup_commands: z.array(z.string().min(1)).max(50).default([]),
  poll_command: z.string().min(1).optional(),
  poll_s: z.number().min(0.01).max(3600).optional(),
  silence_s: silenceOption,
};

export type SerialLineOptions = OptionsOf<typeof options>;

const COMMAND_PAUSE_MS = 200;
/** No instrument pauses this long within a line: it has restarted, or bytes were lost. */
const STALL_MS = 2000;
/** After this much quiet on an open port, the next byte starts a line. */
const SURELY_IDLE_MS = 10_000;
const WRONG_SETTINGS = `no line ending within ${LINE_LIMIT_BYTES} bytes, which points to a wrong baud rate or line_ending`;

function session(settings: SerialLineOptions, host: Host, line: Line, convert: ReturnType<typeof converter>): Session {
  const parse = lineParser(settings);
  const commands = [...settings.startup_commands];
  const echoes = [...commands, settings.poll_command].map((command) => command?.trim());
  let nowMs = 0;
  let lastByteMs = performance.now();
  let heard = false;
  let complaint = 'bytes arrive, but no line for this device. Check baud, line_ending and prefix';

  const reject = (reason: string, sample?: string): void => {
    complaint = reason;
    host.rejected(reason, sample);
  };
  const splitter = new LineSplitter(settings.line_ending, {
    line(text) {
      const parsed = echoes.includes(text.trim()) ? undefined : parse(text);
      if (parsed === undefined) return;
      if (typeof parsed === 'string') {
        return reject(
          /[^\t\r -~]/.test(text) ? `${parsed}; the bytes are not text, so check the baud rate and parity` : parsed,
          text,
        );
      }
      const reading = convert(parsed, nowMs);
      if (!reading) return;
      line.alive();
      host.reading(reading);
    },
    fragment(byteCount, overlong) {
      host.discarded(byteCount);
      reject(overlong ? WRONG_SETTINGS : 'a fragment, which may have lost its start or end');
    },
  });

  const send = (command: string): void => line.write(Buffer.from(command, 'latin1'));
  const poll = (): void => {
    // A device that only speaks when asked starts its reply at the start of a line.
    if (performance.now() - lastByteMs >= Math.min(COMMAND_PAUSE_MS / 2, settings.poll_s! * 500) && !heard)
      splitter.atLineStart();
    send(settings.poll_command!);
  };
  let timer = setInterval(() => {
    if (commands.length > 0) return send(commands.shift()!);
    clearInterval(timer);
    if (settings.poll_command === undefined) return;
    timer = setInterval(poll, settings.poll_s! * 1000);
    poll();
  }, COMMAND_PAUSE_MS);

  return {
    data(bytes) {
      const quietMs = performance.now() - lastByteMs;
      lastByteMs += quietMs;
      if (!heard && quietMs > SURELY_IDLE_MS) splitter.atLineStart();
      else if (quietMs > STALL_MS) splitter.abandon();
      heard = true;
      nowMs = host.now();
      splitter.write(bytes);
    },
    end() {
      clearInterval(timer);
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
    return keepConnected({ ...settings, silence_s }, host, (line) => session(settings, host, line, convert));
  },
};
