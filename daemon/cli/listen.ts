// Listens to a port at one baud rate after another, for `init` and `probe`.
import { setTimeout as sleep } from 'node:timers/promises';
import { connect } from '../../drivers/ports/connect.js';
import { isTcp, type Port } from '../../drivers/ports/port.js';
import { type Recognised, recognise } from '../../drivers/recognise.js';
import { hiddenParity, looksLikeText } from '../../drivers/serial-line/advice.js';

export const USUAL_BAUDS = [9600, 115_200, 38_400, 19_200, 57_600, 4800, 230_400, 460_800, 2400, 1200];

const LOOK_MS = 100;
const KEPT_BYTES = 2 ** 18;
const ENOUGH_LINES = 6;
/** A receiver sends a whole message within this, so bytes that make no sense for longer have the wrong rate. */
const BURST_MS = 1300;

/** `isEnough` is given the bytes so far, and the time since the first. */
export async function listen(
  port: Port & { poll_command?: string | undefined },
  longestMs: number,
  isEnough: (bytes: Buffer, sinceMs: number) => boolean,
): Promise<Buffer> {
  let [bytes, firstMs, lost] = [Buffer.alloc(0), Number.NaN, false];
  const connection = await connect(port, {
    data(more) {
      if (bytes.length === 0) firstMs = performance.now();
      if (bytes.length < KEPT_BYTES) bytes = Buffer.concat([bytes, more]);
    },
    lost() {
      lost = true;
    },
  });
  if (port.poll_command) connection.write(Buffer.from(port.poll_command, 'latin1'));
  const endMs = performance.now() + longestMs;
  while (
    performance.now() < endMs &&
    !lost &&
    bytes.length < KEPT_BYTES &&
    !isEnough(bytes, performance.now() - firstMs)
  )
    await sleep(LOOK_MS);
  await connection.close();
  return bytes;
}

const isText = (bytes: Buffer): boolean => looksLikeText(bytes) || hiddenParity(bytes) !== undefined;

function isKnown(bytes: Buffer, sinceMs: number): boolean {
  const found = recognise(bytes);
  if (!found) return false;
  if (found.driver === 'serial-line') return [...found.kinds.values()][0]!.length >= ENOUGH_LINES;
  return found.site !== undefined && (found.lacks.length === 0 || sinceMs > 3 * BURST_MS);
}

export type Heard = Recognised & { baud: number | undefined };

/** What is on a port, or why that is not known. It sends nothing. */
export async function identify(port: string, bauds: number[], longestS: number): Promise<Heard | string> {
  let silences = 0;
  for (const baud of isTcp(port) ? [undefined] : bauds) {
    const isNonsense = (bytes: Buffer, sinceMs: number): boolean =>
      baud !== undefined && bauds.length > 1 && sinceMs > BURST_MS && !isText(bytes) && !recognise(bytes);
    const bytes = await listen(
      { port, baud },
      1000 * longestS,
      (...heard) => isKnown(...heard) || isNonsense(...heard),
    );
    const found = recognise(bytes);
    if (found) return { ...found, baud };
    // A wrong rate nearly always gives some bytes.
    if (bytes.length === 0 && (baud === bauds[0] || baud === undefined || ++silences > 2))
      return `Nothing arrived in ${longestS} s. It may speak only when asked, or need a null-modem cable, or a longer --listen-s.`;
    if (bytes.length >= 8 && isText(bytes))
      return `Text arrives${baud ? ` at ${baud} baud` : ''}, but too few whole lines in ${longestS} s. Give a longer --listen-s.`;
  }
  return 'Bytes arrive, but they are neither text, UBX nor RTCM 3 at any rate that was tried.';
}
