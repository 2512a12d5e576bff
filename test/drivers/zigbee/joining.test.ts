import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { MINUTE, SECOND } from '#dist/core/time/clock';
import { CLUSTER } from '#dist/simulators/zigbee/attributes';
import { DEMO_DEVICES } from '#dist/simulators/zigbee/plans';
import { ZigbeeRig, zigbeeSchema } from '../../support/zigbee-rig.js';

const { bulb, plug, climate, button } = DEMO_DEVICES;

t.test('a scan opens joining for a minute, and what joins is added with its progress showing', async (t) => {
  const rig = await ZigbeeRig.open(t, { devices: { plug, climate } });
  const stages = new Set();
  rig.gateway.devices.on('state', ({ id }) => stages.add(rig.state(id).setup));
  t.strictSame(await rig.request('scan', {}), { ok: true, data: { port: 'zigbee' } });
  await rig.until(() => rig.ids.length === 2 && rig.state(rig.ids[1]).setup === 'ready');
  t.match([rig.simulator.isOpen, rig.port.status.message], [true, /joining is open: 2/]);
  t.strictSame(rig.ids, ['innr_sp_120', 'sonoff_snzb_02']);
  t.ok(stages.has('configuring'));
  await rig.clock.advance(MINUTE);
  t.strictSame([rig.simulator.isOpen, rig.port.status.message], [false, undefined]);

  await rig.request('scan', { seconds: 600 });
  await rig.clock.advance(590 * SECOND);
  t.ok(rig.simulator.isOpen, 'a long scan outlasts the protocol’s limit');
  await rig.request('scan', { seconds: 0 });
  await rig.clock.advance(SECOND);
  t.notOk(rig.simulator.isOpen);
});

t.test('one that turns up outside a scan waits in the inbox', async (t) => {
  const rig = await ZigbeeRig.open(t, { devices: { plug } });
  rig.device('plug').join(rig.simulator.flash.key);
  await rig.until(() => rig.gateway.inbox.list()[0]?.model === 'SP 120');
  t.strictSame(rig.ids, []);
  await rig.request('approve', { port: 'zigbee', address: '00:12:4B:00:00:00:00:02', id: 'fridge' });
  t.strictSame(await rig.set('fridge', { state: 'ON' }), { status: 'confirmed' });
});

for (const stage of ['interviewing', 'configuring']) {
  t.test(`one that falls asleep while ${stage} is finished when it wakes`, async (t) => {
    const before = (rig) =>
      rig.gateway.devices.on('state', ({ key }) => {
        if (rig.gateway.devices.valuesAt(key).setup !== stage || rig.hasSlept) return;
        rig.hasSlept = true;
        rig.device('climate').isAway = true;
      });
    const rig = await ZigbeeRig.paired(t, { devices: { climate }, before });
    await rig.clock.advance(2 * MINUTE);
    t.equal(rig.state('climate').setup, 'failed');
    rig.device('climate').isAway = false;
    rig.device('climate').announce();
    await rig.until(() => rig.state('climate').setup === 'ready');
    rig.at('climate').change(CLUSTER.humidity, 0, 6100);
    await rig.clock.advance(1);
    t.equal(rig.state('climate').humidity, 61);
  });
}

t.test('remove sends a leave, to a sleeper when it wakes; deleting an entry sends none', async (t) => {
  const rig = await ZigbeeRig.paired(t, { devices: { plug, climate, bulb } });
  rig.device('climate').isAway = true;
  t.strictSame((await rig.request('remove', { id: 'plug' })).data, { id: 'plug', left: true });
  t.strictSame((await rig.request('remove', { id: 'climate' })).data, { id: 'climate', left: false });
  await rig.restart();
  await rig.save('version: 1\ndevices: {}\n');
  rig.device('climate').isAway = false;
  for (const id of ['climate', 'bulb']) rig.device(id).announce();
  await rig.clock.advance(SECOND);
  t.strictSame(
    rig.simulator.devices.map(({ key }) => key !== undefined),
    [false, false, true],
  );
  t.strictSame(rig.inbox, [bulb.ieee]);
});

t.test('a CC2531 says that it takes no install code, and the code stays out of it', async (t) => {
  const rig = await ZigbeeRig.open(t, { devices: {} });
  const key = '83FED3407A939723A5C639B26916D505C3B5';
  const [real, mistyped] = [
    await rig.request('install_code', { code: `00124B0000000009|${key}` }),
    await rig.request('install_code', { code: 'mistyped' }),
  ];
  t.match([real, mistyped], [{ error: /not supported/i }, { ok: false }]);
  t.notMatch(JSON.stringify([real, mistyped, rig.log.lines]), new RegExp(`${key}|mistyped`));
});

t.test('a group follows the schema, and shows its members’ state', async (t) => {
  const group = (...members) => ({ all: `group/5, members: [${members.map(({ ieee }) => ieee)}]` });
  const devices = { bulb, plug, button };
  const rig = await ZigbeeRig.paired(t, { devices, entries: group(bulb, plug) });
  t.strictSame(await rig.set('all', { state: 'ON' }), { status: 'sent' });
  t.strictSame(await rig.set('all', { brightness: 20, color_temp: 200 }), { status: 'sent' });
  await rig.clock.advance(3 * SECOND);
  t.hasStrict(
    [rig.state('all'), rig.state('plug')],
    [{ state: 'ON', brightness: 20, color_temp: 200 }, { state: 'ON' }],
  );

  const targets = () => rig.at('button').bindings.get(CLUSTER.onOff).size;
  for (const [verb, to, count] of [
    ['bind', 'all', 2],
    ['bind', 'bulb', 3],
    ['unbind', 'all', 2],
  ]) {
    t.strictSame(await rig.request(verb, { id: 'button', to }), { ok: true, data: { clusters: ['genOnOff'] } });
    t.equal(targets(), count);
  }
  t.match(await rig.request('bind', { id: 'plug', to: 'bulb' }), { error: /sends nothing/ });

  const memberships = () => ['bulb', 'plug'].map((id) => [...rig.at(id).groups]);
  await rig.save(zigbeeSchema(devices, group(plug)));
  t.strictSame(memberships(), [[], [5]]);
  await rig.restart(() => fs.writeFileSync(join(rig.folder, 'schema.yaml'), zigbeeSchema(devices)));
  await rig.clock.advance(SECOND);
  t.strictSame(memberships(), [[], []]);
});

t.test('the network map has every device, and the links that the routers tell of', async (t) => {
  const rig = await ZigbeeRig.paired(t);
  rig.device('plug').isAway = true;
  const { nodes, links } = (await rig.request('network_map', {})).data;
  t.hasStrict(nodes.slice(0, 4), [
    { type: 'Coordinator', answered: true },
    { id: 'bulb', answered: true },
    { id: 'plug', answered: false },
    { id: 'climate', answered: null },
  ]);
  t.strictSame(
    [links.length, links[1]],
    [7, { from: nodes[0].address, to: climate.ieee, lqi: 120, relation: 'child' }],
  );
});

t.test('a firmware file reaches the device whole', async (t) => {
  const image = Buffer.alloc(262, 7);
  // The header, and one element of 200 bytes.
  Buffer.from('1ef1ee0b00013800000066110100020000000200', 'hex').copy(image);
  image.writeUInt32LE(image.length, 52);
  Buffer.from('0000c8000000', 'hex').copy(image, 56);
  const index = [{ manufacturerCode: 0x1166, imageType: 1, fileVersion: 2, url: 'unused' }];
  const files = {
    'firmware/bulb.ota': image,
    'firmware/junk.ota': 'junk',
    'firmware/index.json': JSON.stringify(index),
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
  for (const end of ['done', 'nothing newer']) {
    t.strictSame((await rig.request('update_firmware', { id: 'bulb', file: 'bulb.ota' })).data, { status: 'started' });
    await rig.until(() => !/%|starting/.test(rig.state('bulb').firmware_update));
    t.strictSame([rig.state('bulb').firmware_update, rig.at('bulb').firmware.version], [end, 2]);
  }
  t.strictSame(rig.at('bulb').firmware.image, image);
});
