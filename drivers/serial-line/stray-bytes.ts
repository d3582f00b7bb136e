// Bytes that adapters, terminal servers and frames put around a line, and that are no part of it.

const [STX, ETX, LF, CR] = [2, 3, 10, 13];
/** Telnet's negotiations and commands; a terminal's escape sequences; XON and XOFF; NUL as padding at either end. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what is sought
const STRAY = /\xff\xfa.*?\xff\xf0|\xff[\xfb-\xfe].|\xff[\xf1-\xf9]|\x1b\[[\d;]*[mK]|[\x11\x13]/gs;
const PRINTABLE = /^[\t -~]*$/;

export function withoutStrays(text: string): string {
  return PRINTABLE.test(text) ? text : text.replace(STRAY, '').replace(/^\0+|\0+$/g, '');
}

/** How the kernel marks a byte that failed its parity check. */
export const hasParityError = (text: string): boolean => text.includes('\xff\0');

/** Ends each frame from STX to ETX with a line feed, once two have come with no line ending between them. */
export class FrameEnder {
  private starts = 0;
  /** Bytes of the frame that are still to come: unknown before ETX, and none between frames. */
  private left = 0;

  /** `tailBytes` follow ETX, as a checksum. */
  constructor(private readonly tailBytes: number) {}

  ended(bytes: Buffer): Buffer {
    if (this.starts === 0 && !bytes.includes(STX)) return bytes;
    const out: number[] = [];
    for (const byte of bytes) {
      if (byte === STX && ++this.starts >= 2) {
        out.push(LF);
        this.left = Infinity;
      }
      if (this.starts < 2) {
        if (byte === LF || byte === CR) this.starts = 0;
        out.push(byte);
      } else if (this.left > 0) {
        out.push(byte);
        this.left = byte === ETX && this.left === Infinity ? this.tailBytes : this.left - 1;
        if (this.left === 0) out.push(LF);
      }
    }
    return Buffer.from(out);
  }
}
