import { ReadlineParser } from '@serialport/parser-readline';

export const LINE_LIMIT_BYTES = 1024;
const ENDINGS: Record<string, string> = { any: '\n', lf: '\n', crlf: '\r\n', cr: '\r' };

export interface LineSink {
  line(text: string): void;
  /** Bytes that may be only part of a line. `overlong` when no line ending came within the limit. */
  fragment(byteCount: number, overlong: boolean): void;
}

/** Whole lines from bytes. What precedes the first line ending is a fragment, unless `atLineStart` is called. */
export class LineSplitter {
  private parser: ReadlineParser;
  private midLine = true;

  /** `ending` is any, lf, crlf, cr, or the characters themselves. */
  constructor(
    private readonly ending: string,
    private readonly sink: LineSink,
  ) {
    this.parser = this.newParser();
  }

  get heldBytes(): number {
    return this.parser.buffer.length;
  }

  /** A line that was begun at its start, and has no ending yet. */
  get unfinished(): string {
    return this.midLine ? '' : this.parser.buffer.toString('latin1');
  }

  write(bytes: Buffer): void {
    this.parser.write(
      this.ending === 'any' && bytes.includes(13) ? bytes.map((byte) => (byte === 13 ? 10 : byte)) : bytes,
    );
    for (let text: string | null = this.parser.read(); text !== null; text = this.parser.read()) {
      const overlong = text.length > LINE_LIMIT_BYTES;
      if (text && (this.midLine || overlong)) this.sink.fragment(text.length, overlong);
      else if (text) this.sink.line(text);
      this.midLine = false;
    }
    // The parser would buffer without limit.
    if (this.heldBytes > LINE_LIMIT_BYTES) this.abandon(true);
  }

  /** Drops a line that was begun, and the rest of it should it come. */
  abandon(overlong = false): void {
    if (this.heldBytes === 0) return;
    this.sink.fragment(this.heldBytes, overlong);
    this.parser = this.newParser();
    this.midLine = true;
  }

  /** The next byte is known to start a line. */
  atLineStart(): void {
    this.abandon();
    this.midLine = false;
  }

  /** The unfinished line has been dealt with. */
  forget(): void {
    this.parser = this.newParser();
  }

  private newParser(): ReadlineParser {
    const delimiter = Object.hasOwn(ENDINGS, this.ending) ? ENDINGS[this.ending]! : this.ending;
    return new ReadlineParser({ delimiter, encoding: 'latin1', readableObjectMode: true });
  }
}
