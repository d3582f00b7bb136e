import { once } from 'node:events';
import { statSync } from 'node:fs';

/** Control characters in a user's or device's text must not drive the terminal. */
const tamed = (text: string): string => text.replace(/[^\P{Cc}\n]/gu, '?');

/** Messages go to stderr, so that stdout holds only data. */
export function say(message: string): void {
  process.stderr.write(`${tamed(message)}\n`);
}

export function show(text: string): void {
  process.stdout.write(`${tamed(text)}\n`);
}

/** Writes data, waiting for a slow reader. */
export async function emit(pieces: Iterable<string>): Promise<void> {
  let chunk = '';
  const flush = async (): Promise<void> => {
    if (!process.stdout.write(chunk)) await once(process.stdout, 'drain');
    chunk = '';
  };
  for (const piece of pieces) {
    chunk += piece;
    if (chunk.length > 65_536) await flush();
  }
  await flush();
}

export function columns(rows: string[][], indent = ''): string {
  const widths = (rows[0] ?? []).map((_, i) => Math.max(...rows.map((row) => row[i]?.length ?? 0)));
  return rows
    .map(
      (row) =>
        indent +
        row
          .map((cell, i) => cell.padEnd(widths[i]!))
          .join('  ')
          .trimEnd(),
    )
    .join('\n');
}

export const plural = (count: number, noun: string): string =>
  `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;

const QUIET_MS = 400;

/** Runs a job, with a bar if it is long and stderr is a terminal. The job reports the share of it that is done. */
export async function withProgress<T>(label: string, job: (report: (share: number) => void) => Promise<T>): Promise<T> {
  const { default: cliProgress } = await import('cli-progress');
  const bar = new cliProgress.SingleBar({
    format: `${label} [{bar}] {percentage}%, {eta_formatted} left`,
    clearOnComplete: true,
    linewrap: true,
  });
  const startMs = performance.now();
  let shown = false;
  try {
    return await job((share) => {
      if (!process.stderr.isTTY || !Number.isFinite(share) || performance.now() - startMs < QUIET_MS) return;
      if (!shown) bar.start(1000, 0);
      shown = true;
      bar.update(Math.min(1000, Math.round(share * 1000)));
    });
  } finally {
    if (shown) bar.stop();
  }
}

/** Turns counts of bytes read from a file into the share of it that is done. */
export function byteProgress(file: string, report: (share: number) => void): (count: number) => void {
  const size = statSync(file, { throwIfNoEntry: false })?.size ?? 0;
  let done = 0;
  return (count) => {
    done += count;
    report(done / size);
  };
}
