import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { SECOND } from '#dist/core/time/clock';
import { CLUSTER } from '#dist/simulators/zigbee/attributes';
import { DEMO_DEVICES } from '#dist/simulators/zigbee/plans';
import { ZigbeeRig, zigbeeSchema } from '../../support/zigbee-rig.js';
import { IMAGE, indexOf } from './firmware-image.js';

const { bulb, plug, climate, button } = DEMO_DEVICES;

t.test('a CC2531 refuses an install code, and the code is in no response or log line', async (t) => {
  const rig = await ZigbeeRig.open(t, { devices: {} });
  const key = '83FED3407A939723A5C639B26916D505C3B5';
  const real = await rig.request('install_code', { code: `00124B0000000009|${key}` });
  const mistyped = await rig.request('install_code', { code: 'mistyped' });
  t.match(real, { error: /not supported/i });
  t.match(mistyped, { ok: false });
  t.notMatch(JSON.stringify([real, mistyped, rig.log.lines]), new RegExp(`${key}|mistyped`));
});

t.test('a group follows the schema, and shows its members’ state', async (t) => {
  const group = (...members) => ({ all: `group/5, members: [${members.map(({ ieee }) => ieee)}]` });
  const devices = { bulb, plug, button };
  const rig = await ZigbeeRig.paired(t, { devices, entries: group(bulb, plug) });
  t.strictSame(await rig.set('all', { state: 'ON' }), { status: 'sent' });
  t.strictSame(await rig.set('all', { brightness: 20, color_temp: 200 }), { status: 'sent' });
  await rig.clock.advance(3 * SECOND);
  t.hasStrict(rig.state('all'), { state: 'ON', brightness: 20, color_temp: 200 });
  t.equal(rig.state('plug').state, 'ON');

  const countBindings = () => rig.at('button').bindings.get(CLUSTER.onOff).size;
  for (const [request, to, count] of [
    ['bind', 'all', 2],
    ['bind', 'bulb', 3],
    ['unbind', 'all', 2],
  ]) {
    t.strictSame(await rig.request(request, { id: 'button', to }), { ok: true, data: { clusters: ['genOnOff'] } });
    t.equal(countBindings(), count);
  }
  t.match(await rig.request('bind', { id: 'plug', to: 'bulb' }), { error: /sends nothing/ });

  const groupsOf = (id) => [...rig.at(id).groups];
  await rig.save(zigbeeSchema(devices, group(plug)));
  t.strictSame(groupsOf('bulb'), []);
  t.strictSame(groupsOf('plug'), [5]);
  await rig.restart(() => fs.writeFileSync(join(rig.folder, 'schema.yaml'), zigbeeSchema(devices)));
  await rig.clock.advance(SECOND);
  t.strictSame(groupsOf('bulb'), []);
  t.strictSame(groupsOf('plug'), []);
});

t.test('the network map has every device, and the links that the routers report', async (t) => {
  const rig = await ZigbeeRig.paired(t);
  rig.device('plug').isUnreachable = true;
  const { nodes, links } = (await rig.request('network_map', {})).data;
  t.hasStrict(nodes.slice(0, 4), [
    { type: 'Coordinator', answered: true },
    { id: 'bulb', answered: true },
    { id: 'plug', answered: false },
    { id: 'climate', answered: null },
  ]);
  t.equal(links.length, 7);
  t.strictSame(links[1], { from: nodes[0].address, to: climate.ieee, lqi: 120, relation: 'child' });
});

t.test('a firmware file reaches the device intact', async (t) => {
  const files = {
    'firmware/bulb.ota': IMAGE,
    'firmware/junk.ota': 'junk',
    'firmware/index.json': indexOf('unused'),
  };
  const rig = await ZigbeeRig.paired(t, { devices: { bulb }, files });
  t.strictSame((await rig.request('check_firmware', { id: 'bulb', file: 'index.json' })).data, {
    available: true,
    installed: 1,
    latest: 2,
  });
  for (const [file, error] of [
    ['junk.ota', /no Zigbee firmware/],
    ['../schema.yaml', /name of a file/],
    ['none', /has no firmware/],
  ])
    t.match(await rig.request('update_firmware', { id: 'bulb', file }), { error });
  for (const finalStatus of ['done', 'nothing newer']) {
    t.strictSame((await rig.request('update_firmware', { id: 'bulb', file: 'bulb.ota' })).data, { status: 'started' });
    await rig.until(() => !/%|starting/.test(rig.state('bulb').firmware_update));
    t.equal(rig.state('bulb').firmware_update, finalStatus);
    t.equal(rig.at('bulb').firmware.version, 2);
  }
  t.strictSame(rig.at('bulb').firmware.image, IMAGE);
});
