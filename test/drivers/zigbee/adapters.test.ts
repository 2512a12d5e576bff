import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import t from 'tap';
import { Adapter } from 'zigbee-herdsman/dist/adapter/index.js';
import { BuffaloZdo } from 'zigbee-herdsman/dist/zspec/zdo/buffaloZdo.js';
import { ADAPTERS } from '#dist/drivers/zigbee/options';
import { restoreByteOrder } from '#dist/drivers/zigbee/stack/byte-order';
import { installNetworkGuard } from '#dist/drivers/zigbee/stack/network-guard';
import { installSendGuard } from '#dist/drivers/zigbee/stack/send-guard';
import { installStallDetection } from '#dist/drivers/zigbee/stack/stall-detection';
import { AdapterCloser } from '#dist/drivers/zigbee/stack/teardown';
import { makeFolder } from '../../support/basics.js';

/** The adapter is not started. */
function createAdapter(kind, path) {
  const network = { panID: 1, extendedPanID: Array(8).fill(1), networkKey: Array(16).fill(1), channelList: [15] };
  return Adapter.create(network, { path, adapter: kind }, join(makeFolder(), 'backup.json'), {});
}

t.test('a serial port that is still opening when the port stops is closed, and so unlocked', async (t) => {
  const adapter = await createAdapter('zstack', join(makeFolder(), 'stick'));
  const serialPort = { isOpen: true, read: () => new Promise(() => {}) };
  serialPort.close = async () => Object.assign(serialPort, { isOpen: false });
  adapter.transport.serialPortBinding = { open: () => setTimeout(20, serialPort) };
  const closer = new AdapterCloser(adapter);
  void adapter.start();
  await closer.close();
  t.equal(serialPort.isOpen, false);
});

t.test('every adapter has the methods that the driver intercepts', async (t) => {
  // The deCONZ adapter starts timers that nothing clears.
  t.capture(globalThis, 'setInterval');
  for (const kind of ADAPTERS) {
    const adapter = await createAdapter(kind, 'tcp://127.0.0.1:1');
    t.doesNotThrow(() => installNetworkGuard(kind, adapter, () => {}, {}), kind);
    t.throws(() => installNetworkGuard(kind, {}, () => {}, {}), /no longer has/);
    t.doesNotThrow(() => new AdapterCloser(adapter), kind);
    t.doesNotThrow(() => installStallDetection(adapter, adapter.transport, {}), kind);
    t.doesNotThrow(() => installSendGuard(adapter, () => {}), kind);
  }
});

t.test('the byte order of a ZiGate does not stay for the next adapter', async (t) => {
  const nodeDescriptorRequest = () => BuffaloZdo.buildRequest(false, 2, 0x1234).toString('hex');
  await createAdapter('zigate', 'tcp://127.0.0.1:1');
  t.equal(nodeDescriptorRequest(), '1234');
  restoreByteOrder();
  t.equal(nodeDescriptorRequest(), '3412');
});
