// The status once a second, as server-sent events.
import type { ServerResponse } from 'node:http';
import type { FastifyInstance } from 'fastify';
import type { Status } from '../health/status.js';

const MOST_LISTENERS = 100;
const EVERY_MS = 1000;
/** A listener that falls this far behind is dropped, and reconnects by itself. */
const MOST_UNSENT_BYTES = 2 ** 20;

export function addStream(app: FastifyInstance, status: () => Status): void {
  const listeners = new Set<ServerResponse>();
  const send = (to: Iterable<ServerResponse>): void => {
    const event = `data: ${JSON.stringify(status())}\n\n`;
    for (const listener of to) {
      if (listener.writableLength > MOST_UNSENT_BYTES) listener.destroy();
      else listener.write(event);
    }
  };
  const timer = setInterval(() => {
    try {
      if (listeners.size > 0) send(listeners);
    } catch {
      // Pages then say that they are disconnected, which is better than a status that has stopped changing.
      for (const listener of listeners) listener.destroy();
    }
  }, EVERY_MS);
  app.addHook('onClose', async () => clearInterval(timer));
  app.get('/api/stream', { exposeHeadRoute: false }, (_, reply) => {
    if (listeners.size >= MOST_LISTENERS)
      return reply.code(503).send({ error: `the limit of ${MOST_LISTENERS} open streams is reached` });
    const { raw } = reply.hijack();
    raw.writeHead(200, {
      'content-type': 'text/event-stream',
      'cache-control': 'no-store',
      'x-content-type-options': 'nosniff',
    });
    raw.write(`retry: ${EVERY_MS}\n\n`);
    listeners.add(raw.on('close', () => listeners.delete(raw)));
    send([raw]);
    return undefined;
  });
}
