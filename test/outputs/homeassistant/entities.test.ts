import t from 'tap';
import { makeDevice } from '#dist/core/devices/device';
import { diagnostic, rarelyUsed, sensor } from '#dist/core/devices/feature';
import { choice, heatDemand, setpoint, signal, temperature, until, yesNo } from '#dist/core/devices/vocabulary';
import { entitiesOf } from '#dist/outputs/homeassistant/entities';
import { objectIdOf } from '#dist/outputs/homeassistant/entity-ids';
import { Topics } from '#dist/outputs/mqtt/topics';

const state = { name: 'state', label: 'State', type: 'switch', writable: true };
const thermostat = (modes) => ({
  kind: 'thermostat',
  channels: [temperature, setpoint, choice('mode', 'Mode', modes)],
});
const fan = (modes) => ({ kind: 'fan', channels: [state, choice('mode', 'Mode', modes)] });

function deviceWith(features, { name = 'Lounge', ruleChannels = undefined, leases = undefined, ...entry } = {}) {
  const description = { model: 'Model', name, features, leases };
  return makeDevice({ id: 'lounge', port: 'bus', address: 'a', ...entry }, 'toy', description, { ruleChannels });
}

const entitiesFor = (features, options = {}) => entitiesOf(deviceWith(features, options), new Topics('hearthgate'));
const configFor = (feature, options = {}) => entitiesFor([feature], options)[0].config;

t.test('turning a thermostat on returns it to its schedule', async (t) => {
  t.hasStrict(configFor(thermostat(['auto', 'heat', 'off'])), {
    power_command_topic: 'hearthgate/devices/lounge/set/mode',
    payload_on: 'auto',
    payload_off: 'off',
  });
  t.equal(configFor(thermostat(['heat', 'off'])).power_command_topic, undefined, 'unless it has no schedule');
  t.equal(configFor(thermostat(['auto', 'heat'])).power_command_topic, undefined, 'or cannot be turned off');
  const planned = configFor(thermostat(['auto', 'heat', 'off']), { ruleChannels: ['setpoint'] });
  t.equal(planned.power_command_topic, undefined, 'or its own schedule would replace a plan’s setpoint');
});

t.test('a thermostat never has the name of a room', async (t) => {
  for (const [name, entityName] of [
    ['Kitchen', 'Heating'],
    ['Kitchen heating', null],
    ['Attic radiator', null],
    ['Küchenheizung', null],
    ['Verwarming hal', null],
  ]) {
    t.equal(configFor(thermostat(['heat']), { name }).name, entityName, name);
  }
});

t.test('a thermostat has one temperature sensor, for long-term statistics', async (t) => {
  t.hasStrict(entitiesFor([thermostat(['heat'])])[1], {
    platform: 'sensor',
    key: 'temperature',
    config: { device_class: 'temperature', state_class: 'measurement' },
  });
  t.equal(entitiesFor([thermostat(['heat']), sensor({ ...temperature, name: 'local_temperature' })]).length, 2);
});

t.test('a fan with named speeds takes a percentage', async (t) => {
  t.hasStrict(configFor(fan(['away', 'low', 'medium', 'high', 'off'])), {
    speed_range_max: 3,
    percentage_command_topic: 'hearthgate/devices/lounge/set/mode',
    percentage_command_template: '{{ ["off","low","medium","high"][value] }}',
  });
  t.match(configFor(fan(['normal', 'boost'])).percentage_command_template, '["normal","normal","boost"]');
  t.equal(configFor(fan(['auto', 'off'])).percentage_command_topic, undefined);
});

t.test('what is seldom looked at is disabled or diagnostic', async (t) => {
  t.equal(configFor(diagnostic(signal)).enabled_by_default, false);
  t.equal(configFor(rarelyUsed(sensor(heatDemand))).enabled_by_default, false);
  t.equal(configFor(sensor(heatDemand)).enabled_by_default, undefined);
  t.equal(configFor(sensor(heatDemand)).icon, 'mdi:radiator');
  t.equal(configFor(sensor(until)).entity_category, 'diagnostic');
  t.equal(configFor({ kind: 'switch', channels: [state] }).entity_category, undefined);
  t.equal(configFor({ kind: 'switch', channels: [state] }, { ruleChannels: ['state'] }).entity_category, 'config');
});

t.test('a name does not repeat the name of its device', async (t) => {
  const namesFor = (name, ...labels) =>
    entitiesFor(
      labels.map((label, n) => sensor(yesNo(`input_${n}`, label))),
      { name },
    ).map(({ config }) => config.name);
  t.strictSame(namesFor('Kitchen window', 'Window', 'Tamper'), [null, 'Tamper']);
  t.strictSame(namesFor('Boiler', 'Boiler fault'), ['Fault']);
  t.strictSame(namesFor('Dark and light', 'Dark', 'Light'), ['Dark', 'Light'], 'but no two entities get one name');
});

t.test('every button has a device trigger for each of its events', async (t) => {
  const button = { name: 'button_1', label: 'Top', type: 'event', values: ['press', 'long_press'] };
  t.hasStrict(entitiesFor([{ kind: 'button', channels: [button] }]).slice(1), [
    { platform: 'device_automation', config: { type: 'button_1', subtype: 'press', payload: 'press' } },
    { platform: 'device_automation', config: { type: 'button_1', subtype: 'long_press' } },
  ]);
});

t.test('entity ids follow the id in the schema, or the entry’s entity_id', async (t) => {
  const idsFor = (entry) => {
    const device = deviceWith([thermostat(['heat']), sensor(heatDemand)], entry);
    return entitiesOf(device, new Topics('hearthgate')).map((entity) =>
      objectIdOf(device.entityId ?? device.id, entity),
    );
  };
  t.strictSame(idsFor({ name: 'Any name' }), ['lounge', 'lounge_temperature', 'lounge_heat_demand']);
  t.strictSame(idsFor({ id: 'Küche-2' })[0], 'kuche_2');
  t.strictSame(idsFor({ entity_id: 'climate.den' }), ['den', 'den_temperature', 'den_heat_demand']);
});
