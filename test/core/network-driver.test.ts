import t from 'tap';
import { SECOND } from '#dist/core/time/clock';
import { eventually } from '../support/basics.js';
import { exampleDriver, startPlug } from '../support/example-driver.js';
import { PortsRig } from '../support/ports-rig.js';

const FIRST = 'plug_aaaaaaaaaaaa';
const SECOND_PLUG = 'plug_bbbbbbbbbbbb';

async function open(t) {
  const plugs = [await startPlug(t, 'aaaaaaaaaaaa'), await startPlug(t, 'bbbbbbbbbbbb')];
  const ports = `  - { id: plugs, driver: example, hosts: [${plugs.map(({ host }) => `"${host}"`)}], token: hunter2 }\n`;
  const rig = await PortsRig.open(t, { ports, drivers: [['example', async () => exampleDriver]], after: 0 });
  await eventually(() => rig.ids.length === 2);
  return { rig, plugs };
}

t.test('a driver with no stick finds its hosts, and takes commands', async (t) => {
  const { rig, plugs } = await open(t);
  t.strictSame(await rig.gateway.set(SECOND_PLUG, { state: 'ON' }), { status: 'confirmed' });
  t.equal(plugs[1].state, 'ON');
  t.equal(plugs[0].state, 'OFF');
  t.match(await rig.gateway.refresh(FIRST), { status: 'rejected', error: /cannot be asked/ });
  t.match(await rig.request('scan', {}), { ok: false, error: /cannot scan/ });
});

t.test('a silent host makes only its own device offline, with the reason', async (t) => {
  const { rig, plugs } = await open(t);
  const statusTopic = `hearthgate/devices/${FIRST}/status`;
  plugs[0].mode = 'silent';
  plugs[1].state = 'ON';
  await rig.clock.advance(30 * SECOND);
  await t.resolves(
    eventually(() => rig.state(SECOND_PLUG).state === 'ON'),
    'the other host is polled meanwhile',
  );
  await rig.clock.advance(10 * SECOND);
  await rig.settle();
  t.equal(rig.watcher.last(`hearthgate/devices/${FIRST}/availability`), 'offline');
  t.strictSame(rig.watcher.last(statusTopic), {
    status: 'offline',
    detail: 'communication_error',
    message: `${plugs[0].host}: no answer within 10 s.`,
  });
  t.match((await rig.api('GET', 'devices')).json.find(({ id }) => id === FIRST).offline_reason, /no answer/);
  t.ok(rig.isAvailable(SECOND_PLUG));
  t.match(rig.portStatus('plugs'), { status: 'online' });

  plugs[0].mode = 'working';
  await rig.clock.advance(5 * SECOND);
  await eventually(() => rig.isAvailable(FIRST));
  t.equal((await rig.retained(t))[statusTopic], undefined, 'the reason is cleared when it returns');
});

t.test('a secret that a driver puts in a message is masked', async (t) => {
  const { rig, plugs } = await open(t);
  plugs[0].mode = 'refusing';
  t.match(await rig.gateway.set(FIRST, { state: 'ON' }), { status: 'failed', error: /token=\*{8}$/ });
  await rig.clock.advance(30 * SECOND);
  await eventually(() => !rig.isAvailable(FIRST));
  await rig.settle();
  t.notMatch(JSON.stringify([rig.watcher.messages, rig.log.lines]), 'hunter2');
});

t.test('a removed port polls no more', async (t) => {
  const { rig, plugs } = await open(t);
  await rig.savePorts('');
  const { requests } = plugs[0];
  await rig.clock.advance(120 * SECOND);
  await rig.settle();
  t.equal(plugs[0].requests, requests);
});
