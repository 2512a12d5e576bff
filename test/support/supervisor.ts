import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { makeFolder } from './basics.js';

const TOKEN = 'token-of-the-add-on';

/** The one call of the Supervisor that the add-on makes. Set `service` when the broker's add-on is up. */
export async function mockSupervisor(t, options) {
  const supervisor = { service: undefined, calls: 0, folder: makeFolder(), env: {} };
  const server = createServer(({ url, headers }, response) => {
    const reply = (status, body) => response.writeHead(status).end(JSON.stringify(body));
    supervisor.calls++;
    if (url !== '/services/mqtt' || headers.authorization !== `Bearer ${TOKEN}`)
      response.writeHead(401).end('401: Unauthorized');
    else if (supervisor.service)
      reply(200, {
        result: 'ok',
        data: { ssl: false, protocol: '3.1.1', addon: 'core_mosquitto', ...supervisor.service },
      });
    else reply(400, { result: 'error', message: 'Service not enabled' });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close().closeAllConnections());
  supervisor.env = {
    SUPERVISOR_TOKEN: TOKEN,
    HEARTHGATE_ADDON_SUPERVISOR: `http://127.0.0.1:${server.address().port}`,
    HEARTHGATE_ADDON_OPTIONS: join(
      makeFolder({ 'options.json': typeof options === 'string' ? options : JSON.stringify(options) }),
      'options.json',
    ),
    HEARTHGATE_ADDON_LISTEN: '127.0.0.1',
    HEARTHGATE_ADDON_INGRESS: '127.0.0.2',
    HEARTHGATE_ADDON_DIRECT_PORT: '0',
    HEARTHGATE_ADDON_FOLDER: supervisor.folder,
    TMPDIR: makeFolder(),
  };
  return supervisor;
}
