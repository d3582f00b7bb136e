// The one place where bytes of a user's file become text.

import { closeSync, createReadStream, openSync, readSync, statSync } from 'node:fs';
import { pipeline, Readable } from 'node:stream';
import { createGunzip, gunzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { InputError, unreadable } from './input-error.js';
import { uncompress } from './lzw.js';
import { workbookText } from './xlsx.js';

export const WHOLE_FILE_LIMIT_BYTES = 64 * 2 ** 20;
const LINE_LIMIT_CHARS = 65_536;

const LEGACY = 'windows-1252';

export interface TextLine {
  number: number;
  text: string;
  /** The file ends within it. */
  unended?: boolean;
}

const isGzip = (head: Buffer): boolean => head[0] === 0x1f && head[1] === 0x8b;

const isZip = (head: Buffer): boolean => head.toString('latin1', 0, 4) === 'PK\x03\x04';
const isCompressed = (head: Buffer): boolean => head[0] === 0x1f && head[1] === 0x9d;

function encodingOf(file: string, head: Buffer): string {
  if (isZip(head))
    throw new InputError(file, undefined, 'this is a workbook or zip archive', 'Give a workbook as a plain file');
  if (head.toString('hex', 0, 4) === 'd0cf11e0')
    throw new InputError(file, undefined, 'this is a workbook of the old .xls kind', 'Save it as .xlsx or text');
  if (head[0] === 0xff && head[1] === 0xfe) return head[2] === 0 && head[3] === 0 ? 'utf32le' : 'utf16le';
  if (head[0] === 0xfe && head[1] === 0xff) return 'utf16be';
  if (head[0] && head[1] === 0 && head[3] === 0) return 'utf16le';
  if (head[0] === 0 && head[1] && head[2] === 0) return 'utf16be';
  try {
    new TextDecoder('utf8', { fatal: true }).decode(head, { stream: true });
    return 'utf8';
  } catch {
    return LEGACY;
  }
}

function readAtMost(file: string, limitBytes: number): Buffer | undefined {
  const descriptor = openSync(file, 'r');
  try {
    const chunks: Buffer[] = [];
    for (let size = 0; size <= limitBytes; size += chunks.at(-1)!.length) {
      const chunk = Buffer.allocUnsafe(2 ** 18);
      const count = readSync(descriptor, chunk);
      if (count === 0) return Buffer.concat(chunks);
      chunks.push(chunk.subarray(0, count));
    }
    return undefined;
  } finally {
    closeSync(descriptor);
  }
}

/**
 * A whole file as text with LF line ends, unpacked if it is .gz, .Z or .xlsx. A legacy code page is guessed at, which cannot
 * harm numbers; with `namesMatter`, it is refused wherever the guess would show outside a comment.
 */
export function readText(file: string, limitBytes = WHOLE_FILE_LIMIT_BYTES, namesMatter = false): string {
  const tooLarge = (): InputError =>
    new InputError(file, undefined, `holds more than the limit of ${limitBytes / 2 ** 20} MiB`, 'Split it up');
  try {
    let bytes = readAtMost(file, limitBytes);
    if (bytes && isGzip(bytes)) bytes = gunzipSync(bytes, { maxOutputLength: limitBytes });
    else if (bytes && isCompressed(bytes)) bytes = uncompress(bytes, limitBytes);
    else if (bytes && isZip(bytes)) {
      const sheet = workbookText(file, bytes, limitBytes);
      bytes = sheet === undefined ? undefined : Buffer.from(sheet);
    }
    if (!bytes) throw tooLarge();
    const encoding = encodingOf(file, bytes);
    const text = iconv
      .decode(bytes, encoding)
      .replace(/\r*\n|\r/g, '\n')
      .replaceAll('\x1a', '');
    const guessed =
      namesMatter && encoding === LEGACY ? linesOf(text).find((line) => /^[^#]*\P{ASCII}/u.test(line.text)) : undefined;
    if (guessed)
      throw new InputError(
        file,
        guessed.number,
        'the file is not UTF-8, so the letters here are in doubt',
        'Save it as UTF-8',
      );
    return text;
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE' ? tooLarge() : unreadable(file, error);
  }
}

export function linesOf(text: string): TextLine[] {
  return text.split('\n').map((line, i) => ({ number: i + 1, text: line }));
}

async function* unpacked(source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const chunks = source[Symbol.asyncIterator]();
  const first = await chunks.next();
  if (first.done) return;
  async function* all(): AsyncGenerator<Buffer> {
    yield first.value;
    yield* { [Symbol.asyncIterator]: () => chunks };
  }
  // Errors reach the reader through the last stream, so the callback has nothing to add.
  yield* isGzip(first.value) ? pipeline(Readable.from(all()), createGunzip(), () => {}) : all();
}

/** Whether it is packed in a way that cannot be streamed. */
function needsWholeReading(file: string): boolean {
  if (file === '-' || !statSync(file).isFile()) return false;
  const [descriptor, head] = [openSync(file, 'r'), Buffer.alloc(4)];
  readSync(descriptor, head);
  closeSync(descriptor);
  return isZip(head) || isCompressed(head);
}

/** A file of any size, or standard input for `-`, as batches of lines. */
export async function* streamLines(file: string, onBytes?: (count: number) => void): AsyncGenerator<TextLine[]> {
  async function* counted(): AsyncGenerator<Buffer> {
    for await (const chunk of file === '-' ? process.stdin : createReadStream(file)) {
      onBytes?.(chunk.length);
      yield chunk;
    }
  }
  let decoder: ReturnType<typeof iconv.getDecoder> | undefined;
  let rest = '';
  let number = 0;
  const numbered = (text: string): TextLine => {
    if (text.length <= LINE_LIMIT_CHARS) return { number: ++number, text };
    throw new InputError(file, number + 1, `a line passes ${LINE_LIMIT_CHARS} characters`, 'Check that this is text');
  };
  try {
    if (needsWholeReading(file)) {
      const texts = readText(file).split('\n');
      rest = texts.pop()!;
      for (let i = 0; i < texts.length; i += 2000) yield texts.slice(i, i + 2000).map(numbered);
    } else
      for await (const chunk of unpacked(counted())) {
        decoder ??= iconv.getDecoder(encodingOf(file, chunk));
        // A CR at the end of a chunk waits, as its LF may follow.
        const texts = (rest + decoder.write(chunk)).replaceAll('\x1a', '').split(/\r{0,2}\n|\r(?!\r?$)/);
        rest = texts.pop()!;
        yield texts.map(numbered);
        if (rest.length > LINE_LIMIT_CHARS) numbered(rest);
      }
  } catch (error) {
    throw unreadable(file, error);
  }
  if (rest.trim()) yield [{ ...numbered(rest.trimEnd()), unended: !rest.endsWith('\r') }];
}
