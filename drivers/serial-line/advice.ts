// What a sample of bytes says about the settings of a line.

/** STX, ETX, tab and the line endings. */
const USUAL_CONTROLS = [2, 3, 9, 10, 13];
const isText = (byte: number): boolean => (byte >= 32 && byte < 127) || USUAL_CONTROLS.includes(byte);

/** A few odd bytes are allowed, such as a degree sign. */
export const looksLikeText = (bytes: Uint8Array): boolean =>
  bytes.length >= 4 && bytes.filter(isText).length >= 0.85 * bytes.length;

/** Seven bits with parity, read as eight, is text with a parity bit on top. */
export function hiddenParity(bytes: Uint8Array): 'even' | 'odd' | undefined {
  const parities = new Set([...bytes].map((byte) => byte.toString(2).replaceAll('0', '').length % 2));
  if (bytes.length < 12 || parities.size > 1 || !looksLikeText(bytes.map((byte) => byte & 127))) return undefined;
  return parities.has(0) ? 'even' : 'odd';
}

/** The value for `line_ending`: a usual one, or else a mark that recurs and is not part of a number. */
export function lineEndingOf(text: string): string | undefined {
  if (/[\r\n]/.test(text)) return text.includes('\r\n') ? 'crlf' : text.includes('\n') ? 'lf' : 'cr';
  return ['\x03', '\x04', '\0', ';', '#', '|', '>'].find((mark) => text.split(mark).length > 2);
}

export const separatorOf = (line: string): string =>
  [';', '\t', ',', '|', ' '].find((mark) => line.trim().includes(mark)) ?? ',';
