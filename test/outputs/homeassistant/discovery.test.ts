import t from 'tap';
import { MqttRig } from '../../support/mqtt-rig.js';
import { schemaOf } from '../../support/rig.js';
import { toyDriver } from '../../support/toy-driver.js';

const LOUNGE = 'homeassistant/climate/hearthgate/hearthgate_evohome_01_145038_00_thermostat/config';
const configs = async (t, rig) =>
  Object.entries(await rig.retained(t)).filter(([topic]) => topic.startsWith('homeassistant/'));

t.test('a zone is a thermostat in its room', async (t) => {
  const rig = await MqttRig.open(t);
  t.hasStrict(rig.watcher.last(LOUNGE), {
    name: 'Heating',
    default_entity_id: 'climate.lounge',
    object_id: 'lounge',
    unique_id: 'hearthgate_evohome_01_145038_00_thermostat',
    modes: ['auto', 'heat', 'off'],
    temperature_command_topic: 'hearthgate/devices/lounge/set/setpoint',
    availability_mode: 'all',
    device: { name: 'Lounge', suggested_area: 'Lounge', via_device: 'hearthgate_evohome_01_145038' },
  });
});

t.test('every template reads a key that its topic has, and every id is legal and unique', async (t) => {
  const rig = await MqttRig.open(t);
  const all = await configs(t, rig);
  const missingKeys = all.flatMap(([topic, config]) => {
    const state = rig.watcher.last(config.state_topic ?? config.mode_state_topic);
    return [...JSON.stringify(config).matchAll(/value_json\.(\w+)/g)]
      .filter(([, key]) => !(key in state))
      .map(([, key]) => `${topic} ${key}`);
  });
  t.strictSame(missingKeys, []);
  t.ok(all.every(([topic]) => /^homeassistant\/\w+\/[\w-]+\/[\w-]+\/config$/.test(topic)));
  t.equal(new Set(all.map(([, { unique_id }]) => unique_id)).size, all.length);
});

t.test('a new channel is in the state before its entity is announced', async (t) => {
  const rig = await MqttRig.open(t, { schema: schemaOf({ boiler: '10:100006' }), houses: [] });
  await rig.hear('045 RP --- 10:100006 01:145038 --:------ 1300 003 000096');
  await rig.settle();
  const indexOf = (test) => rig.watcher.messages.findIndex(test);
  const stateIndex = indexOf(({ payload }) => payload.pressure === 1.5);
  const configIndex = indexOf(({ topic }) => topic.endsWith('_pressure/config'));
  t.ok(stateIndex >= 0, 'the state is published');
  t.ok(stateIndex < configIndex, 'the config follows it');
});

t.test('a new id and name keep the identity, and the name is not read as a template', async (t) => {
  const rig = await MqttRig.open(t);
  await rig.ask('rename', { id: 'lounge', new_id: 'den', name: '{{ states }} "#' });
  await rig.settle();
  t.hasStrict(rig.watcher.last(LOUNGE), {
    mode_state_topic: 'hearthgate/devices/den/state',
    device: { name: '{{ states }} "#' },
  });
  t.notOk(rig.watcher.all(LOUNGE).includes(''));
});

t.test('everything is sent again on Home Assistant’s birth message', async (t) => {
  const rig = await MqttRig.open(t);
  const topics = Object.keys(await rig.retained(t));
  rig.watcher.messages.length = 0;
  await rig.watcher.publish('homeassistant/status', 'online');
  await rig.until(() => rig.watcher.last('hearthgate/status'));
  t.strictSame(
    topics.filter((topic) => rig.watcher.last(topic) === undefined),
    [],
  );
});

t.test('a relay is announced only on the platform of its role', async (t) => {
  const rig = await MqttRig.open(t, { ...toyDriver(), schema: schemaOf({ lamp: 'a' }, 'toys'), after: 0 });
  for (const [role, platform] of [
    ['light', 'light'],
    ['outlet', 'switch'],
    ['fan', 'fan'],
    ['valve', 'valve'],
  ]) {
    await rig.save(schemaOf({ lamp: `a, as: ${role}` }, 'toys'));
    const found = (await configs(t, rig)).filter(([topic]) => topic.includes('toy_a_state'));
    t.strictSame(
      found.map(([topic]) => topic.split('/')[1]),
      [platform],
    );
    t.equal(found[0][1].optimistic, true);
  }
});

t.test('with suggest_entity_ids off, only an entry that asks for an entity id gets one', async (t) => {
  const schema = schemaOf({ lounge: '01:145038/00', kitchen: '01:145038/01, entity_id: galley' });
  const rig = await MqttRig.open(t, { schema, settings: { homeassistant: { suggest_entity_ids: false } } });
  t.equal(rig.watcher.last(LOUNGE).default_entity_id, undefined);
  t.equal(rig.watcher.last(LOUNGE.replace('_00_', '_01_')).default_entity_id, 'climate.galley');
});

t.test('entity_ids gives single entities their ids, and keeps other entities from taking them', async (t) => {
  const schema = schemaOf({
    lounge: '01:145038/00, entity_ids: { thermostat: climate.01_145038_00 }',
    kitchen: '01:145038/01, entity_ids: { temperature: sensor.lounge_temperature }',
  });
  const rig = await MqttRig.open(t, { schema });
  const temperatureId = (zone) =>
    rig.watcher.last(`homeassistant/sensor/hearthgate/hearthgate_evohome_01_145038_${zone}_temperature/config`)
      .default_entity_id;
  t.hasStrict(rig.watcher.last(LOUNGE), { object_id: '01_145038_00', default_entity_id: 'climate.01_145038_00' });
  t.equal(temperatureId('01'), 'sensor.lounge_temperature');
  t.equal(temperatureId('00'), 'sensor.lounge_temperature_2');
});

t.test('turning discovery off removes every config', async (t) => {
  const rig = await MqttRig.open(t);
  rig.options.settings = { homeassistant: { enabled: false } };
  await rig.restart();
  await rig.settle();
  t.strictSame(await configs(t, rig), []);
});
