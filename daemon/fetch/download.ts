// One bounded GET, through the proxy that the environment names.
import { STATUS_CODES } from 'node:http';
import { type Dispatcher, EnvHttpProxyAgent, request } from 'undici';
import { WHOLE_FILE_LIMIT_BYTES } from '../formats/text.js';

const MOST_REDIRECTS = 5;
const REDIRECTS = [301, 302, 303, 307, 308];

export class DownloadError extends Error {
  constructor(
    message: string,
    /** Undefined where the server gave no answer. */
    readonly status?: number,
    readonly retryAfterMs = 0,
  ) {
    super(message);
  }
}

export interface Limits {
  timeoutS: number;
  followRedirects: boolean;
  now(): number;
}

/** A password or key can stand before the host or in the query. */
const shownAddress = ({ origin, pathname }: URL): string => origin + pathname;

function retryAfterMs(header: unknown, nowMs: number): number {
  const text = String(header ?? '');
  return Math.max(0, (/^\d+$/.test(text) ? 1000 * Number(text) : Date.parse(text) - nowMs) || 0);
}

async function bodyOf({ body, headers }: Dispatcher.ResponseData, url: URL): Promise<Buffer> {
  const chunks: Buffer[] = [];
  const refuseOver = (bytes: number): void => {
    if (bytes > WHOLE_FILE_LIMIT_BYTES)
      throw new DownloadError(`${shownAddress(url)} passes the limit of ${WHOLE_FILE_LIMIT_BYTES / 2 ** 20} MiB`);
  };
  refuseOver(Number(headers['content-length'] ?? 0));
  let size = 0;
  for await (const chunk of body) {
    chunks.push(chunk);
    size += chunk.length;
    refuseOver(size);
  }
  return Buffer.concat(chunks);
}

function headersFor(url: URL, first: URL): Record<string, string> {
  const headers = { 'user-agent': 'ionod' };
  if (!first.username || url.origin !== first.origin) return headers;
  const login = Buffer.from(unescape(`${first.username}:${first.password}`), 'latin1').toString('base64');
  return { ...headers, authorization: `Basic ${login}` };
}

export async function download(address: string, { timeoutS, followRedirects, now }: Limits): Promise<Buffer> {
  const first = new URL(address);
  const signal = AbortSignal.timeout(Math.ceil(1000 * timeoutS));
  let dispatcher: Dispatcher | undefined;
  let url = first;
  try {
    // Many proxies allow a tunnel only for https.
    dispatcher = new EnvHttpProxyAgent({ proxyTunnel: false, connect: { timeout: 1000 * timeoutS } });
    for (let hops = 0; ; hops++) {
      const response = await request(url, { dispatcher, signal, headers: headersFor(url, first) });
      const { statusCode: status, headers } = response;
      response.body.on('error', () => {});
      if (status === 200) return await bodyOf(response, url);
      const said = `${shownAddress(url)} answers ${status} ${STATUS_CODES[status] ?? ''}`.trim();
      if (!REDIRECTS.includes(status) || !headers.location)
        throw new DownloadError(said, status, retryAfterMs(headers['retry-after'], now()));
      const next = new URL(String(headers.location), url);
      const secure = next.protocol === 'https:' || (next.protocol === 'http:' && url.protocol === 'http:');
      if (!followRedirects || !secure || hops === MOST_REDIRECTS)
        throw new DownloadError(`${said}, toward ${shownAddress(next)}, which is not followed`, status);
      url = next;
    }
  } catch (error) {
    if (error instanceof DownloadError) throw error;
    const { message, code } = error as NodeJS.ErrnoException;
    const cause = signal.aborted ? `took over ${timeoutS} s` : `cannot be reached (${message || code})`;
    throw new DownloadError(`${shownAddress(url)} ${cause}`);
  } finally {
    // It waits for a connection that is still being made.
    void dispatcher?.destroy().catch(() => {});
  }
}
