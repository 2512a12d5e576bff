import t from 'tap';
import { MINUTE, SECOND } from '#dist/core/time/clock';
import { velbus } from '#dist/drivers/velbus/index';
import { assertPortStopsCleanly } from '../../support/port-stop.js';
import { schemaOf } from '../../support/rig.js';
import { VelbusRig } from '../../support/velbus-rig.js';

const schema = schemaOf({ porch: '0x0B/1', kitchen: '0x0C/1' }, 'cabinet');

/** `prepare` runs before the stop. `start` causes a frame, and the port stops as soon as that is written. */
const MOMENTS = {
  'before the link opens': { options: { schema, after: 100 }, isUnplugged: true },
  'just as the link opens': { options: { schema, after: 0 } },
  'while the key is being checked': { options: { schema, port: { key: 'sesame' }, after: 100 } },
  'in a scan': { options: { port: { packet_log: true }, after: 2 * SECOND } },
  'while a module’s last name is awaited': {
    options: { bus: [{ address: 1, model: 'VMB1BL' }], after: 0 },
    async prepare(rig) {
      rig.simulator.dropsFrame = ({ data }) => data[0] === 0xef;
      await rig.clock.advance(1500);
    },
  },
  'just as a new module is probed': {
    options: { schema, after: 30 * SECOND },
    start: (rig) => rig.port.setEntries([{ id: 'other', port: 'cabinet', address: '0x70' }]),
  },
  'just as a command is written': {
    options: { schema, after: 30 * SECOND },
    start: (rig) => void rig.gateway.set('kitchen', { brightness: 50, transition: 10 }),
  },
  'while a command waits for its confirmation': {
    options: { schema },
    async prepare(rig) {
      rig.simulator.dropsFrame = () => true;
      void rig.gateway.set('porch', { state: 'ON' });
      await rig.clock.advance(500);
    },
  },
  'while a request waits for the next minute': {
    options: { schema },
    async prepare(rig) {
      rig.port.commands.request(rig.port.requests.broadcast_clock, {}, '').catch(() => {});
      await rig.clock.advance(SECOND);
    },
  },
  'while the interface is full': { options: { schema }, prepare: (rig) => rig.hear(0, '0B', 'high') },
};

for (const [moment, { options, isUnplugged, prepare, start }] of Object.entries(MOMENTS)) {
  t.test(`a port that stops ${moment} leaves nothing behind, and a new port can start`, async (t) => {
    const rig = new VelbusRig(t, options);
    rig.isPlugged = !isUnplugged;
    await rig.start();
    if (options.after !== 0) await rig.clock.advance(options.after ?? MINUTE);
    rig.isPlugged = true;
    await prepare?.(rig);
    const deviceCount = rig.ids.length;
    if (start) {
      const { sent } = rig.port.counters();
      start(rig);
      while (rig.port.counters().sent === sent) await Promise.resolve();
    }
    await assertPortStopsCleanly(t, rig, deviceCount);

    rig.simulator.dropsFrame = () => false;
    await rig.start();
    await rig.clock.advance(MINUTE);
    t.strictSame(await rig.clock.wait(rig.gateway.refresh(rig.ids[0])), { status: 'confirmed' });
  });
}

t.test('the driver describes each device from the cached state as the running port does', async (t) => {
  const rig = await VelbusRig.open(t);
  const { devices } = rig.gateway;
  const describe = velbus.describe({
    entries: rig.gateway.schema.current.devices,
    cachedState: JSON.parse(JSON.stringify(rig.port.cachedState())),
    stateOf: (address) => devices.valuesAt(`cabinet/${address}`) ?? {},
  });
  t.ok(devices.all.length > 10);
  for (const address of [...devices.all.map((device) => device.address), '0x0B/9', '0x70'])
    t.strictSame(describe(address), rig.port.describe(address), address);
});
