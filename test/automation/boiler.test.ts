import fc from 'fast-check';
import t from 'tap';
import { MINUTE, SECOND } from '#dist/core/time/clock';
import { testProperty } from '../support/basics.js';
import { RuleRig } from '../support/rule-rig.js';

const DEVICES = ['relay_1', 'valve_1', 'valve_2'];
const RULES = 'boilers:\n  boiler: { relay: relay_1, valves: [valve_1, valve_2] }\n';
const open = (t, options) => RuleRig.with(t, DEVICES, RULES, options);
const switchWarnings = (rig) => rig.log.lines.filter((line) => /did not switch/.test(line)).length;

/** The times at which the relay switched, in seconds since its first `ON`. */
function switchTimes(rig) {
  const changes = rig.executed.filter(({ values }, n) => values.state !== (rig.executed[n - 1]?.values.state ?? 'OFF'));
  return changes.map(({ at }) => Math.round((at - changes[0].at) / SECOND));
}

t.test('a boiler is off at no demand, runs in bursts in between, and stays on from 200', async (t) => {
  const rig = await open(t);
  t.hasStrict(rig.state('boiler'), { mode: 'off', sum: 0, until: null, problem: false });
  rig.context.report('valve_2', { heat_demand: 40 });
  await rig.report('valve_1', { heat_demand: 60 });
  t.hasStrict(rig.state('boiler'), { mode: 'running', sum: 100, until: '2026-01-15T20:01:31+01:00' });
  await rig.clock.advance(10 * MINUTE);
  t.strictSame(switchTimes(rig), [0, 90, 390, 480]);
  t.equal(rig.state('boiler').mode, 'waiting');
  for (const valve of ['valve_1', 'valve_2']) await rig.report(valve, { heat_demand: 100 });
  await rig.clock.advance(30 * MINUTE);
  t.strictSame(switchTimes(rig).slice(4), [600]);
  t.equal(rig.state('boiler').mode, 'on');
  for (const valve of ['valve_1', 'valve_2']) rig.context.markOffline(valve);
  await rig.clock.advance(10);
  t.equal(rig.state('boiler').sum, 0, 'offline valves count as closed');
  t.equal(rig.state('relay_1').state, 'OFF');
});

t.test(
  'a clean stop leaves the relay off, and neither a restart, a crash nor a rename cuts the wait short',
  async (t) => {
    for (const { event, offAt } of [
      { event: (rig) => rig.restart(), offAt: 30 },
      { event: (rig) => rig.crash(), offAt: 30 },
      { event: (rig) => rig.request('rename', { id: 'boiler', new_id: 'stove' }), offAt: 90 },
    ]) {
      const rig = await open(t);
      await rig.report('valve_1', { heat_demand: 100 }, 30 * SECOND);
      await event(rig);
      await rig.report('valve_1', { heat_demand: 100 }, (offAt + 330) * SECOND);
      t.strictSame(switchTimes(rig), [0, offAt, offAt + 300]);
      await rig.stop();
      t.equal(rig.takeCommands().at(-1), 'relay_1 OFF');
    }
  },
);

t.test('the demand of a zone that is cooling does not fire a boiler', async (t) => {
  const rig = await RuleRig.with(
    t,
    ['relay_1', 'room_1'],
    'boilers:\n  boiler: { relay: relay_1, valves: [room_1] }\n',
  );
  await rig.report('room_1', { heat_demand: 100, action: 'cooling' });
  t.equal(rig.state('boiler').mode, 'off');
  await rig.report('room_1', { action: 'heating' });
  t.equal(rig.state('boiler').mode, 'running');
});

t.test('a relay that does not confirm is a problem, and one that is switched by hand is switched back', async (t) => {
  const rig = await open(t);
  rig.unresponsive.add('relay_1');
  await rig.report('valve_1', { heat_demand: 100 }, 5 * MINUTE);
  t.hasStrict(rig.state('boiler'), { mode: 'running', problem: true, until: null });
  t.equal(switchWarnings(rig), 1);
  rig.unresponsive.clear();
  await rig.clock.advance(31 * SECOND);
  t.equal(rig.state('boiler').problem, false);
  t.equal(rig.state('relay_1').state, 'ON');
  await rig.report('valve_1', { heat_demand: 0 }, MINUTE);
  await rig.report('relay_1', { state: 'ON' });
  t.equal(rig.state('relay_1').state, 'OFF');
});

t.test('on a first start, a boiler waits a limited time for the driver to describe its relay', async (t) => {
  const unknown = new Set(['relay_1']);
  const rig = await open(t, { unknown });
  await rig.report('valve_1', { heat_demand: 100 }, 5 * SECOND);
  unknown.clear();
  rig.context.redescribe();
  await rig.clock.advance(2 * SECOND);
  t.strictSame(rig.takeCommands(), ['relay_1 ON']);
  t.equal(switchWarnings(rig), 0);
  t.equal(rig.state('boiler').problem, false);

  const neverDescribed = await open(t, { unknown: new Set(['relay_1']) });
  await neverDescribed.clock.advance(31 * SECOND);
  t.equal(switchWarnings(neverDescribed), 1);
  t.equal(neverDescribed.state('boiler').problem, true);
});

t.test('a relay that rejects every command is tried every 30 s, also at full demand', async (t) => {
  const rig = await open(t, { unknown: new Set(['relay_1']) });
  const { leases } = rig.gateway;
  const switchRelay = leases.switchRelay.bind(leases);
  let attempts = 0;
  // Without the limit, attempts in an endless loop would hang the test.
  leases.switchRelay = (...args) => (++attempts > 100 ? new Promise(() => {}) : switchRelay(...args));
  for (const valve of ['valve_1', 'valve_2']) await rig.report(valve, { heat_demand: 100 });
  await rig.clock.advance(100 * SECOND);
  t.equal(attempts, 3);
  t.match(rig.state('boiler'), { mode: 'on', problem: true, reason: /unknown channel "state"/ });
});

const events = fc.record({
  kind: fc.constantFrom('demand', 'demand', 'demand', 'restart', 'crash', 'jump', 'valveOffline', 'toggleRelayFault'),
  value: fc.constantFrom(0, 1, 50, 99),
  wait: fc.oneof(fc.nat(3 * SECOND), fc.nat(400 * SECOND)),
});

testProperty(
  t,
  'whatever happens below continuous_above, the relay stays off for the whole wait between two bursts',
  fc.asyncProperty(fc.array(events, { minLength: 8, maxLength: 20 }), fc.nat(3 * SECOND), async (steps, delay) => {
    const rig = await open({ teardown() {} });
    rig.delay = () => delay;
    const actions = {
      demand: (value) => rig.context.report(value % 2 ? 'valve_1' : 'valve_2', { heat_demand: value }),
      restart: () => rig.restart(),
      crash: () => rig.crash(),
      jump: (value) => rig.clock.jump((value - 50) * MINUTE),
      valveOffline: () => rig.context.markOffline('valve_1'),
      toggleRelayFault: () => rig.unresponsive.delete('relay_1') || rig.unresponsive.add('relay_1'),
    };
    actions.demand(51);
    for (const { kind, value, wait } of steps) {
      await actions[kind](value);
      rig.stopWatchingFiles();
      await rig.clock.advance(wait);
    }
    await rig.stop();
    const times = switchTimes(rig);
    return times.every((at, n) => n === 0 || n % 2 === 1 || at - times[n - 1] >= 299);
  }),
  40,
);
