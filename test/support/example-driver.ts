import { once } from 'node:events';
import { createServer } from 'node:http';
import { z } from 'zod';
import { Failure, messageOf } from '#dist/core/errors';
import { duration, listOf, matching, secret, text } from '#dist/core/scalars';
import { SECOND } from '#dist/core/time/clock';
import { Poller } from '#dist/link/poller';

const SWITCH = { kind: 'switch', channels: [{ name: 'state', label: 'State', type: 'switch', writable: true }] };
const plugStatus = z.object({ mac: z.string(), state: z.enum(['ON', 'OFF']) });

/** A whole driver for imaginary plugs that are polled over HTTP. */
export const exampleDriver = {
  portOptions: {
    hosts: listOf(text).meta({ title: 'Hosts' }),
    poll: duration.default(30).meta({ title: 'Poll every' }),
    token: secret.optional().meta({ title: 'Token' }),
  },
  entryOptions: { pin: secret.optional().meta({ title: 'PIN' }) },
  address: matching(/^[\da-f]{12}$/, 'a MAC address'),
  addressScope: () => 'global',
  describe: () => (mac) => ({ model: 'Plug', name: `Plug ${mac}`, features: [SWITCH], offlineAfterMs: 300 * SECOND }),

  createPort(context) {
    const { hosts, poll, token = '' } = context.settings;
    const poller = new Poller(context.clock, 5 * SECOND);
    const hostsByMac = new Map();
    const call = async (host, options) => {
      const response = await context.http({ url: `http://${host}/?token=${token}`, ...options });
      if (response.status !== 200) throw new Failure(`${host} answered: ${response.body}`);
      const { mac, state } = plugStatus.parse(JSON.parse(response.body));
      hostsByMac.set(mac, host);
      context.report(mac, { state });
      return mac;
    };
    const pollHost = async (host, { signal }) => {
      try {
        await context.adopt([await call(host, { signal })]);
      } catch (error) {
        const problem = { detail: 'communication_error', message: messageOf(error) };
        for (const [mac, known] of hostsByMac) if (known === host) context.markOffline(mac, problem);
        throw error;
      }
    };
    return {
      setEntries() {},
      start() {
        const intervalMs = poll * SECOND;
        poller.setPolls(
          hosts.map((key) => ({ key, queue: key, intervalMs, run: (attempt) => pollHost(key, attempt) })),
        );
        poller.start();
        context.setStatus({ status: 'online' });
      },
      stop: async () => poller.stop(),
      async set(mac, { state }, { signal, markSent }) {
        markSent();
        await call(hostsByMac.get(mac), { method: 'PUT', body: state, signal });
        return 'confirmed';
      },
    };
  },
};

/** One such plug, on loopback. Its `mode` is `working`, `silent` or `refusing`. */
export async function startPlug(t, mac) {
  const plug = { mac, state: 'OFF', mode: 'working', host: '', requests: 0 };
  const server = createServer(async (request, response) => {
    plug.requests++;
    const body = Buffer.concat(await request.toArray()).toString();
    if (plug.mode === 'silent') return;
    if (plug.mode === 'refusing') return response.writeHead(403).end(`no access to ${request.url}`);
    if (request.method === 'PUT') plug.state = body;
    response.end(JSON.stringify({ mac, state: plug.state }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close().closeAllConnections());
  plug.host = `127.0.0.1:${server.address().port}`;
  return plug;
}
