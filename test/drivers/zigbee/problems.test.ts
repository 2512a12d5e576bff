import t from 'tap';
import { MINUTE } from '#dist/core/time/clock';
import { DEMO_DEVICES } from '#dist/simulators/zigbee/plans';
import { BarePortRig, commandContext } from './bare-port-rig.js';

const { plug } = DEMO_DEVICES;
const NOT_ANSWERING = { detail: 'communication_error', message: /switched off or out of range\. Check its power/ };

t.test('a device that misses a command is offline, with the likely cause and the fix', async (t) => {
  const rig = await BarePortRig.open(t, { devices: { plug } });
  const { port, problems } = await rig.startPaired();
  rig.device('plug').isUnreachable = true;
  await t.rejects(rig.clock.wait(port.set(plug.ieee, { state: 'ON' }, commandContext())), /did not answer/);
  t.match(problems[plug.ieee], NOT_ANSWERING);
});

t.test('a device that misses its pings is offline, with the likely cause and the fix', async (t) => {
  const rig = await BarePortRig.open(t, { devices: { plug } });
  const { problems } = await rig.startPaired();
  rig.device('plug').isUnreachable = true;
  await rig.clock.advance(11 * MINUTE);
  t.match(problems[plug.ieee], NOT_ANSWERING);
});

t.test('a device that leaves the network is offline, with the advice to pair it again', async (t) => {
  const rig = await BarePortRig.open(t, { devices: { plug } });
  const { problems } = await rig.startPaired();
  rig.device('plug').leave();
  await rig.clock.advance(10);
  t.match(problems[plug.ieee], { detail: 'configuration_error', message: /left the Zigbee network.*Start a scan/ });
});
