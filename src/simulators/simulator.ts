import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import type { Duplex } from 'node:stream';

/** The far end of the wire: a stick, and the house behind it. */
export interface Simulator {
  /** Someone has opened the port. */
  attach(pipe: Duplex): void;
  stop(): void;
}

export interface Served {
  readonly port: number;
  close(): void;
}

/** Offers a simulator on loopback, as ser2net would a stick. Port 0 takes any that is free. */
export async function serve(simulator: Simulator, port: number): Promise<Served> {
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket.once('close', () => sockets.delete(socket)));
    simulator.attach(socket.on('error', () => socket.destroy()));
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  const address = server.address();
  return {
    port: typeof address === 'object' && address ? address.port : port,
    close() {
      simulator.stop();
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}
