import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { readSchema } from '#dist/config/schema-reader';
import { cul } from '#dist/drivers/cul/index';
import { evohome } from '#dist/drivers/evohome/index';
import { mk8900 } from '#dist/drivers/mk8900/index';
import { velbus } from '#dist/drivers/velbus/index';
import { CABINET, GARAGE, PortsRig } from '../support/ports-rig.js';

const PUMP = '  pump: { port: cabinet, address: 0x0B/4 }\n';
const GATE = '  gate: { port: garage, address: 0x0B/4 }\n';
const PLAIN_ID = 'hearthgate_velbus_0x0B_4_state';
const PREFIXED_ID = 'hearthgate_velbus_garage--0x0B_4_state';
const open = (t, entries) => PortsRig.open(t, { ports: CABINET + GARAGE, schema: `devices:\n${entries}` });
const stateId = async (t, rig, id) => (await rig.uniqueIds(t, id)).find((each) => each.endsWith('4_state'));

t.test('one address on two Velbus ports is two devices', async (t) => {
  const rig = await open(t, PUMP + GATE);
  t.match(await rig.command('gate', 'set/state', 'ON'), { status: 'confirmed' });
  t.equal(rig.state('gate').state, 'ON');
  t.equal(rig.state('pump').state, 'OFF');
  t.equal(await stateId(t, rig, 'pump'), PLAIN_ID);
  t.equal(await stateId(t, rig, 'gate'), PREFIXED_ID);
});

t.test('a scan of a second bus adds the modules whose addresses the first bus has too', async (t) => {
  const rig = await open(t, '');
  await rig.clock.advance(60_000);
  const countOn = (port) => rig.gateway.devices.all.filter((device) => device.port === port).length;
  t.not(countOn('cabinet'), 0);
  t.equal(countOn('garage'), countOn('cabinet'));
  const ids = Object.values(await rig.retained(t)).flatMap(({ unique_id }) => unique_id ?? []);
  const prefixed = ids.filter((id) => /^hearthgate_velbus_\w+--/.test(id));
  t.equal(2 * prefixed.length, ids.filter((id) => id.startsWith('hearthgate_velbus_')).length);
});

t.test('a scan of a renamed port does not add the devices that the schema has under its old id', async (t) => {
  const rig = await open(t, PUMP + GATE);
  await rig.savePorts(CABINET + GARAGE.replace('id: garage', 'id: shed'));
  await rig.clock.advance(60_000);
  t.ok(rig.gateway.devices.deviceAt('shed/0x0B/3'), 'the other devices are added');
  t.notOk(rig.gateway.devices.deviceAt('shed/0x0B/4'));
  t.match(rig.log.lines.join('\n'), /shed: .*missing port garage.*If you renamed/);
});

t.test('the device that had the address first keeps its id, whatever happens to the other', async (t) => {
  const rig = await open(t, PUMP);
  const steps = {
    'the second is written above it': () => rig.save(`devices:\n${GATE}${PUMP}`),
    'the gateway restarts': () => rig.restartWith(GARAGE + CABINET),
    'the state cache is lost': async () => {
      await rig.stop();
      fs.rmSync(join(rig.folder, 'state'), { recursive: true });
      await rig.restartWith(GARAGE + CABINET);
    },
    'the first is removed and written again': async () => {
      await rig.save(`devices:\n${GATE}`);
      t.equal(await stateId(t, rig, 'gate'), PREFIXED_ID, 'the second keeps its id while it is alone');
      await rig.save(`devices:\n${GATE}${PUMP}`);
    },
    'the second port is renamed': async () => {
      await rig.savePorts(GARAGE.replace('id: garage', 'id: shed') + CABINET);
      await rig.clock.advance(60_000);
      await rig.save(`devices:\n${GATE.replace('garage', 'shed')}${PUMP}`);
    },
  };
  for (const [name, step] of Object.entries(steps)) {
    await step();
    await rig.clock.advance(10_000);
    t.equal(await stateId(t, rig, 'pump'), PLAIN_ID, name);
    t.equal(await stateId(t, rig, 'gate'), PREFIXED_ID, name);
  }
});

t.test('a device of release 0.1.0 keeps its id when a second bus is added with the upgrade', async (t) => {
  const rig = await PortsRig.open(t, { ports: CABINET, schema: `devices:\n${PUMP}` });
  await rig.restart(() => {
    rig.write('gateway.yaml', rig.settingsWith(GARAGE + CABINET));
    const { drivers: _drivers, id_prefixes: _prefixes, ...released } = JSON.parse(rig.read('state/memory.json'));
    rig.write('state/memory.json', JSON.stringify(released));
    rig.write('schema.yaml', `devices:\n${GATE}${PUMP}`);
  });
  await rig.clock.advance(10_000);
  t.equal(await stateId(t, rig, 'pump'), PLAIN_ID);
});

t.test('an address on two ports is refused only if it is the same hardware', async (t) => {
  const read = (driver, address, secondPort = 'b') => {
    const drivers = new Map(['a', 'b'].map((port) => [port, driver]));
    return readSchema(
      `devices:\n  x: { port: a, address: ${address} }\n  y: { port: ${secondPort}, address: ${address} }`,
      drivers,
    );
  };
  t.doesNotThrow(() => read(mk8900, 'clock'));
  t.doesNotThrow(() => read(cul, 'stick'));
  t.throws(() => read(cul, 'max/0A1B2C'), /already "x"/);
  t.throws(() => read(evohome, '04:100001'), /already "x"/);
  t.throws(() => read(velbus, '0x0B/4', 'a'), /already "x"/);
});
