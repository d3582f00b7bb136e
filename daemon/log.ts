import winston from 'winston';

export type LogLevel = 'error' | 'warn' | 'info' | 'debug';
/** Messages with the same `key` are limited together. It defaults to the message. */
export type Log = (level: LogLevel, message: string, key?: string) => void;

const WINDOW_MS = 60_000;
const MOST_PER_WINDOW = 3;
const MOST_KEYS = 1000;
const SYSLOG_PRIORITY: Record<string, number> = { error: 3, warn: 4, info: 6, debug: 7 };

/** Text from a device can then neither forge a log line nor drive a terminal. */
const printable = (text: string): string =>
  text.replace(/\p{Cc}/gu, (mark) => `\\x${mark.charCodeAt(0).toString(16).padStart(2, '0')}`);

export function rateLimited(write: Log, now: () => number = () => performance.now()): Log {
  const windows = new Map<string, { startMs: number; count: number }>();
  return (level, message, key = message) => {
    let window = windows.get(key);
    let hidden = 0;
    if (!window || now() - window.startMs >= WINDOW_MS) {
      hidden = Math.max(0, (window?.count ?? 0) - MOST_PER_WINDOW);
      if (windows.size >= MOST_KEYS) windows.clear();
      window = { startMs: now(), count: 0 };
      windows.set(key, window);
    }
    if (++window.count <= MOST_PER_WINDOW)
      write(level, hidden > 0 ? `${message} (and ${hidden} more like it)` : message);
  };
}

export function createLog(threshold: LogLevel): { log: Log; setLevel(level: LogLevel): void } {
  // The journal adds its own time, and takes a leading <N> for the priority.
  const journal = Boolean(process.env.JOURNAL_STREAM) && !process.stderr.isTTY;
  const colour = winston.format.colorize();
  const format = winston.format.printf(({ level, message }) => {
    if (journal) return `<${SYSLOG_PRIORITY[level]}>${message}`;
    const label =
      process.stderr.isTTY && !process.env.NO_COLOR ? colour.colorize(level, level.padEnd(5)) : level.padEnd(5);
    return `${new Date().toISOString().slice(0, 19)}Z ${label} ${message}`;
  });
  const logger = winston.createLogger({
    level: threshold,
    format,
    transports: [new winston.transports.Console({ stderrLevels: Object.keys(SYSLOG_PRIORITY) })],
  });
  return {
    log: rateLimited((level, message) => void logger.log(level, printable(message))),
    setLevel(level) {
      logger.level = level;
    },
  };
}
