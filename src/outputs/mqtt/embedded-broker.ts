import { createHash, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { Aedes } from 'aedes';

export interface EmbeddedBroker {
  readonly port: number;
  close(): Promise<void>;
}

export interface EmbeddedOptions {
  readonly host: string;
  /** 0 takes any free port. */
  readonly port: number;
  readonly username?: string;
  readonly password?: string;
}

function isSame(given: string | Uint8Array | undefined, wanted: string | undefined): boolean {
  const digest = (input: string | Uint8Array | undefined): Buffer =>
    createHash('sha256')
      .update(input ?? '')
      .digest();
  return timingSafeEqual(digest(given), digest(wanted));
}

export async function startEmbeddedBroker({
  host,
  port,
  username,
  password,
}: EmbeddedOptions): Promise<EmbeddedBroker> {
  const aedes = await Aedes.createBroker({
    authenticate: (_client, givenName, givenPassword, done) =>
      done(null, !password || (isSame(givenName, username) && isSame(givenPassword, password))),
  });
  // Within one turn of the event loop, aedes lets a plain message overtake a retained one, which it then drops as a duplicate.
  const authorize = aedes.authorizePublish.bind(aedes);
  aedes.authorizePublish = (client, packet, done) => void setImmediate(authorize, client, packet, done);
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket.once('close', () => sockets.delete(socket)));
    aedes.handle(socket);
  });
  const close = async (): Promise<void> => {
    server.close();
    await new Promise<void>((resolve) => aedes.close(resolve));
    for (const socket of sockets) socket.destroy();
  };
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    await close();
    throw error;
  }
  const address = server.address();
  return { port: typeof address === 'object' && address ? address.port : port, close };
}
