// Asks an NTRIP caster for one stream. The request is that of version 1, which every caster takes and never chunks.
import { z } from 'zod';
import type { OptionsOf } from '../driver.js';
import { tcpAddress } from '../ports/port.js';
import type { Line } from '../ports/session.js';

const secret = z.union([z.string(), z.number().transform(String)], 'must be text').optional();

export const ntripOptions = {
  mountpoint: z
    .string()
    .regex(/^[\w.-]{1,100}$/, 'must be letters, digits, dots and dashes')
    .optional(),
  user: secret,
  password: secret,
};

const LONGEST_REPLY_BYTES = 4096;

function refusal(reply: string, mountpoint: string): string {
  if (/^\S+ 40[13]\b/.test(reply)) return 'the caster refused the user and password. Check them';
  if (/^SOURCETABLE|^\S+ 404\b|sourcetable/i.test(reply))
    return `the caster has no stream ${mountpoint} just now. Check \`mountpoint\``;
  // Its own words are left out, since a server may echo the request.
  return `the caster did not give the stream (status ${/^\S+ (\d{3})\b/.exec(reply)?.[1] ?? 'unknown'}). Check its address and port`;
}

/** Sends the request, and passes on to `data` what follows a good reply. */
export function throughCaster(
  { port, mountpoint = '', user, password = '' }: OptionsOf<typeof ntripOptions> & { port: string },
  line: Line,
  data: (bytes: Buffer) => void,
): (bytes: Buffer) => void {
  const request = (credentials: string): Buffer => {
    const authorization = user === undefined ? '' : `Authorization: Basic ${credentials}\r\n`;
    return Buffer.from(
      `GET /${mountpoint} HTTP/1.0\r\nHost: ${tcpAddress(port)?.host}\r\nUser-Agent: NTRIP ionod\r\n${authorization}\r\n`,
    );
  };
  line.write(request(Buffer.from(`${user}:${password}`).toString('base64')), request('(hidden)'));
  let reply: string | undefined = '';
  return (bytes) => {
    if (reply === undefined) return data(bytes);
    reply += bytes.toString('latin1');
    const [head] = /^ICY 200.*\r\n|^HTTP\/1\.\d 200[\s\S]*?\r\n\r\n/.exec(reply) ?? [];
    if (head && !/sourcetable/i.test(head)) {
      const rest = Buffer.from(reply.slice(head.length), 'latin1');
      reply = undefined;
      data(rest);
    } else if (
      head ||
      reply.length > LONGEST_REPLY_BYTES ||
      (reply.includes('\n') && !/^HTTP\/1\.\d 200/.test(reply))
    ) {
      line.drop(refusal(reply, mountpoint));
    }
  };
}
