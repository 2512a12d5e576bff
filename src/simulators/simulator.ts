import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import type { Duplex } from 'node:stream';

/** A simulated stick, with the devices that it can reach. */
export interface Simulator {
  /** Called when a client opens the port. `pipe` is the stick's end of the connection. */
  attach(pipe: Duplex): void;
  stop(): void;
}

export interface SimulatorServer {
  readonly port: number;
  close(): void;
}

/** Serves a simulator over TCP on loopback, as ser2net serves a real stick. Port 0 picks a free port. */
export async function serve(simulator: Simulator, port: number): Promise<SimulatorServer> {
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket);
    socket.once('close', () => sockets.delete(socket));
    socket.on('error', () => socket.destroy());
    simulator.attach(socket);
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
