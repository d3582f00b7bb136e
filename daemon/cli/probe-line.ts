import { isTcp } from '../../drivers/ports/port.js';
import { hiddenParity, lineEndingOf, looksLikeText, separatorOf } from '../../drivers/serial-line/advice.js';
import type { SerialLineOptions } from '../../drivers/serial-line/driver.js';
import { listen, USUAL_BAUDS } from './listen.js';
import { say } from './terminal.js';

const ENOUGH_BYTES = 24;

async function baudAdvice(settings: SerialLineOptions, longestMs: number): Promise<string> {
  if (isTcp(settings.port))
    return "The bytes are not text. Check the baud rate and parity in the serial server's own settings.";
  say('The bytes are not text, so other baud rates are being tried…');
  for (const baud of USUAL_BAUDS.filter((each) => each !== settings.baud)) {
    const bytes = await listen({ ...settings, baud }, longestMs, ({ length }) => length >= ENOUGH_BYTES);
    const parity = hiddenParity(bytes);
    if (looksLikeText(bytes) || parity)
      return `Text arrives at ${baud} baud. Set\n  baud: ${baud}${looksLikeText(bytes) ? '' : `\n  data_bits: 7\n  parity: ${parity}`}`;
  }
  return "No usual baud rate gives text. Check the instrument's manual for its rate and parity, and that it is in a text mode.";
}

export function numberedColumns(
  heard: Buffer,
  { separator, checksum, line_ending: ending }: SerialLineOptions,
): string {
  const line =
    heard
      .toString('latin1')
      .split(/^(any|crlf|lf|cr)$/.test(ending) ? /[\r\n]+/ : ending)
      .at(-2)
      ?.trim() ?? '';
  const mark = line.includes(separator) ? separator : separatorOf(line);
  const cells = line.split(mark === ' ' ? /\s+/ : mark).map((cell, i) => `${i + 1}: ${JSON.stringify(cell)}`);
  const hints = [
    mark !== separator && `Set separator: ${JSON.stringify(mark)}`,
    !checksum && /\*[\dA-F]{2}$/i.test(line) && 'It ends in a checksum, which needs `checksum: nmea` or the like',
  ];
  return [`The columns of its last line are  ${cells.join('  ')}`, ...hints.filter(Boolean)].join('\n');
}

export async function lineAdvice(settings: SerialLineOptions, heard: Buffer, listenedMs: number): Promise<string> {
  if (heard.length === 0)
    return 'Nothing arrived. Check its power and cable (it may need a null-modem cable), listen longer with --seconds, or set poll_command.';
  if (!looksLikeText(heard)) {
    const parity = hiddenParity(heard);
    return parity
      ? `The bytes carry a parity bit. Set\n  data_bits: 7\n  parity: ${parity}`
      : baudAdvice(settings, Math.min(listenedMs, 3000));
  }
  const ending = lineEndingOf(heard.toString('latin1'));
  if (!ending)
    return 'Text arrives, but no line ending. Listen longer with --seconds, or set line_ending to the characters that end a reading.';
  const fits =
    ending === settings.line_ending ||
    (/^(crlf|lf|cr)$/.test(ending) && settings.line_ending === 'any') ||
    (ending === 'crlf' && /^(lf|cr)$/.test(settings.line_ending));
  return fits
    ? `Lines arrive, but \`fields\` does not describe them.\n${numberedColumns(heard, settings)}`
    : `The lines end otherwise. Set\n  line_ending: ${JSON.stringify(ending)}`;
}
