import t from 'tap';
import { DAY, HOUR, MINUTE, SECOND } from '#dist/core/time/clock';
import { RuleRig, schemaWith } from '../support/rule-rig.js';

const DEVICES = ['timed_1', 'timed_2', 'relay_1', 'valve_1', 'zone_1', 'zone_2'];
const boiler = (relay) => `boilers:\n  boiler: { relay: ${relay}, valves: [valve_1], continuous_above: 100 }\n`;
const plan = (thermostats = 'zone_1, zone_2', night = '21:30') =>
  `heating_plans:\n  rooms:\n    thermostats: [${thermostats}]\n    schedule: { daily: { 18:00: 21, ${night}: 16 } }\n`;
const RELEASED = ['zone_1 ', 'zone_2 '];
const HELD = ['zone_1 21,2026-01-15T21:45:00+01:00', 'zone_2 21,2026-01-15T21:45:00+01:00'];

async function withRunningBoiler(t, relay = 'timed_1') {
  const rig = await RuleRig.with(t, DEVICES, boiler(relay));
  await rig.report('valve_1', { heat_demand: 100 });
  rig.takeCommands();
  return rig;
}

async function withPlan(t) {
  const rig = await RuleRig.with(t, DEVICES, plan());
  rig.takeCommands();
  return rig;
}

t.test('a boiler switches its relay on with a timer, and renews the timer well before it ends', async (t) => {
  const rig = await RuleRig.with(t, DEVICES, boiler('timed_1'));
  rig.takeCommands();
  await rig.report('valve_1', { heat_demand: 100 }, HOUR);
  const gaps = rig.executed.slice(1).map(({ at }, n) => at - rig.executed[n].at);
  t.strictSame(new Set(rig.takeCommands()), new Set(['timed_1 ON,300']));
  t.ok(Math.min(...gaps) >= 90 * SECOND);
  t.ok(Math.max(...gaps) <= 105 * SECOND);
  t.equal(rig.state('boiler').warning, null);
});

t.test('a renewal that fails is a problem, and is tried again before the timer ends', async (t) => {
  const rig = await withRunningBoiler(t);
  rig.unresponsive.add('timed_1');
  await rig.clock.advance(2 * MINUTE);
  t.match(rig.state('boiler'), { problem: true, reason: 'The relay timed_1 did not switch: it did not answer.' });
  rig.unresponsive.clear();
  await rig.clock.advance(31 * SECOND);
  t.strictSame(rig.takeCommands(), ['timed_1 ON,300']);
  t.hasStrict(rig.state('boiler'), { problem: false, reason: null });
});

t.test('a relay without a timer is switched on once, and the rule warns of it', async (t) => {
  const rig = await withRunningBoiler(t, 'relay_1');
  await rig.clock.advance(10 * MINUTE);
  t.strictSame(rig.takeCommands(), []);
  t.match(rig.state('boiler'), { mode: 'on', problem: false, warning: /^relay_1 has no timer/ });
  t.equal(rig.log.lines.filter((line) => /has no timer/.test(line)).length, 1);
});

const EDITS = {
  'the boiler is removed': schemaWith(DEVICES, ''),
  'the boiler and its relay are removed': schemaWith(['valve_1'], ''),
  'the boiler gets another relay': schemaWith(DEVICES, boiler('timed_2')),
  'the relay’s entry gets another address': schemaWith(DEVICES, boiler('relay_1')).replace(
    'address: relay_1',
    'address: relay_2',
  ),
};

for (const [name, schema] of Object.entries(EDITS)) {
  const timesOff = (rig) => rig.takeCommands().filter((command) => command === 'relay_1 OFF').length;

  t.test(`a relay is switched off when ${name}`, async (t) => {
    const rig = await withRunningBoiler(t, 'relay_1');
    await rig.save(schema);
    await rig.clock.advance(MINUTE);
    t.equal(timesOff(rig), 1);
  });

  t.test(`a relay is switched off when ${name} after a crash`, async (t) => {
    const rig = await withRunningBoiler(t, 'relay_1');
    await rig.crash(() => rig.write('schema.yaml', schema));
    await rig.clock.advance(MINUTE);
    t.equal(timesOff(rig), 1);
  });
}

t.test('a relay that did not answer its release is tried again, also after a restart', async (t) => {
  const rig = await withRunningBoiler(t, 'relay_1');
  rig.unresponsive.add('relay_1');
  await rig.save(schemaWith(DEVICES, ''));
  await rig.restart();
  await rig.clock.advance(MINUTE);
  t.match(rig.log.lines.join('\n'), /the relay bus\/relay_1 may still be on, and will be tried again/);
  rig.unresponsive.clear();
  await rig.clock.advance(10 * MINUTE);
  t.strictSame(rig.takeCommands(), ['relay_1 OFF']);
});

t.test('a release that is still due does not undo what the user has set since', async (t) => {
  const rig = await withRunningBoiler(t, 'relay_1');
  rig.unresponsive.add('relay_1');
  await rig.save(schemaWith(DEVICES, ''));
  rig.unresponsive.clear();
  await rig.set('relay_1', { state: 'ON' });
  await rig.clock.advance(10 * MINUTE);
  t.strictSame(rig.takeCommands(), ['relay_1 ON']);
});

t.test('a plan’s override ends a quarter of an hour after the next switch point', async (t) => {
  const rig = await RuleRig.with(t, DEVICES, plan());
  t.strictSame(rig.takeCommands(), HELD);
  await rig.clock.advance(90 * MINUTE);
  t.equal(rig.takeCommands()[0], 'zone_1 16,2026-01-16T18:15:00+01:00');
});

t.test('when the next switch point moves, the deadline moves too, and manual changes stay', async (t) => {
  const rig = await withPlan(t);
  await rig.report('zone_1', { setpoint: 23 });
  await rig.report('zone_2', { setpoint: 12, until: '2026-01-15T20:30:00+01:00' });
  await rig.save(schemaWith(DEVICES, plan(undefined, '23:00')));
  await rig.clock.advance(MINUTE);
  t.strictSame(rig.takeCommands(), ['zone_1 23,2026-01-15T23:15:00+01:00']);
});

t.test('a thermostat that leaves its plan is released, and gets the setpoint again when it returns', async (t) => {
  const rig = await withPlan(t);
  await rig.save(schemaWith(DEVICES, plan('zone_1')));
  t.strictSame(rig.takeCommands(), [RELEASED[1]]);
  await rig.save(schemaWith(DEVICES, plan()));
  t.strictSame(rig.takeCommands(), [HELD[1]]);
  await rig.request('remove', { id: 'rooms' });
  await rig.clock.advance(SECOND);
  t.strictSame(rig.takeCommands(), RELEASED);
});

t.test('a plan that was removed while the gateway was stopped is released, unless it has expired', async (t) => {
  for (const { stoppedFor, commands } of [
    { stoppedFor: HOUR, commands: RELEASED },
    { stoppedFor: DAY, commands: [] },
  ]) {
    const rig = await withPlan(t);
    await rig.restart(() => {
      rig.write('schema.yaml', schemaWith(DEVICES, ''));
      rig.clock.jump(stoppedFor);
    });
    await rig.clock.advance(MINUTE);
    t.strictSame(rig.takeCommands(), commands);
  }
});

t.test('a port that is changed keeps its overrides, and a port that is removed is released first', async (t) => {
  const rig = await withPlan(t);
  const { ports } = rig.setup.settingsFile.current;
  const changed = ports.map((port) => ({ ...port, settings: { ...port.settings, path: '/dev/other' } }));
  const setPorts = async (list) => {
    await rig.clock.wait(rig.gateway.setPorts(list));
    await rig.clock.advance(SECOND);
  };
  await setPorts(changed);
  t.strictSame(rig.takeCommands(), []);
  await setPorts([]);
  t.strictSame(rig.takeCommands(), RELEASED);
  await setPorts(ports);
  t.strictSame(rig.takeCommands(), HELD);
});

/** Leaves `state/memory.json` as release 0.1.0 wrote it for this plan. */
function saveAsFirstRelease(rig) {
  const { version, devices, inbox, entries } = JSON.parse(rig.read('state/memory.json'));
  const point = `${Date.parse('2026-01-15T18:00:00+01:00')} 21`;
  const _rules = { 'heating_plans/rooms': { 'bus/zone_1': point, 'bus/zone_2': point } };
  rig.write('state/memory.json', JSON.stringify({ version, devices, inbox, entries, ports: { _rules } }));
}

t.test('a permanent override from release 0.1.0 gets a deadline, and keeps its manual change', async (t) => {
  const rig = await withPlan(t);
  await rig.restart(() => saveAsFirstRelease(rig));
  await rig.report('zone_1', { setpoint: 23, until: 'never' });
  await rig.report('zone_2', { setpoint: 18, until: null }, MINUTE);
  t.strictSame(rig.takeCommands(), ['zone_1 23,2026-01-15T21:45:00+01:00']);
});

t.test('a permanent override from release 0.1.0 is released if its plan is gone after the upgrade', async (t) => {
  const rig = await withPlan(t);
  await rig.restart(() => {
    saveAsFirstRelease(rig);
    rig.write('schema.yaml', schemaWith(DEVICES, ''));
    rig.clock.jump(DAY);
  });
  await rig.clock.advance(MINUTE);
  t.strictSame(rig.takeCommands(), RELEASED);
});
