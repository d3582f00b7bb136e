// What is sent to an instrument.
import { z } from 'zod';
import type { OptionsOf } from '../driver.js';
import type { Line } from '../ports/session.js';

export const commandOptions = {
  startup_commands: z.array(z.string().min(1)).max(50).default([]),
  poll_command: z.string().min(1).optional(),
  poll_s: z.number().min(0.01).max(3600).optional(),
};

export const COMMAND_PAUSE_MS = 200;
/** A board that restarts when its port is opened is deaf for some seconds, so start-up commands are sent again. */
const RESEND_AFTER_MS = [2500, 7500];

/** Sends the start-up commands, and then polls. */
export function commander(
  settings: OptionsOf<typeof commandOptions>,
  line: Line,
  beforePoll: () => void,
): { answered(): void; end(): void } {
  const send = (command: string): void => line.write(Buffer.from(command, 'latin1'));
  const poll = (): void => {
    beforePoll();
    send(settings.poll_command!);
  };
  let timer: NodeJS.Timeout | undefined;
  const begin = (): void => {
    const commands = [...settings.startup_commands];
    clearInterval(timer);
    timer = setInterval(() => {
      if (commands.length > 0) return send(commands.shift()!);
      clearInterval(timer);
      if (settings.poll_command === undefined) return;
      timer = setInterval(poll, settings.poll_s! * 1000);
      poll();
    }, COMMAND_PAUSE_MS);
  };
  const sendingMs = settings.startup_commands.length * COMMAND_PAUSE_MS;
  const resends = sendingMs > 0 ? RESEND_AFTER_MS.map((ms, i) => setTimeout(begin, ms + (i + 1) * sendingMs)) : [];
  const answered = (): void => {
    for (const resend of resends.splice(0)) clearTimeout(resend);
  };
  begin();
  return {
    answered,
    end() {
      answered();
      clearInterval(timer);
    },
  };
}
