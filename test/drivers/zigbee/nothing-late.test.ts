import { EventEmitter, once } from 'node:events';
import t from 'tap';
import { Device } from 'zigbee-herdsman/dist/controller/model/index.js';
import { Queue } from 'zigbee-herdsman/dist/utils/queue.js';
import { MINUTE, SECOND } from '#dist/core/time/clock';
import { installSendGuard } from '#dist/drivers/zigbee/stack/send-guard';
import { installStallDetection } from '#dist/drivers/zigbee/stack/stall-detection';
import { attribute, CLUSTER, TYPE } from '#dist/simulators/zigbee/attributes';
import { DEMO_DEVICES } from '#dist/simulators/zigbee/plans';
import { ZigbeeRig } from '../../support/zigbee-rig.js';
import { BarePortRig } from './bare-port-rig.js';

const { plug, bulb, valve, climate } = DEMO_DEVICES;
const entries = { all: `group/1, members: [${plug.ieee}]` };

/** The stick gets no more bytes on this connection, and still sends its own. Resolves with how the connection ended. */
function stall({ stick }) {
  stick.removeAllListeners('data').resume();
  return once(stick, 'end').then(
    () => 'closed',
    ({ code }) => code,
  );
}

/** Starts a command on a bare port. The returned function ends it, as the core does when its time is up. */
function startCommand({ port }, address, values) {
  const abort = new AbortController();
  port.set(address, values, { signal: abort.signal, markSent() {} }).catch(() => {});
  return () => abort.abort(new Error('withdrawn'));
}

t.test('a link that stalls towards the stick is reset when a command fails', async (t) => {
  const rig = await ZigbeeRig.paired(t, { devices: { plug, climate }, entries, port: { watchdog: 0 } });
  for (const id of ['plug', 'all']) {
    const ending = stall(rig);
    const result = await rig.set(id, { state: 'ON' });
    t.equal(result.status, 'failed');
    t.match(rig.port.status, { status: 'offline', message: /did not take a command/ });
    t.equal(await ending, 'ECONNRESET');
    await rig.until(() => rig.port.isOnline);
    await rig.clock.advance(SECOND);
    t.equal(rig.at('plug').onOff.isOn, false);
    t.equal(rig.isAvailable('plug'), true);
  }
});

t.test('a silent device does not reset the link', async (t) => {
  const rig = await ZigbeeRig.paired(t, { devices: { plug } });
  rig.device('plug').isUnreachable = true;
  t.match(await rig.set('plug', { state: 'ON' }), { status: 'failed', error: /device did not answer/ });
  t.notOk(rig.port.counters().reconnects);
});

t.test('the link is reset at once if a command ends while its frame is on the way', async (t) => {
  const rig = await BarePortRig.open(t, { devices: { plug } });
  const port = await rig.startPaired();
  const ending = stall(rig);
  const end = startCommand(port, plug.ieee, { state: 'ON' });
  await rig.clock.advance(SECOND);
  end();
  t.equal(port.isOnline, false);
  t.equal(await ending, 'ECONNRESET');
});

t.test('nothing is sent for a command that has ended', async (t) => {
  const otherEntries = [{ id: 'all', address: 'group/1', members: [plug.ieee] }];
  const rig = await BarePortRig.open(t, { devices: { plug, bulb, valve, climate }, otherEntries });
  const port = await rig.startPaired();
  const setReachable = (isReachable, ...ids) => {
    for (const id of ids) rig.device(id).isUnreachable = !isReachable;
  };
  const endAndWait = async (...ends) => {
    await rig.clock.advance(SECOND);
    for (const end of ends) end();
    setReachable(true, 'plug', 'bulb', 'valve');
    await rig.clock.advance(MINUTE);
  };

  setReachable(false, 'plug');
  await endAndWait(startCommand(port, plug.ieee, { state: 'ON' }));
  t.equal(rig.at('plug').onOff.isOn, false, 'a retry');
  rig.at('plug').onOff.switch(false);

  for (const address of [plug.ieee, 'group/1']) {
    // A CC2531 handles two requests at a time.
    setReachable(false, 'bulb', 'valve');
    const blockers = [
      startCommand(port, bulb.ieee, { state: 'OFF' }),
      startCommand(port, valve.ieee, { setpoint: 20 }),
    ];
    await rig.clock.advance(100);
    await endAndWait(startCommand(port, address, { state: 'ON' }), ...blockers);
    t.equal(rig.at('plug').onOff.isOn, false, `a frame for ${address} in the queue`);
    rig.at('plug').onOff.switch(false);
  }

  // This converter reads the lamp's OnLevel first, and carries on if that fails.
  setReachable(false, 'bulb');
  await endAndWait(startCommand(port, bulb.ieee, { state: 'ON', transition: 1 }));
  t.equal(rig.at('bulb').value(CLUSTER.onOff, 0), 0, 'the second frame of a converter');
  t.equal(port.isOnline, true);
});

t.test('a frame that waits for a sleeping device is dropped when its command has failed', async (t) => {
  const rig = await ZigbeeRig.paired(t, { devices: { valve } });
  Device.byIeeeAddr(valve.ieee).pendingRequestTimeout = 60 * MINUTE;
  const setAndWake = async (setpoint, asleepMs) => {
    rig.device('valve').isUnreachable = true;
    const result = rig.gateway.set('valve', { setpoint });
    await rig.clock.advance(asleepMs);
    rig.device('valve').isUnreachable = false;
    rig.at('valve').report(CLUSTER.power, 0x21, attribute(TYPE.u8, 100));
    await rig.clock.advance(5 * SECOND);
    return (await result).status;
  };
  t.equal(await setAndWake(22, 45 * SECOND), 'confirmed');
  t.equal(await setAndWake(30, 2 * MINUTE), 'failed');
  await rig.request('refresh', { id: 'valve' });
  t.equal(rig.state('valve').setpoint, 22);
});

t.test('another adapter has stalled only if a frame times out without any byte from the stick', async (t) => {
  const transport = new EventEmitter();
  const send = async (isStickWorking) => {
    if (isStickWorking) transport.emit('data');
    throw new Error('timed out after 10000ms');
  };
  const adapter = { sendZclFrameToEndpoint: send, sendZclFrameToGroup: send };
  let stalls = 0;
  installStallDetection(adapter, transport, { currentInterruption() {}, onStall: () => stalls++ });
  await t.rejects(adapter.sendZclFrameToEndpoint(true));
  t.equal(stalls, 0);
  await t.rejects(adapter.sendZclFrameToEndpoint(false));
  t.equal(stalls, 1);
});

t.test('another adapter drops a queued frame of a command that has ended', async (t) => {
  const queue = new Queue(1);
  const abort = new AbortController();
  installSendGuard({ queue }, () => abort.signal);
  const first = queue.execute(async () => 'sent');
  const second = queue.execute(async () => 'sent');
  abort.abort(new Error('withdrawn'));
  await t.rejects(second, /withdrawn/);
  t.equal(await first, 'sent');
});
