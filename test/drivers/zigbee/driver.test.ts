import { execFileSync } from 'node:child_process';
import t from 'tap';
import { z } from 'zod';
import { zigbee } from '#dist/drivers/zigbee/index';
import { DEMO_DEVICES } from '#dist/simulators/zigbee/plans';
import { BarePortRig } from './bare-port-rig.js';

const fieldsOf = (type) => z.toJSONSchema(type, { io: 'input' }).properties;

t.test('every request and each of its fields has a label', async (t) => {
  for (const [name, { label, input }] of Object.entries(zigbee.requests)) {
    t.ok(label, name);
    for (const [field, { title }] of Object.entries(fieldsOf(input))) t.ok(title, `${name} ${field}`);
  }
  t.equal(fieldsOf(zigbee.requests.install_code.input).code.writeOnly, true, 'an install code is a secret');
});

t.test('the driver describes devices from the cached state as the running port does', async (t) => {
  const { bulb, plug } = DEMO_DEVICES;
  const otherEntries = [
    { id: 'all', address: 'group/5', members: [bulb.ieee, plug.ieee], zigbee2mqtt: 'z2m' },
    { id: 'never_paired', address: '0x00000000000000aa' },
  ];
  const rig = await BarePortRig.open(t, { otherEntries });
  const { port } = await rig.startPaired();
  const cachedState = JSON.parse(JSON.stringify(port.cachedState()));
  const describe = zigbee.describe({ entries: rig.entries, cachedState, stateOf: () => ({}) });
  for (const { id, address } of rig.entries) t.strictSame(describe(address), port.describe(address), id);
  t.equal(describe(plug.ieee).model, 'SP 120');
});

t.test('the Zigbee libraries are not loaded before a port starts', async (t) => {
  const script = `
    import { createRequire } from 'node:module';
    import { zigbee } from '#dist/drivers/zigbee/index';
    const address = '0x00124b0000000001';
    zigbee.describe({ entries: [{ id: 'lamp', address }] })(address);
    zigbee.createPort({ settings: { path: 'unused' } }).describe(address);
    const loadedFiles = Object.keys(createRequire(import.meta.url).cache);
    console.log(loadedFiles.filter((file) => file.includes('zigbee-herdsman')).length);
  `;
  const output = execFileSync(process.execPath, ['--input-type=module', '--eval', script], { encoding: 'utf8' });
  t.equal(output.trim(), '0');
});
