import t from 'tap';
import { MINUTE } from '#dist/core/time/clock';
import { MqttRig } from '../support/mqtt-rig.js';
import { CONTROLLER, schemaOf } from '../support/rig.js';
import { RuleRig, schemaWith } from '../support/rule-rig.js';

const plan = (id, thermostats) => `  ${id}: { thermostats: [${thermostats}], schedule: { daily: { 18:00: 21 } } }\n`;
const renamed = (rig) => rig.schema.replace('bedrooms:', 'upstairs:');

const RENAMES = {
  'by request': (rig) => rig.request('rename', { id: 'bedrooms', new_id: 'upstairs' }),
  'in the file': (rig) => rig.save(renamed(rig)),
  'while the gateway is stopped': (rig) => rig.restart(() => rig.write('schema.yaml', renamed(rig))),
};

for (const [how, rename] of Object.entries(RENAMES)) {
  t.test(`a plan that is renamed ${how} keeps its unique ids and a manual change`, async (t) => {
    const schema = `${schemaOf({ lounge: `${CONTROLLER}/00` })}heating_plans:\n${plan('bedrooms', 'lounge')}`;
    const rig = await MqttRig.open(t, { schema });
    const uniqueIds = async () =>
      Object.values(await rig.retained(t))
        .flatMap(({ unique_id }) => (unique_id?.includes('heating_plans') ? unique_id : []))
        .sort();
    const before = await uniqueIds();
    t.not(before.length, 0);
    await rig.set('lounge', { setpoint: 23 });
    const { writes } = rig;
    await rename(rig);
    await rig.clock.advance(MINUTE);
    await rig.restart();
    await rig.clock.advance(MINUTE);
    t.equal(rig.state('upstairs').setpoint, 21);
    t.strictSame(await uniqueIds(), before);
    t.strictSame(rig.writes, writes);
    t.equal(rig.state('lounge').setpoint, 23);
  });
}

t.test('each rule keeps its own address through edits', async (t) => {
  const devices = ['valve_1', 'valve_2', 'valve_3', 'relay_1'];
  const rig = await RuleRig.with(t, devices, `heating_plans:\n${plan('a', 'valve_1')}${plan('b', 'valve_2')}`);
  const addressesAfter = async (rules) => {
    await rig.save(schemaWith(devices, rules));
    return rig.gateway.devices.all.slice(devices.length).map(({ id, address }) => `${id} ${address.split('/')[1]}`);
  };
  const plans = (...lines) => addressesAfter(`heating_plans:\n${lines.join('')}`);
  t.strictSame(await plans(plan('d', 'valve_2'), plan('c', 'valve_1')), ['d b', 'c a'], 'two renames at once');
  t.strictSame(await plans(plan('c', 'valve_1')), ['c a']);
  t.strictSame(await plans(plan('c', 'valve_1'), plan('d', 'valve_2')), ['c a', 'd b'], 'a rule that returns');
  t.strictSame(await plans(plan('c', 'valve_1'), plan('a', 'valve_3')), ['c a', 'a a_2'], 'an id that is used again');
  t.strictSame(await plans(plan('e', 'valve_1, valve_2')), ['e a'], 'a rename with one more thermostat');
  t.strictSame(await plans(plan('f', 'valve_3')), ['f f'], 'another rule');

  const others = (boiler, scene, area) =>
    addressesAfter(`boilers:\n  ${boiler}: { relay: relay_1, valves: valve_1 }
areas:\n  ${area}: { id: hall }
scenes:\n  ${scene}: { turn_on: [{ device: valve_1, setpoint: 20 }] }\n`);
  await others('boiler', 'warm', 'Hall');
  t.strictSame(await others('stove', 'cosy', 'Lobby'), ['stove boiler', 'hall Hall', 'cosy warm']);
});
