import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/**
 * A TCP proxy on loopback that can stall, like a network that loses every packet for a while. Bytes are held during a
 * stall, as the sender's operating system holds them: they are delivered when the link heals, even if the sender has
 * closed its connection, and they are discarded only if the sender has reset it.
 */
export async function stallingProxy(t, targetPort) {
  const sockets = new Set();
  let isStalled = false;
  let held = [];

  const forward = (from, to) => {
    const pass = (deliver) => (isStalled ? held.push({ from, deliver }) : deliver());
    sockets.add(from);
    from.on('data', (chunk) => pass(() => to.writable && to.write(chunk)));
    from.on('end', () => {
      pass(() => to.end());
      // Node reports a reset that closely follows data as an ordinary end. An empty write then gives the error.
      if (from.writable) from.write('');
    });
    from.on('error', () => {
      held = held.filter((each) => each.from !== from);
      to.destroy();
    });
  };
  const server = createServer({ allowHalfOpen: true, noDelay: true }, (client) => {
    const target = connect({ host: '127.0.0.1', port: targetPort, allowHalfOpen: true, noDelay: true });
    forward(client, target);
    forward(target, client);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return {
    port: server.address().port,
    stall() {
      isStalled = true;
    },
    heal() {
      isStalled = false;
      for (const { deliver } of held.splice(0)) deliver();
    },
  };
}
