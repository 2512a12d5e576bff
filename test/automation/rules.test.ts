import t from 'tap';
import { makeFolder } from '../support/basics.js';
import { finished, hearthgate } from '../support/process.js';
import { RuleRig } from '../support/rule-rig.js';

const DEVICES = ['relay_1', 'valve_1', 'light_1'];
const RULES = `scenes:
  aircon:
    turn_on: [{ device: relay_1, state: ON }, { device: valve_1, setpoint: 16 }, { device: flash, state: ON }]
    turn_off: [{ device: relay_1, state: OFF }]
  flash:
    turn_on:
      - { device: light_1, state: ON }
      - device: "light_1" # and off again
        state: OFF
`;

t.test('a scene is a switch whose result is the worst of its steps', async (t) => {
  const rig = await RuleRig.with(t, DEVICES, RULES);
  t.strictSame(await rig.set('aircon', { state: 'TOGGLE' }), { status: 'confirmed' });
  t.strictSame(rig.takeCommands(), ['relay_1 ON', 'valve_1 16', 'light_1 ON', 'light_1 OFF']);
  t.strictSame(rig.state('aircon'), { state: 'ON' });
  await rig.set('aircon', { state: 'OFF' });
  rig.unresponsive.add('light_1');
  t.match(await rig.set('aircon', { state: 'ON' }), { status: 'failed', error: /^flash: light_1: it did not answer/ });
  t.strictSame(rig.takeCommands(), ['relay_1 OFF', 'relay_1 ON', 'valve_1 16']);
  t.strictSame(rig.state('aircon'), { state: 'OFF' });
});

t.test('an invalid rule is reported with its line, and the last valid rules keep running', async (t) => {
  const rig = await RuleRig.with(t, DEVICES, RULES);
  const good = rig.schema;
  const line = good.split('\n').length;
  const faults = [
    ['  x: { turn_on: [{ device: rely_1, state: ON }] }', 0, /unknown device "rely_1". Did you mean "relay_1"/],
    ['  x: { turn_on: [{ device: relay_1, setpoint: 20 }] }', 0, /unknown channel "setpoint"/],
    ['  x: { turn_on: [{ device: relay_1, state: MAYBE }] }', 0, /must be ON, OFF or TOGGLE/],
    [
      '  x: { turn_on: [{ device: y, state: ON }] }\n  y: { turn_on: [{ device: x, state: ON }] }',
      1,
      /in a circle: x, y, x/,
    ],
    ['  valve_1: { turn_on: [] }', 0, /the id "valve_1" is taken/],
    [
      'boilers:\n  b:\n    relay: relay_1\n    valves:\n      - valve_1\n      - light_1',
      5,
      /light_1 has no heat_demand/,
    ],
    ['heating_plans:\n  p: { thermostats: relay_1, schedule: { mon: { 06:00: 20 } } }', 1, /relay_1 has no setpoint/],
    [
      'heating_plans:\n  p:\n    thermostats: valve_1\n    schedule:\n      mon-fri: { 06:00: 20 }\n      fri: { 07:00: 20 }',
      5,
      /friday for the second time/,
    ],
  ];
  for (const [text, lineOffset, error] of faults) {
    await rig.save(`${good}${text}\n`);
    t.match(rig.gateway.schema.error, new RegExp(`^schema.yaml:${line + lineOffset}: .*${error.source}.*$`));
  }
  t.strictSame(await rig.set('flash', { state: 'ON' }), { status: 'confirmed' });
});

t.test(
  'a rename updates every rule and changes nothing else, and a device that a rule names cannot be removed',
  async (t) => {
    const more = 'boilers:\n  b: { relay: relay_1, valves: valve_1 }\nareas:\n  Living room:\n';
    const rig = await RuleRig.with(t, DEVICES, RULES + more);
    const before = rig.schema.slice(rig.schema.indexOf('scenes:'));
    const renames = { relay_1: 'pump', valve_1: 'master', light_1: 'lamp', flash: 'blink' };
    for (const [id, new_id] of Object.entries(renames))
      t.hasStrict(await rig.request('rename', { id, new_id }), { ok: true });
    t.equal(
      rig.schema.slice(rig.schema.indexOf('scenes:')),
      before.replace(/"?(relay_1|valve_1|light_1|flash)"?/g, (_, id) => renames[id]),
    );
    t.match(await rig.request('remove', { id: 'lamp' }), { error: /the rule blink names lamp/ });
    await rig.request('rename', { id: 'Living_room', new_id: 'living' });
    await rig.request('remove', { id: 'aircon' });
    t.strictSame(rig.ids, ['pump', 'master', 'lamp', 'b', 'living', 'blink']);
  },
);

t.test('check finds a missing channel with no gateway running', async (t) => {
  const folder = makeFolder({
    'gateway.yaml': 'ports: [{ id: radio, driver: cul, path: COM5 }]',
    'schema.yaml':
      'devices:\n  lamp: { port: radio, address: it/A1 }\nboilers:\n  b: { relay: lamp, valves: [lamp] }\n',
  });
  t.match(await finished(hearthgate(t, ['check', '--data', folder])), {
    code: 1,
    stderr: /^schema.yaml:4: lamp has no heat_demand/,
  });
});

t.test('a scene that ran in part has failed, and is rejected only if nothing was sent', async (t) => {
  const scenes = `scenes:
  both: { turn_on: [{ device: relay_1, state: ON }, { device: light_1, state: TOGGLE }] }
  outer: { turn_on: [{ device: both, state: ON }] }
  none: { turn_on: [{ device: light_1, state: TOGGLE }] }
`;
  const rig = await RuleRig.with(t, DEVICES, scenes);
  t.match(await rig.set('both', { state: 'ON' }), { status: 'failed', error: /^light_1: state is not known/ });
  t.match(await rig.set('outer', { state: 'ON' }), { status: 'failed' });
  rig.takeCommands();
  t.match(await rig.set('none', { state: 'ON' }), { status: 'rejected' });
  t.strictSame(rig.takeCommands(), []);
});

t.test('a scene starts no step after a minute, and none once it has been removed', async (t) => {
  const steps = [16, 17, 18].map((setpoint) => `{ device: valve_1, setpoint: ${setpoint} }`);
  const rig = await RuleRig.with(t, DEVICES, `scenes:\n  slow: { turn_on: [${steps}] }\n`);
  rig.delay = () => 40_000;
  t.match(await rig.set('slow', { state: 'ON' }), { status: 'failed', error: /too late/ });
  t.strictSame(rig.takeCommands(), ['valve_1 16', 'valve_1 17']);
  const result = rig.gateway.set('slow', { state: 'ON' });
  await rig.request('remove', { id: 'slow' });
  await rig.clock.advance(120_000);
  t.match(await result, { status: 'failed' });
  t.strictSame(rig.takeCommands(), ['valve_1 16']);
});
