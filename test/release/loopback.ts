/** Real sockets on a manual clock: no time passes while bytes are in transit, however busy the machine is. */
import { once } from 'node:events';
import { createServer, type Server, Socket } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import { adapterCreation } from '../support/adapter-creation.js';

/** A reply can take this many turns of the event loop to reach its socket. */
const IDLE_TURNS = 4;

let current: Loopback | undefined;

// The Zigbee stack takes no clock and no socket as an argument, so both are intercepted.
const { setTimeout, clearTimeout } = globalThis;
const { connect } = Socket.prototype;
globalThis.setTimeout = (action, ms, ...args) => {
  const caller = new Error().stack.split('\n')[2];
  if (!current || !/zigbee-herdsman|debounce/.test(caller)) return setTimeout(action, ms, ...args);
  return { cancel: current.clock.after(ms ?? 0, () => action(...args)), unref() {} };
};
globalThis.clearTimeout = (timer) => (timer?.cancel ? timer.cancel() : clearTimeout(timer));
Socket.prototype.connect = function (...args) {
  current?.track(this);
  return connect.apply(this, args);
};

export class Loopback {
  readonly clock;
  readonly #servers = new Map<number, Server>();
  readonly #clients = new Set<Socket>();
  readonly #accepted = new Set<Socket>();
  #settledBytes = 0;

  constructor(clock) {
    this.clock = clock;
    clock.settle = () => this.settle();
    current = this;
  }

  /** Returns the port. */
  async listen(accept: (socket: Socket) => void) {
    const server = createServer({ noDelay: true }, (socket) => {
      this.#accepted.add(socket);
      socket.on('error', () => socket.destroy());
      accept(socket);
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const { port } = server.address();
    this.#servers.set(port, server);
    return port;
  }

  track(client: Socket) {
    this.#clients.add(client);
    client.once('close', () => this.#clients.delete(client));
  }

  /** Resolves when all that was written has been read, and nothing more is written in reply. */
  async settle() {
    await adapterCreation();
    await setImmediate();
    let idleTurns = this.#isIdle() ? IDLE_TURNS : 0;
    while (idleTurns < IDLE_TURNS) {
      this.#settledBytes = this.#bytesRead();
      await setImmediate();
      idleTurns = this.#isIdle() ? idleTurns + 1 : 0;
    }
  }

  close() {
    for (const server of this.#servers.values()) server.close();
    for (const socket of this.#accepted) socket.destroy();
    current = undefined;
  }

  #bytesRead() {
    return [...this.#clients, ...this.#accepted].reduce((sum, socket) => sum + socket.bytesRead, 0);
  }

  #isIdle() {
    return this.#bytesRead() === this.#settledBytes && [...this.#clients].every((client) => this.#isDelivered(client));
  }

  #isDelivered(client: Socket) {
    if (client.connecting) return false;
    if (client.destroyed || !this.#servers.has(client.remotePort)) return true;
    const peer = [...this.#accepted].find(
      (socket) => socket.remotePort === client.localPort && socket.localPort === client.remotePort,
    );
    return client.bytesWritten === peer?.bytesRead && peer.bytesWritten === client.bytesRead;
  }
}
