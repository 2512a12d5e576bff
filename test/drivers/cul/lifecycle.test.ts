import t from 'tap';
import { SECOND } from '#dist/core/time/clock';
import { cul } from '#dist/drivers/cul/index';
import { assertPortStopsCleanly } from '../../support/port-stop.js';
import { schemaOf } from '../../support/rig.js';
import { CulRig, openPairedRig } from './rig.js';

/** Each returns a rig at the moment to stop it. */
const MOMENTS = {
  async 'before the link opens'(t) {
    const rig = new CulRig(t);
    rig.isPlugged = false;
    await rig.start();
    await rig.clock.advance(100);
    rig.isPlugged = true;
    return rig;
  },
  async 'just as the link opens'(t) {
    const rig = new CulRig(t);
    await rig.start();
    return rig;
  },
  'while the stick boots': (t) => CulRig.open(t, { after: SECOND }),
  async 'while the stick is asked for its version'(t) {
    const rig = await CulRig.open(t, { withoutSimulator: true, port: { packet_log: true }, after: 3 * SECOND });
    rig.options.withoutSimulator = false;
    return rig;
  },
  async 'while a device is being paired'(t) {
    const rig = await CulRig.open(t, { devices: [{ id: '0A1B2C', kind: 'radiator' }] });
    await rig.request('scan', {});
    while (rig.frames.length === 0) await rig.clock.advance(100);
    return rig;
  },
  async 'while an outlet’s code is on the air'(t) {
    const rig = await CulRig.open(t, { schema: schemaOf({ lamp: 'it/A1' }, 'radio') });
    void rig.gateway.set('lamp', { state: 'ON' });
    await rig.clock.advance(100);
    return rig;
  },
  async 'while a command waits for credit'(t) {
    const rig = await openPairedRig(t);
    rig.simulator.credit = 0;
    void rig.gateway.set('radiator', { setpoint: 21 });
    await rig.clock.advance(10 * SECOND);
    return rig;
  },
  async 'while a request waits for its acknowledgement'(t) {
    const rig = await openPairedRig(t);
    rig.port.commands.request(rig.port.requests.link, { to: 'wall' }, 'max/0A1B2C').catch(() => {});
    await rig.clock.advance(100);
    return rig;
  },
  async 'while a device is told the time'(t) {
    const rig = await openPairedRig(t);
    rig.port.syncClock().catch(() => {});
    await rig.clock.advance(100);
    return rig;
  },
};

for (const [moment, open] of Object.entries(MOMENTS)) {
  t.test(`a port that stops ${moment} leaves nothing behind, and a new port can start`, async (t) => {
    const rig = await open(t);
    const deviceCount = rig.ids.length;
    const logged = rig.log.lines.length;
    await assertPortStopsCleanly(t, rig, deviceCount);
    t.notMatch(rig.log.lines.slice(logged).join('\n'), /^warn/m, 'the stop logs no fault');

    await rig.start();
    await rig.clock.advance(5 * SECOND);
    t.ok(rig.port.isOnline);
  });
}

t.test('the driver describes each device from the cached state as the running port does', async (t) => {
  const rig = await openPairedRig(t);
  const { devices } = rig.gateway;
  const describe = cul.describe({
    entries: rig.gateway.schema.current.devices,
    cachedState: JSON.parse(JSON.stringify(rig.port.cachedState())),
    stateOf: (address) => devices.valuesAt(`radio/${address}`) ?? {},
  });
  t.strictSame(describe('max/0A1B2C').learned, { paired_to: '123456' });
  for (const address of [...devices.all.map((device) => device.address), 'it/v3/5/3'])
    t.strictSame(describe(address), rig.port.describe(address), address);
});

t.test('a MAX! device is described again whenever its kind changes', async (t) => {
  const rig = await CulRig.open(t, {
    schema: schemaOf({ valve: 'max/0A1B2C, paired_to: 123456' }, 'radio'),
    devices: [{ id: '0A1B2C', kind: 'radiator_plus', pairedTo: '123456' }],
  });
  const [valve] = rig.simulator.devices;
  t.equal(rig.gateway.device('valve').model, 'MAX! device');
  valve.report();
  await rig.clock.advance(5 * SECOND);
  t.equal(rig.gateway.device('valve').model, 'Radiator thermostat');
  valve.ping();
  await rig.clock.advance(5 * SECOND);
  t.equal(rig.gateway.device('valve').model, 'Radiator thermostat+');
});

t.test('the description follows a new paired_to in the schema', async (t) => {
  const rig = await CulRig.open(t, { schema: schemaOf({ valve: 'max/0A1B2C, paired_to: 123456' }, 'radio') });
  await rig.save(schemaOf({ valve: 'max/0A1B2C, paired_to: ABCDEF' }, 'radio'));
  t.strictSame(rig.port.describe('max/0A1B2C').learned, { paired_to: 'ABCDEF' });
});
