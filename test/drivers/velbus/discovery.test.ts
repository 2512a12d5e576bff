import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { MINUTE, SECOND } from '#dist/core/time/clock';
import { schemaOf } from '../../support/rig.js';
import { VelbusRig } from '../../support/velbus-rig.js';

const channelsWithoutValue = (rig) =>
  rig.gateway.devices.all.flatMap(({ id, channels }) =>
    channels
      .filter(({ name, type, assumed }) => !assumed && !/event|action/.test(type) && !/timer|transition/.test(name))
      .filter(({ name }) => rig.state(id)[name] === null)
      .map(({ name }) => `${id} ${name}`),
  );

t.test('a first scan of six modules takes under 20 s, and shows its progress', async (t) => {
  const rig = await VelbusRig.open(t, { after: 4 * SECOND });
  t.match(rig.port.status.message, /^scanning: \d+ %, \d modules found/);
  t.ok(rig.ids.includes('cafe_outlet'), 'devices appear as they are found');
  await rig.clock.advance(15_900);
  t.equal(rig.port.status.message, undefined);
  t.strictSame(channelsWithoutValue(rig), []);
  t.hasStrict(rig.gateway.device('cafe_outlet'), { name: 'Café outlet', address: '0x0B/2', parent: 'cabinet_relays' });
  t.hasStrict(rig.gateway.device('study'), { address: '0x30/thermostat', parent: 'study_panel' });
  t.match(rig.log.lines.join('\n'), /scanning: 50 %/);
  t.ok(
    rig.sent.every(({ at }, n) => n === 0 || at - rig.sent[n - 1].at >= 60),
    'at 60 ms a frame',
  );
});

t.test('cached modules are only polled, and their state is known within 3 s', async (t) => {
  const rig = await VelbusRig.open(t);
  await rig.restart(() => {
    const path = join(rig.folder, 'state/memory.json');
    fs.writeFileSync(path, JSON.stringify({ ...JSON.parse(fs.readFileSync(path, 'utf8')), devices: {} }));
    rig.sent.length = 0;
  });
  await rig.clock.advance(2900);
  t.strictSame(channelsWithoutValue(rig), []);
  t.notOk(rig.frames.some(({ isProbe, data }) => isProbe || [0xef, 0xc9].includes(data[0])));
});

t.test('a module that misses a scan loses nothing', async (t) => {
  const rig = await VelbusRig.open(t);
  const schemaBefore = rig.schema;
  const devicesBefore = rig.gateway.devices.all;
  for (const dropsFrame of [({ address }) => address === 0x0b, ({ data }) => [0xf1, 0xcc].includes(data[0])]) {
    rig.simulator.dropsFrame = dropsFrame;
    await rig.request('scan', {});
    await rig.clock.advance(2 * MINUTE);
    t.equal(rig.schema, schemaBefore);
    t.strictSame(rig.gateway.devices.all, devicesBefore);
  }
});

t.test('a hand-written entry works without a scan, and the other modules wait in the inbox', async (t) => {
  const rig = await VelbusRig.open(t, { schema: schemaOf({ porch: '11/1' }, 'cabinet') });
  t.hasStrict(rig.gateway.device('porch'), { name: 'Porch light', address: '0x0B/1' });
  t.strictSame(await rig.set('porch', { state: 'ON' }), { status: 'confirmed' });
  rig.module(0x30).edge('pressed', 1);
  await rig.clock.advance(SECOND);
  t.equal(rig.gateway.inbox.get('cabinet/0x30').model, 'VMBGP4');
  t.strictSame(rig.ids, ['porch']);
});

t.test(
  'a module that is off at the start is read when it answers, and goes offline when it stops answering',
  async (t) => {
    const rig = await VelbusRig.open(t, { schema: schemaOf({ porch: '0x0B/1' }, 'cabinet'), after: 0 });
    rig.simulator.dropsFrame = () => true;
    await rig.clock.advance(MINUTE);
    t.equal(rig.isAvailable('porch'), false);
    rig.simulator.dropsFrame = () => false;
    await rig.clock.advance(5 * MINUTE);
    t.equal(rig.isAvailable('porch'), true);
    t.equal(rig.state('porch').state, 'OFF');
    rig.simulator.dropsFrame = () => true;
    await rig.clock.advance(17 * MINUTE);
    t.equal(rig.isAvailable('porch'), false);
  },
);

t.test('the buttons of a sub-address continue the numbering of the module’s buttons', async (t) => {
  const bus = [{ address: 0x50, model: 'VMBGPOD', name: 'Panel', subs: [0x51, 0xff, 0x53, 0x54] }];
  const rig = await VelbusRig.open(t, { bus });
  const events = [];
  rig.gateway.devices.on('event', ({ id }, channel, type) => events.push(`${id} ${channel} ${type}`));
  await rig.hear(0x51, '00 01 00 00');
  await rig.hear(0x53, '00 00 00 80');
  await rig.hear(0x50, '00 00 02 00');
  await rig.hear(0x54, '00 04 00 00');
  t.strictSame(events, ['panel button_9 press', 'panel button_32 long_press', 'panel button_2 release']);
  t.equal(rig.state(rig.idAt('0x50/thermostat')).pump, true, 'the last sub-address has the thermostat’s outputs');
  t.notOk(rig.gateway.device('panel').channels.some(({ name }) => name === 'button_17'));
});
