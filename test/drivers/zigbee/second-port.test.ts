import t from 'tap';
import { MINUTE, SECOND } from '#dist/core/time/clock';
import { DEMO_DEVICES } from '#dist/simulators/zigbee/plans';
import { BarePortRig, commandContext } from './bare-port-rig.js';

const { plug } = DEMO_DEVICES;
const REFUSED = { status: 'offline', detail: 'configuration_error', message: /one Zigbee port/ };

async function startTwoPorts(t) {
  const rig = await BarePortRig.open(t, { devices: { plug } });
  const first = await rig.startPaired();
  const second = rig.startPort({ id: 'second' });
  return { rig, first, second };
}

t.test('a second port is refused, and starts by itself when the first is removed', async (t) => {
  const { rig, first, second } = await startTwoPorts(t);
  await rig.clock.advance(10 * MINUTE);
  t.match(second.status, REFUSED);
  await rig.clock.wait(first.port.stop());
  await rig.clock.advance(10 * SECOND);
  t.not(second.status.status, 'offline');
  await rig.until(() => second.isOnline);
  t.equal(await rig.clock.wait(second.port.set(plug.ieee, { state: 'ON' }, commandContext())), 'confirmed');
});

t.test('a second port does not take over while the first is being replaced', async (t) => {
  const { rig, first, second } = await startTwoPorts(t);
  await rig.clock.wait(first.port.stop());
  await rig.clock.advance(5 * SECOND);
  const replacement = await rig.startAndWait();
  await rig.clock.advance(MINUTE);
  t.equal(replacement.status.status, 'online');
  t.match(second.status, REFUSED);
  await rig.clock.wait(replacement.port.stop());
  await t.resolves(
    rig.until(() => second.isOnline),
    'it starts when the replacement is removed',
  );
});

t.test('a second port cannot erase the network of the first', async (t) => {
  const { second } = await startTwoPorts(t);
  await t.rejects(second.port.requests.start_afresh.run({ confirm: true }, '', commandContext()), /not running/);
});

for (const order of [
  ['first', 'second'],
  ['second', 'first'],
]) {
  t.test(`a second port that has been stopped never starts (${order.join(', then ')})`, async (t) => {
    const { rig, ...ports } = await startTwoPorts(t);
    for (const name of order) await rig.clock.wait(ports[name].port.stop());
    t.equal(rig.pendingTimers, 0);
    await rig.clock.advance(MINUTE);
    t.match(ports.second.status, REFUSED);
  });
}
