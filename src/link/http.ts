import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { Failure } from '../core/errors.js';
import type { HttpRequest, HttpResponse, Io } from '../core/ports/port-context.js';
import type { Clock } from '../core/time/clock.js';
import { withDeadline } from './deadline.js';

const LARGEST_RESPONSE = 4 * 1024 * 1024;

async function readBody(response: IncomingMessage): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response) {
    size += chunk.length;
    if (size > LARGEST_RESPONSE) throw new Failure('the response is larger than the limit of 4 MiB');
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

async function send(url: URL, { method, headers, body }: HttpRequest, signal: AbortSignal): Promise<HttpResponse> {
  const { request } = url.protocol === 'https:' ? await import('node:https') : await import('node:http');
  signal.throwIfAborted();
  // Small devices allow few connections, so none is kept open.
  const outgoing = request(url, { method, headers, signal, agent: false });
  // `once` reports an error before the response, and `readBody` reports a later error.
  outgoing.on('error', () => {}).end(body);
  const [response] = await once(outgoing, 'response');
  return { status: response.statusCode, headers: response.headers, body: await readBody(response) };
}

export function createHttp(clock: Clock): Io['http'] {
  /** By host and port, the last request in the queue. It never rejects. */
  const lastRequests = new Map<string, Promise<unknown>>();
  return async (request) => {
    const url = new URL(request.url);
    const previous = lastRequests.get(url.host);
    const response = withDeadline(clock, url.host, request.signal, async (signal) => {
      await previous;
      return send(url, request, signal);
    });
    const last = Promise.allSettled([previous, response]).then(() => {
      if (lastRequests.get(url.host) === last) lastRequests.delete(url.host);
    });
    lastRequests.set(url.host, last);
    return response;
  };
}
