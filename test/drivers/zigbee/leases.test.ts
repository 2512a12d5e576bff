import t from 'tap';
import { MINUTE, SECOND } from '#dist/core/time/clock';
import { zigbee } from '#dist/drivers/zigbee/index';
import { CLUSTER, TYPE } from '#dist/simulators/zigbee/attributes';
import { DEMO_DEVICES } from '#dist/simulators/zigbee/plans';
import { ZigbeeRig, zigbeeSchema } from '../../support/zigbee-rig.js';

const { plug, bulb, valve } = DEMO_DEVICES;
const LEASE = 5 * MINUTE;
const HEAT_DEMAND = 8;

const leaseOf = (rig, id) => rig.gateway.device(id).leases?.state;
const send = (rig, { ieee }, values) => rig.clock.wait(rig.port.commands.set(ieee, values));
const relayOf = (rig, id = 'plug') => rig.at(id).onOff;

function hold(rig, id = 'plug') {
  const deadline = { at: rig.clock.now() + LEASE, inMs: LEASE };
  return send(rig, rig.device(id).plan, leaseOf(rig, id).hold({ state: 'ON' }, deadline));
}

function describeFrom(cachedState, address) {
  return zigbee.describe({ entries: [], cachedState, stateOf: () => ({}) })(address);
}

t.test('a held switch stays on while it is renewed, and drops by itself without a gateway', async (t) => {
  const rig = await ZigbeeRig.paired(t, { devices: { plug } });
  t.equal((await hold(rig)).status, 'confirmed');
  t.equal(rig.state('plug').state, 'ON');
  await rig.clock.advance(4 * MINUTE);
  t.equal((await hold(rig)).status, 'confirmed');
  await rig.stop();
  await rig.clock.advance(LEASE - 10 * SECOND);
  t.equal(relayOf(rig).isOn, true);
  await rig.clock.advance(10 * SECOND);
  t.equal(relayOf(rig).isOn, false);
});

t.test('only a device with the standard timer has a lease', async (t) => {
  const tuya = { ...plug, ieee: '0x00000000000000aa', model: 'TS0011', manufacturer: '_TZ3000_unlisted' };
  const entries = { all: `group/1, members: [${plug.ieee}]` };
  const rig = await ZigbeeRig.paired(t, { devices: { plug, bulb, valve, tuya }, entries });
  t.equal((await hold(rig, 'bulb')).status, 'confirmed');
  t.ok(relayOf(rig, 'bulb').remainingMs > 4 * MINUTE);
  t.ok(rig.state('tuya').state, 'the Tuya device is a switch');
  for (const id of ['valve', 'tuya', 'all']) t.equal(rig.gateway.device(id).leases, undefined, id);

  const cachedState = JSON.parse(JSON.stringify(rig.port.cachedState()));
  t.equal(describeFrom(cachedState, plug.ieee).leases.state, leaseOf(rig, 'plug'));
  const { model, exposes, isMains, takesFirmware } = cachedState.profiles[plug.ieee];
  const released = { profiles: { [plug.ieee]: { model, exposes, isMains, takesFirmware } }, states: {}, leaving: [] };
  t.equal(describeFrom(released, plug.ieee).model, model, 'a cache from the release opens');
});

t.test('a device that does not run the timer fails the command, and loses its lease', async (t) => {
  const rig = await ZigbeeRig.paired(t, { devices: { plug } });
  for (const behaviour of ['refuses', 'drops', 'staysOn', 'toggles']) {
    await rig.request('interview', { id: 'plug' });
    t.ok(leaseOf(rig, 'plug'), 'an interview gives the lease back');
    await rig.set('plug', { state: 'OFF' });
    relayOf(rig).timedOn = behaviour;
    t.match(await hold(rig), { status: 'failed', error: /has no timer/ }, behaviour);
    t.equal(leaseOf(rig, 'plug'), undefined);
    t.equal(relayOf(rig).remainingMs, 0, 'no countdown is left running');
    t.equal((await rig.set('plug', { state: 'ON' })).status, 'confirmed');
  }
  await rig.restart();
  t.equal(leaseOf(rig, 'plug'), undefined, 'it is remembered');
});

t.test('a good device keeps its lease', async (t) => {
  const rig = await ZigbeeRig.paired(t, { devices: { plug } });
  const relay = relayOf(rig);
  relay.switchOnWithTimedOff(0, 10, 6000);
  relay.switch(false);
  t.equal((await hold(rig)).status, 'confirmed', 'during an OffWaitTime');
  t.equal(relay.isOn, true);

  relay.switchOnWithTimedOff(0, 60_000, 0);
  t.equal((await hold(rig)).status, 'confirmed', 'during a longer timer');
  t.ok(relay.remainingMs <= LEASE);

  rig.at('plug').errorStatus.commands = 0x01;
  t.match(await hold(rig), { status: 'failed', error: /FAILURE/ });
  rig.device('plug').isUnreachable = true;
  t.match(await hold(rig), { status: 'failed', error: /did not answer/ });
  t.ok(leaseOf(rig, 'plug'));
});

t.test('a device without the attribute OnTime is confirmed by its acknowledgement', async (t) => {
  const inputClusters = { ...plug.endpoints[0].inputClusters, [CLUSTER.onOff]: [[0, TYPE.bool, 0]] };
  const rig = await ZigbeeRig.paired(t, { devices: { plug: { ...plug, endpoints: [{ inputClusters }] } } });
  t.equal((await hold(rig)).status, 'confirmed');
});

t.test('a switch is released after it has left the schema, even if it was offline', async (t) => {
  const rig = await ZigbeeRig.paired(t, { devices: { plug, bulb } });
  const { release } = leaseOf(rig, 'plug');
  await hold(rig);
  await rig.restart(() => rig.write('schema.yaml', zigbeeSchema({ bulb })));
  rig.device('plug').isUnreachable = true;
  t.equal((await send(rig, plug, release)).status, 'failed');
  rig.device('plug').isUnreachable = false;
  await send(rig, plug, release);
  await rig.clock.advance(15 * SECOND);
  t.equal((await send(rig, plug, release)).status, 'confirmed');
  t.equal(relayOf(rig).isOn, false);
  t.equal(relayOf(rig).remainingMs, 0);
});

async function withRunningBoiler(t, timedOn) {
  const rig = await ZigbeeRig.paired(t, { devices: { plug, valve } });
  relayOf(rig).timedOn = timedOn;
  await rig.save(`${rig.schema}boilers:\n  stove: { relay: plug, valves: valve, continuous_above: 50 }\n`);
  rig.at('valve').change(CLUSTER.thermostat, HEAT_DEMAND, 255);
  await rig.clock.advance(7 * MINUTE);
  return rig;
}

t.test('a boiler keeps a Zigbee relay on, and the relay drops when the gateway is gone', async (t) => {
  const rig = await withRunningBoiler(t, 'standard');
  t.hasStrict(rig.state('stove'), { mode: 'on', problem: false, warning: null });
  t.ok(relayOf(rig).remainingMs > 3 * MINUTE);
  // The stop must not be able to switch the relay off.
  rig.device('plug').isUnreachable = true;
  await rig.stop();
  t.equal(relayOf(rig).isOn, true);
  await rig.clock.advance(LEASE);
  t.equal(relayOf(rig).isOn, false);
});

for (const timedOn of ['refuses', 'drops', 'staysOn']) {
  t.test(`a boiler heats with a warning if its relay takes no timer: ${timedOn}`, async (t) => {
    const rig = await withRunningBoiler(t, timedOn);
    t.equal(relayOf(rig).isOn, true);
    t.match(rig.state('stove'), { mode: 'on', problem: false, warning: /^plug has no timer/ });
    await rig.stop();
    t.equal(relayOf(rig).isOn, false);
  });
}
