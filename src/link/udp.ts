import { on, once } from 'node:events';
import { isIPv6 } from 'node:net';
import { Failure } from '../core/errors.js';
import type { Io, UdpRequest } from '../core/ports/port-context.js';
import type { Clock } from '../core/time/clock.js';
import { withDeadline } from './deadline.js';

async function exchange({ host, port, data, isReply }: UdpRequest, signal: AbortSignal): Promise<Buffer> {
  const { createSocket } = await import('node:dgram');
  signal.throwIfAborted();
  const socket = createSocket(isIPv6(host) ? 'udp6' : 'udp4');
  try {
    // A connected socket receives only from that host, and gets an error if nothing listens there.
    socket.connect(port, host);
    await once(socket, 'connect', { signal });
    signal.throwIfAborted();
    socket.send(data);
    for await (const [message] of on(socket, 'message', { signal })) if (isReply?.(message) ?? true) return message;
    throw new Failure('the socket was closed');
  } finally {
    socket.close();
  }
}

export function createUdp(clock: Clock): Io['udp'] {
  return (request) =>
    withDeadline(clock, `${request.host}:${request.port}`, request.signal, (signal) => exchange(request, signal));
}
