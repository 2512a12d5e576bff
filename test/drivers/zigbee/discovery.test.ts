import t from 'tap';
import { MINUTE, SECOND } from '#dist/core/time/clock';
import { CLUSTER } from '#dist/simulators/zigbee/attributes';
import { DEMO_DEVICES } from '#dist/simulators/zigbee/plans';
import { ZigbeeRig } from '../../support/zigbee-rig.js';

const { bulb, plug, climate } = DEMO_DEVICES;

t.test('a scan opens joining for a minute, adds the devices that join, and shows their progress', async (t) => {
  const rig = await ZigbeeRig.open(t, { devices: { plug, climate } });
  const stages = new Set();
  rig.gateway.devices.on('state', ({ id }) => stages.add(rig.state(id).setup));
  t.strictSame(await rig.request('scan', {}), { ok: true, data: { port: 'zigbee' } });
  await rig.until(() => rig.ids.length === 2 && rig.state(rig.ids[1]).setup === 'ready');
  t.equal(rig.simulator.permitsJoining, true);
  t.match(rig.port.status.message, /joining is open: 2/);
  t.strictSame(rig.ids, ['innr_sp_120', 'sonoff_snzb_02']);
  t.ok(stages.has('configuring'));
  await rig.clock.advance(MINUTE);
  t.equal(rig.simulator.permitsJoining, false);
  t.equal(rig.port.status.message, undefined);

  await rig.request('scan', { seconds: 600 });
  await rig.clock.advance(590 * SECOND);
  t.ok(rig.simulator.permitsJoining, 'a long scan outlasts the protocol’s limit');
  await rig.request('scan', { seconds: 0 });
  await rig.clock.advance(SECOND);
  t.notOk(rig.simulator.permitsJoining);
});

t.test('the port shows joining as the stick has confirmed it', async (t) => {
  const rig = await ZigbeeRig.open(t, { devices: {} });
  const shown = [rig.port.status.joining];
  rig.gateway.on('port', ({ status: { joining } }) => joining === shown.at(-1) || shown.push(joining));
  rig.port.scan(300);
  t.equal(rig.port.status.joining, false, 'the stick has not answered yet');
  await rig.clock.advance(301 * SECOND);
  t.strictSame(shown, [false, true, false], 'it stays on through a renewal, and goes off by itself');

  rig.port.scan(0);
  await Promise.resolve();
  rig.port.scan(30);
  await rig.clock.advance(SECOND);
  t.equal(rig.port.status.joining, true);
  t.equal(rig.simulator.permitsJoining, true, 'a close does not overtake the next open');

  rig.simulator.isHung = true;
  rig.port.scan(0);
  await rig.clock.advance(5 * SECOND);
  t.equal(rig.port.status.joining, true, 'a hung stick has not confirmed the close');
  await rig.clock.advance(5 * SECOND);
  t.equal(rig.port.status.joining, undefined, 'it is unknown while the port is offline');
});

t.test('a device that joins outside a scan waits in the inbox', async (t) => {
  const rig = await ZigbeeRig.open(t, { devices: { plug } });
  rig.device('plug').join(rig.simulator.flash.key);
  await rig.until(() => rig.gateway.inbox.list()[0]?.model === 'SP 120');
  t.strictSame(rig.ids, []);
  await rig.request('approve', { port: 'zigbee', address: '00:12:4B:00:00:00:00:02', id: 'fridge' });
  t.strictSame(await rig.set('fridge', { state: 'ON' }), { status: 'confirmed' });
});

for (const stage of ['interviewing', 'configuring']) {
  t.test(`a device that falls asleep while ${stage} is set up when it wakes`, async (t) => {
    const before = (rig) =>
      rig.gateway.devices.on('state', ({ key }) => {
        if (rig.gateway.devices.valuesAt(key).setup !== stage || rig.hasSlept) return;
        rig.hasSlept = true;
        rig.device('climate').isUnreachable = true;
      });
    const rig = await ZigbeeRig.paired(t, { devices: { climate }, before });
    await rig.clock.advance(2 * MINUTE);
    t.equal(rig.state('climate').setup, 'failed');
    rig.device('climate').isUnreachable = false;
    rig.device('climate').announce();
    await rig.until(() => rig.state('climate').setup === 'ready');
    rig.at('climate').change(CLUSTER.humidity, 0, 6100);
    await rig.clock.advance(1);
    t.equal(rig.state('climate').humidity, 61);
  });
}

t.test('remove makes a device leave, even if it wakes only later; deleting an entry does not', async (t) => {
  const rig = await ZigbeeRig.paired(t, { devices: { plug, climate, bulb } });
  rig.device('climate').isUnreachable = true;
  t.strictSame((await rig.request('remove', { id: 'plug' })).data, { id: 'plug', left: true });
  t.strictSame((await rig.request('remove', { id: 'climate' })).data, { id: 'climate', left: false });
  await rig.restart();
  await rig.save('version: 1\ndevices: {}\n');
  rig.device('climate').isUnreachable = false;
  for (const id of ['climate', 'bulb']) rig.device(id).announce();
  await rig.clock.advance(SECOND);
  t.equal(rig.device('plug').key, undefined);
  t.equal(rig.device('climate').key, undefined);
  t.equal(rig.device('bulb').key, rig.simulator.flash.key);
  t.strictSame(rig.inbox, [bulb.ieee]);
});
