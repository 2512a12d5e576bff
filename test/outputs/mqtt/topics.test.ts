import fs from 'node:fs';
import { join } from 'node:path';
import { connectAsync } from 'mqtt';
import t from 'tap';
import { startEmbeddedBroker } from '#dist/outputs/mqtt/embedded-broker';
import { eventually } from '../../support/basics.js';
import { MqttRig } from '../../support/mqtt-rig.js';
import { CONTROLLER, HOUSE, NEIGHBOUR, schemaOf } from '../../support/rig.js';
import { toyDriver } from '../../support/toy-driver.js';

const TWO_ZONES = schemaOf({ lounge: `${CONTROLLER}/00`, kitchen: `${CONTROLLER}/01` });
const topicsMentioning = (retained, word) =>
  Object.entries(retained)
    .filter((pair) => JSON.stringify(pair).includes(word))
    .map(([topic]) => topic);

t.test('the retained topics describe the gateway and its devices', async (t) => {
  const rig = await MqttRig.open(t, { houses: [HOUSE, NEIGHBOUR] });
  const retained = await rig.retained(t);
  t.equal(retained['hearthgate/status'], 'online');
  t.strictSame(retained['hearthgate/schema'], { ok: true });
  t.strictSame(retained['hearthgate/ports/heating'], { status: 'online', detail: null, message: null });
  t.equal(retained['hearthgate/devices/lounge/availability'], 'online');
  const { channels, ...lounge } = retained['hearthgate/devices'].find(({ id }) => id === 'lounge');
  t.strictSame(lounge, {
    id: 'lounge',
    port: 'heating',
    address: `${CONTROLLER}/00`,
    model: 'Zone',
    name: 'Lounge',
    area: 'Lounge',
    parent: 'controller',
  });
  t.hasStrict(
    channels.find(({ name }) => name === 'setpoint'),
    { type: 'number', unit: '°C', min: 5, max: 35, writable: true },
  );
  t.strictSame(
    Object.keys(retained['hearthgate/devices/lounge/state']),
    channels.map(({ name }) => name),
  );
  t.match(
    retained['hearthgate/inbox'].find(({ address }) => address === '34:200010'),
    { port: 'heating', model: 'Thermostat', last_seen: /^2026-01-15T20:00:\d\d\+01:00$/ },
  );
  t.strictSame(topicsMentioning(retained, '200010'), ['hearthgate/inbox']);
});

t.test('each command gets one result, after the state that it changed', async (t) => {
  const rig = await MqttRig.open(t);
  t.strictSame(await rig.command('lounge', 'set', { setpoint: 21.5, request_id: 'a' }), {
    status: 'confirmed',
    error: null,
    request_id: 'a',
  });
  t.equal(rig.watcher.state('lounge').setpoint, 21.5);
  const cases = [
    ['lounge', 'set/setpoint', '22,5', 'confirmed', null],
    ['hot_water', 'set/boost', 'on', 'confirmed', null],
    ['lounge', 'get', '', 'confirmed', null],
    ['lounge', 'set/setpoint', 'warm', 'rejected', /must be a number/],
    ['lounge', 'set/colour', 'red', 'rejected', /unknown channel/],
    ['lounge', 'set', '{"setpoint":', 'rejected', /JSON object/],
    ['lounge', 'set', '{"__proto__":{"setpoint":20}}', 'rejected', /unknown channel/],
    ['lounge', 'set', JSON.stringify({ setpoint: 20, request_id: 'x'.repeat(65_536) }), 'rejected', /64 KiB/],
    ['attic', 'set/setpoint', '20', 'rejected', /unknown device/],
  ];
  for (const [id, leaf, payload, status, error] of cases)
    t.match(await rig.command(id, leaf, payload), { status, error }, leaf);
  await rig.clock.advance(70_000);
  await rig.settle();
  t.equal(rig.watcher.messages.filter(({ topic }) => topic.endsWith('/result')).length, cases.length + 1);
  t.equal(rig.watcher.state('lounge').setpoint, 22.5);
});

t.test('a request is answered on its own topic', async (t) => {
  const rig = await MqttRig.open(t);
  t.strictSame(await rig.ask('rename', { id: 'lounge', name: 'Den', request_id: 7 }), {
    ok: true,
    data: { id: 'lounge' },
    error: null,
    request_id: 7,
  });
  t.match(await rig.ask('remove', 'lounge'), { ok: false, error: /JSON object/ });
});

t.test('a retained command is not run at subscription', async (t) => {
  const before = async ({ watcher }) => {
    await watcher.publish('hearthgate/devices/lounge/set/setpoint', '30', { retain: true });
    await watcher.publish('hearthgate/request/remove', { id: 'lounge' }, { retain: true });
  };
  const rig = await MqttRig.open(t, { schema: TWO_ZONES, before });
  t.strictSame(rig.ids, ['lounge', 'kitchen']);
  t.strictSame(rig.writes, []);
  t.strictSame(rig.watcher.all('hearthgate/devices/lounge/result'), []);
});

t.test('a removed or renamed device leaves no topic behind', async (t) => {
  const rig = await MqttRig.open(t, { schema: TWO_ZONES });
  await rig.save(schemaOf({ den: `${CONTROLLER}/00, name: Den` }));
  await rig.clock.advance(5000);
  const retained = await rig.retained(t);
  t.strictSame(topicsMentioning(retained, 'kitchen'), []);
  t.strictSame(topicsMentioning(retained, 'lounge'), []);
  t.strictSame(topicsMentioning(retained, '145038_01'), []);
  t.equal(retained['hearthgate/devices/den/state'].setpoint, 21);
});

t.test('a device removed while the gateway was down leaves no topic, and other clients’ topics stay', async (t) => {
  const rig = await MqttRig.open(t, { schema: TWO_ZONES });
  const foreign = ['homeassistant/sensor/other/x/config', 'hearthgate2/devices/kitchen2/state'];
  for (const topic of foreign) await rig.watcher.publish(topic, 'theirs', { retain: true });
  await rig.restart(async () => {
    await eventually(() => rig.watcher.last('hearthgate/status') === 'offline');
    fs.writeFileSync(join(rig.folder, 'schema.yaml'), schemaOf({ lounge: `${CONTROLLER}/00` }));
    fs.rmSync(join(rig.folder, 'state'), { recursive: true });
  });
  await rig.until(() => rig.watcher.state('kitchen') === '');
  const retained = await rig.retained(t);
  t.strictSame(topicsMentioning(retained, 'kitchen/'), []);
  t.strictSame(topicsMentioning(retained, '145038_01'), []);
  t.strictSame(topicsMentioning(retained, 'theirs').sort(), foreign.sort());
});

t.test('a start on a broken schema reports it, and clears no topic', async (t) => {
  const rig = await MqttRig.open(t, { schema: TWO_ZONES });
  await rig.restart(() => {
    fs.writeFileSync(join(rig.folder, 'schema.yaml'), 'devices: [');
    fs.rmSync(join(rig.folder, 'state'), { recursive: true });
  });
  await rig.settle();
  const retained = await rig.retained(t);
  t.match(retained['hearthgate/schema'], { ok: false, error: /^schema.yaml:\d/ });
  t.ok(topicsMentioning(retained, '145038_01').length > 0);
  t.equal(retained['hearthgate/devices/kitchen/availability'], 'offline');
});

t.test('a broker that comes back empty is given everything again', async (t) => {
  const rig = await MqttRig.open(t);
  const before = await rig.retained(t);
  await rig.broker.close();
  rig.broker = await startEmbeddedBroker({ host: '127.0.0.1', port: rig.broker.port });
  await eventually(() => rig.log.lines.includes('info the broker is back'));
  t.strictSame(await rig.retained(t), before);
});

t.test('an event is published once, and is no part of the state', async (t) => {
  const { toy, ...options } = toyDriver();
  const rig = await MqttRig.open(t, { ...options, schema: schemaOf({ lamp: 'a' }, 'toys'), after: 0 });
  toy.context.emit('a', 'button_1', 'press');
  const retained = await rig.retained(t);
  t.strictSame(rig.watcher.all('hearthgate/devices/lamp/event/button_1'), [{ event_type: 'press' }]);
  t.strictSame(retained['hearthgate/devices/lamp/state'], { state: null });
  t.equal(retained['hearthgate/devices/lamp/event/button_1'], undefined);
});

t.test('the embedded broker checks its password', async (t) => {
  const broker = await startEmbeddedBroker({ host: '127.0.0.1', port: 0, username: 'a', password: 'right' });
  t.teardown(() => broker.close());
  const connect = (password) =>
    connectAsync(`mqtt://127.0.0.1:${broker.port}`, { username: 'a', password, reconnectPeriod: 0 });
  await t.rejects(connect('wrong'), /Not authorized/);
  await t.resolves(connect('right').then((client) => client.endAsync()));
});
