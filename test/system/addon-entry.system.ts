import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { startEmbeddedBroker } from '#dist/outputs/mqtt/embedded-broker';
import { eventually } from '../support/basics.js';
import { finished, freePort, launch, ROOT } from '../support/process.js';
import { simulatedStick } from '../support/stick.js';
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

t.test(
  'the sticks, the rules and the direct port start with no broker, and with options that do not apply',
  async (t) => {
    const path = await simulatedStick(t, 'velbus');
    const supervisor = await mockSupervisor(t, {
      ports: [{ id: 'cabinet', driver: 'velbus', path, rtscts: false, channel: 11 }],
      evogateway: { enabled: true },
      web: { password: 'x' },
    });
    const schema = `devices:
  porch: { port: cabinet, address: 0x0B/1 }
scenes:
  welcome: { turn_on: [{ device: porch, state: ON }] }
`;
    fs.writeFileSync(join(supervisor.folder, 'schema.yaml'), schema);
    const pagePort = await freePort();
    const addon = enter(t, { env: { ...supervisor.env, HEARTHGATE_ADDON_DIRECT_PORT: pagePort } });
    await addon.prints(/waiting for an MQTT broker/);
    const turnOn = { method: 'POST', headers: { authorization: 'Bearer x' }, body: '{"state": "ON"}' };
    const statusOfScene = () =>
      fetch(`http://127.0.0.1:${pagePort}/api/devices/welcome/set`, turnOn).then(
        async (response) => (await response.json()).status,
        () => 'no page',
      );
    await t.resolves(eventually(async () => (await statusOfScene()) === 'confirmed'));
    t.match(addon.stdout + addon.stderr, /the velbus driver ignores channel\./);

    supervisor.service = await brokerWith(t, {});
    const watcher = await Watcher.connect(t, `mqtt://127.0.0.1:${supervisor.service.port}`);
    await t.resolves(
      eventually(() => watcher.state('porch')?.state === 'ON'),
      'the broker gets the state when it comes',
    );
  },
);

t.test('ports can be in the options and in gateway.yaml, and a fault in one stops no other', async (t) => {
  const supervisor = await mockSupervisor(t, {
    ports: [
      { id: 'wrong', driver: 'evohome', path: 'COM5', controller: '145038' },
      { id: 'cabinet', driver: 'velbus', path: await simulatedStick(t, 'velbus') },
    ],
  });
  supervisor.service = await brokerWith(t, {});
  const write = (name, text) => fs.writeFileSync(join(supervisor.folder, name), text);
  write('gateway.yaml', 'ports: [');
  const watcher = await Watcher.connect(t, `mqtt://127.0.0.1:${supervisor.service.port}`);
  const status = (id) => watcher.last(`hearthgate/ports/${id}`);
  const addon = enter(t, supervisor);
  await eventually(() => status('cabinet')?.status === 'online');
  t.match(status('wrong').message, /^Configuration > ports > number 1 > controller: controller must be/);
  t.match(watcher.last('hearthgate/settings').error, /^gateway.yaml:1: /);

  write('secrets.yaml', `clock: ${await simulatedStick(t, 'mk8900')}`);
  write(
    'gateway.yaml',
    `log_level: debug
ports:
  - { id: clock, driver: mk8900, path: !secret clock }
  - { id: cabinet, driver: cul, path: COM6 }
`,
  );
  await eventually(() => status('clock')?.status === 'online');
  t.match(watcher.last('hearthgate/settings').error, /gateway.yaml:4: another port has the same id/);
  t.equal(status('cabinet').status, 'online');
  await t.resolves(addon.prints(/takes only ports from this file.*log_level/));

  fs.rmSync(join(supervisor.folder, 'gateway.yaml'));
  await t.resolves(
    eventually(() => status('clock') === '' || status('clock').status === 'offline'),
    'deleting the file removes its ports',
  );
});

t.test('a wrong option is named as the form shows it', async (t) => {
  const wrong = await mockSupervisor(t, { mqtt: { base_topic: 'a/#' } });
  t.match(await finished(enter(t, wrong)), {
    code: 1,
    stderr: /^Configuration > mqtt > base_topic: base_topic must be/,
  });
  t.match(await finished(enter(t, await mockSupervisor(t, '{"password": hunter2}'))), {
    code: 1,
    stderr: /^(?!.*hunter2).*not JSON/,
  });
});
