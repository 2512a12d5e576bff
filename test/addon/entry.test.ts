import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { startEmbeddedBroker } from '#dist/outputs/mqtt/embedded-broker';
import { eventually } from '../support/basics.js';
import { finished, launch, ROOT } from '../support/process.js';
import { mockSupervisor } from '../support/supervisor.js';
import { Watcher } from '../support/watcher.js';

const ACCOUNT = { username: 'addons', password: 'hunter2' };
const enter = (t, { env }) => launch(t, process.execPath, [`${ROOT}dist/addon/entry.js`, 'run'], { env });

async function brokerWith(t, account) {
  const { port, close } = await startEmbeddedBroker({ host: '127.0.0.1', port: 0, ...account });
  t.teardown(close);
  return { host: '127.0.0.1', port };
}

t.jobs = 3;

t.test('the broker is waited for, needs no typing, and an unplugged stick stops nothing', async (t) => {
  const supervisor = await mockSupervisor(t, {
    mqtt: { url: '' },
    ports: [{ id: 'heating', driver: 'evohome', path: `${ROOT}no-such-stick`, controller: '' }],
  });
  const addon = enter(t, supervisor);
  await addon.prints(/waiting for an MQTT broker.*Service not enabled/);
  const broker = await brokerWith(t, ACCOUNT);
  supervisor.service = { ...broker, ...ACCOUNT };
  const watcher = await Watcher.connect(t, `mqtt://127.0.0.1:${broker.port}`, ACCOUNT);
  await eventually(
    () =>
      watcher.last('hearthgate/status') === 'online' && watcher.last('hearthgate/ports/heating')?.status === 'offline',
  );
  t.ok(fs.existsSync(join(supervisor.folder, 'schema.yaml')));
  t.equal(await addon.stop(), 0);
  t.notMatch(addon.stdout + addon.stderr, /hunter2|token-of/);
});

t.test('it stops cleanly while it waits', async (t) => {
  const addon = enter(t, await mockSupervisor(t, {}));
  await addon.prints(/waiting/);
  t.equal(await addon.stop(), 0);
});

t.test('a broker of one’s own is used without asking the Supervisor', async (t) => {
  const { port } = await brokerWith(t, ACCOUNT);
  const supervisor = await mockSupervisor(t, { mqtt: { url: `mqtt://127.0.0.1:${port}`, ...ACCOUNT } });
  const addon = enter(t, supervisor);
  await addon.prints(/connected to the broker/);
  await addon.prints(/no ports yet.*Configuration tab/);
  t.equal(supervisor.calls, 0);
});

t.test('an account of one’s own is used at the Supervisor’s broker', async (t) => {
  const mine = { username: 'me', password: 'mine' };
  const supervisor = await mockSupervisor(t, { mqtt: mine });
  supervisor.service = { ...(await brokerWith(t, mine)), ...ACCOUNT };
  await t.resolves(enter(t, supervisor).prints(/connected to the broker/));
});

t.test('a wrong option is named as the form shows it', async (t) => {
  const wrong = await mockSupervisor(t, {
    ports: [{ id: 'a', driver: 'evohome', path: 'COM5', controller: '145038' }],
  });
  t.match(await finished(enter(t, wrong)), {
    code: 1,
    stderr: /^Configuration > ports > number 1 > controller: controller must be/,
  });
  t.match(await finished(enter(t, await mockSupervisor(t, '{"password": hunter2}'))), {
    code: 1,
    stderr: /^(?!.*hunter2).*not JSON/,
  });
});
