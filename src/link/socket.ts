/** TCP and TLS connections that can be closed without sending the bytes that are still waiting. */
import { connect, Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { type ConnectionOptions, connect as connectTls } from 'node:tls';

const KEEP_ALIVE_MS = 30_000;

/** Node cannot reset a TLS socket, only the TCP socket under it. */
const tcpSockets = new WeakMap<Duplex, Socket>();

/** Starts to connect. With `tls`, the result is a TLS socket. */
export function openSocket(host: string, port: number, tls?: ConnectionOptions): Socket {
  const tcp = connect({ host, port }).setNoDelay(true).setKeepAlive(true, KEEP_ALIVE_MS);
  if (!tls) return tcp;
  const secure = connectTls({ ...tls, host, socket: tcp });
  tcpSockets.set(secure, tcp);
  return secure;
}

/** The host of a URL, without the brackets around an IPv6 address. */
export function hostOf(url: URL): string {
  return url.hostname.replace(/^\[|\]$/g, '');
}

/**
 * Closes any stream, and a socket with a TCP reset. After an ordinary close, the operating system would go on trying to
 * deliver the unsent bytes, even when the process has exited.
 */
export function destroyAndDiscard(stream: Duplex): void {
  const tcp = tcpSockets.get(stream) ?? stream;
  const isOpenSocket = tcp instanceof Socket && !tcp.connecting && !tcp.destroyed;
  // A reset fails once `end` has been called, and would then leave the socket open.
  if (isOpenSocket && !stream.writableEnded) tcp.resetAndDestroy();
  stream.destroy();
}
