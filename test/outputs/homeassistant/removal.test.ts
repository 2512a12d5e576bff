import t from 'tap';
import { eventually } from '../../support/basics.js';
import { MqttRig } from '../../support/mqtt-rig.js';
import { CONTROLLER, schemaOf } from '../../support/rig.js';
import { toyDriver } from '../../support/toy-driver.js';

const STATE = { name: 'state_l1', label: 'State', type: 'switch', writable: true };
const LAMP = { model: 'Lamp', name: 'Lamp', features: [{ kind: 'light', part: 'l1', channels: [STATE] }] };
const SCHEMA = schemaOf({ lamp: 'a' }, 'toys');
const LAMP_TOPICS = ['availability', 'light/light_l1', 'state'].map((leaf) => `hearthgate/devices/lamp/${leaf}`);
const CONFIG = 'homeassistant/light/hearthgate/hearthgate_toy_a_light_l1/config';

async function openWithLamp(t) {
  const { drivers, otherPorts } = toyDriver();
  const driver = { ...(await drivers[0][1]()), describe: () => () => LAMP };
  return MqttRig.open(t, { drivers: [['toy', async () => driver]], otherPorts, schema: SCHEMA, houses: [], after: 0 });
}

/** The topics that are cleared within this time, and since the last call. */
async function clearedWithin(t, rig, ms) {
  await rig.retained(t);
  await rig.clock.advance(ms);
  await rig.settle();
  const messages = rig.watcher.messages.splice(0).filter(({ topic, payload }) => payload === '' && topic !== 'marker');
  return [...new Set(messages.map(({ topic }) => topic))].sort();
}

const RENAMED = SCHEMA.replace('lamp:', 'torch:');
const whileDown = (rig, schema) => rig.restart(() => rig.write('schema.yaml', schema));
const CHANGES = [
  ['a removal while running', (rig) => rig.ask('remove', { id: 'lamp' }), [CONFIG]],
  ['a removal while down', (rig) => whileDown(rig, 'version: 1\n'), [CONFIG]],
  ['a new id while running', (rig) => rig.ask('rename', { id: 'lamp', new_id: 'torch' }), []],
  ['a new id while down', (rig) => whileDown(rig, RENAMED), []],
  ['a removal just before a stop', (rig) => rig.ask('remove', { id: 'lamp' }).then(() => rig.restart()), [CONFIG]],
];

for (const [change, make, configs] of CHANGES) {
  t.test(`after ${change}, Home Assistant has time to let go of the old topics`, async (t) => {
    const rig = await openWithLamp(t);
    await make(rig);
    t.strictSame(await clearedWithin(t, rig, 3000), configs);
    t.strictSame(await clearedWithin(t, rig, 2000), LAMP_TOPICS);
  });
}

t.test('a device that returns in that time keeps its topics', async (t) => {
  const rig = await openWithLamp(t);
  await rig.save(RENAMED);
  await rig.save(SCHEMA);
  t.notOk((await clearedWithin(t, rig, 6000)).some((topic) => LAMP_TOPICS.includes(topic)));
});

t.test('with discovery switched off, a light’s view is cleared after the configs', async (t) => {
  const rig = await openWithLamp(t);
  rig.options.settings = { homeassistant: { enabled: false } };
  await rig.restart();
  t.ok((await clearedWithin(t, rig, 3000)).every((topic) => topic.endsWith('/config')));
  t.strictSame(await clearedWithin(t, rig, 2000), ['hearthgate/devices/lamp/light/light_l1']);
});

t.test('an evoGateway entity is removed with the sensor that it shows, also while down', async (t) => {
  const water = { water: `${CONTROLLER}/HW, sensor: 07:100040, hotwater_valve: 13:100041` };
  const rig = await MqttRig.open(t, {
    schema: schemaOf({ ...water, cylinder: '07:100040', valve: '13:100041' }),
    settings: { evogateway: { enabled: true, discovery: true } },
    houses: [],
    after: 0,
  });
  const config = () => rig.watcher.last('homeassistant/device/evo_gateway_zone_HW/config');
  await eventually(() => config()?.components.battery.unique_id);
  await rig.ask('remove', { id: 'cylinder' });
  await eventually(() => !config().components.battery?.unique_id);
  t.strictSame(config().components.battery, { platform: 'sensor' });

  await whileDown(rig, schemaOf(water));
  await eventually(() => config().components.relay_active && !config().components.relay_active.unique_id);
  t.strictSame(config().components.relay_active, { platform: 'binary_sensor' });

  await whileDown(rig, 'version: 1\n');
  await t.resolves(
    eventually(() => config() === ''),
    'the config goes with the last entry',
  );
});
