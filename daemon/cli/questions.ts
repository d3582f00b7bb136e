import { createInterface } from 'node:readline';
import { UsageError } from './options.js';
import { say } from './terminal.js';

/** Asks until `parse` takes the answer. An empty one stands for `fallback`. */
export type Ask = <T>(question: string, parse: (text: string) => T, fallback?: string) => Promise<T>;

/** What the shell reports of a command that Ctrl-C ended. */
const INTERRUPTED = 130;

export async function withQuestions<T>(job: (ask: Ask) => Promise<T>): Promise<T> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const lines = terminal[Symbol.asyncIterator]();
  const interrupt = (): void => {
    terminal.close();
    say('\nStopped. Nothing was written.');
    process.exit(INTERRUPTED);
  };
  terminal.on('SIGINT', interrupt);
  process.on('SIGINT', interrupt);
  let ended = false;
  terminal.on('close', () => {
    ended = true;
  });
  const ask: Ask = async (question, parse, fallback = '') => {
    for (;;) {
      const prompt = `${question}${fallback && ` [${fallback}]`}: `;
      terminal.setPrompt(prompt);
      // Piped answers outlive their pipe.
      if (ended) process.stderr.write(prompt);
      else terminal.prompt();
      const { value, done } = await lines.next();
      if (!process.stdin.isTTY || done) say('');
      if (done) {
        const cure = process.stdin.isTTY ? '' : ' Without a terminal, give --site and a device as flags.';
        throw new UsageError(`the answers ended early, and nothing was written.${cure}`);
      }
      try {
        return parse(value.trim() || fallback);
      } catch (error) {
        say((error as Error).message);
      }
    }
  };
  try {
    return await job(ask);
  } finally {
    process.off('SIGINT', interrupt);
    terminal.close();
  }
}
