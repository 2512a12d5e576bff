import t from 'tap';
import { DAY, HOUR, MINUTE, SECOND } from '#dist/core/time/clock';
import { RuleRig } from '../support/rule-rig.js';

const BOILER = 'boilers:\n  boiler: { relay: relay_1, valves: [valve_1], continuous_above: 100 }\n';
const PLAN = 'heating_plans:\n  rooms: { thermostats: valve_1, schedule: { daily: { 06:00: 16, 19:45: 21 } } }\n';
const PORCH = 'areas:\n  Porch: { lights_off_after: 5m }\n';

async function withDemand(t) {
  const rig = await RuleRig.with(t, ['relay_1', 'valve_1'], BOILER);
  await rig.report('valve_1', { heat_demand: 100 });
  return rig;
}

t.test('after a crash, a saved demand is shown, and does not start the boiler', async (t) => {
  const rig = await withDemand(t);
  await rig.clock.advance(11 * MINUTE);
  await rig.report('valve_1', { heat_demand: 0 });
  rig.takeCommands();
  await rig.crash();
  await rig.clock.advance(MINUTE);
  t.equal(rig.state('valve_1').heat_demand, 100);
  t.match(rig.state('boiler'), { mode: 'off', sum: 0, problem: true, reason: /^No valve has reported/ });
  await rig.restart();
  await rig.clock.advance(MINUTE);
  t.equal(rig.state('boiler').sum, 0, 'nor after a later clean restart');
  t.notOk(rig.takeCommands().includes('relay_1 ON'));
  await rig.report('valve_1', { heat_demand: 100 });
  t.hasStrict(rig.state('boiler'), { mode: 'on', problem: false }, 'the same value counts once it is heard again');
});

t.test('a crash soon after a clean start does not use the values of the clean stop again', async (t) => {
  const rig = await withDemand(t);
  await rig.restart();
  await rig.report('valve_1', { heat_demand: 0 });
  await rig.crash();
  await rig.clock.advance(MINUTE);
  t.equal(rig.state('boiler').sum, 0);
});

t.test('after a clean stop, a demand keeps its age', async (t) => {
  const rig = await withDemand(t);
  await rig.clock.advance(30 * MINUTE);
  await rig.restart(() => rig.clock.jump(30 * MINUTE));
  await rig.restart();
  await rig.clock.advance(29 * MINUTE);
  t.equal(rig.state('boiler').mode, 'on');
  await rig.clock.advance(2 * MINUTE);
  t.equal(rig.state('boiler').mode, 'off');
});

t.test('a battery report neither keeps a demand fresh nor revives it', async (t) => {
  const rig = await withDemand(t);
  for (let n = 0; n < 4; n++) await rig.report('valve_1', { battery: 50 }, 23 * MINUTE);
  t.match(rig.state('boiler'), { mode: 'off', problem: true });
  await rig.report('valve_1', { heat_demand: 100 });
  await rig.restart(() => rig.clock.jump(8 * DAY));
  await rig.report('valve_1', { battery: 50 }, MINUTE);
  t.equal(rig.state('boiler').sum, 0);
});

t.test('a restored demand ages when the clock is corrected, and no jump makes it newer', async (t) => {
  const rig = await withDemand(t);
  await rig.restart();
  await rig.clock.advance(SECOND);
  t.equal(rig.state('boiler').sum, 100);
  for (const jump of [8 * DAY, -8 * DAY]) {
    rig.clock.jump(jump);
    await rig.clock.advance(20 * SECOND);
    t.equal(rig.state('boiler').sum, 0);
  }
});

t.test('a demand that was heard in this run does not age with a jump of the clock', async (t) => {
  const rig = await withDemand(t);
  rig.clock.jump(DAY);
  await rig.restart();
  await rig.clock.advance(MINUTE);
  t.equal(rig.state('boiler').sum, 100);
});

t.test('with a clock that is behind the last save, the age of a demand is unknown', async (t) => {
  const rig = await withDemand(t);
  await rig.restart(() => rig.clock.jump(-5 * MINUTE));
  await rig.clock.advance(6 * MINUTE);
  t.equal(rig.state('boiler').sum, 0);
});

t.test('a device that is approved from the inbox keeps the age of its values', async (t) => {
  const rig = await RuleRig.with(t, ['relay_1'], '');
  await rig.report('valve_1', { heat_demand: 100 }, HOUR);
  await rig.report('valve_1', { setpoint: 20 });
  await rig.request('approve', { port: 'bus', address: 'valve_1', id: 'valve_1' });
  await rig.save(rig.schema + BOILER);
  t.equal(rig.state('boiler').sum, 100);
  await rig.clock.advance(31 * MINUTE);
  t.equal(rig.state('boiler').sum, 0);
});

t.test('a driver’s source has the age of its channel, and no value after a crash', async (t) => {
  const rig = await withDemand(t);
  const read = () => rig.context.follow({ device: 'valve_1', key: 'heat_demand' }).read();
  await rig.clock.advance(11 * MINUTE);
  await rig.report('valve_1', { battery: 50 });
  t.strictSame(read(), { value: 100, age: 11 * MINUTE + 20 });
  await rig.crash();
  t.equal(read(), undefined);
});

t.test('after a crash, saved motion does not keep the lights on, and a light of unknown state goes off', async (t) => {
  const rig = await RuleRig.with(t, ['light_1, area: Porch', 'motion_1, area: Porch'], PORCH);
  await rig.report('motion_1', { occupancy: true }, 11 * MINUTE);
  t.strictSame(rig.takeCommands(), ['light_1 ON']);
  await rig.crash();
  await rig.clock.advance(6 * MINUTE);
  t.strictSame(rig.takeCommands(), ['light_1 OFF']);
});

async function bootedInThePast(t, behind) {
  const rig = await RuleRig.with(t, ['valve_1'], PLAN);
  await rig.report('valve_1', { setpoint: 23 });
  rig.takeCommands();
  await rig.crash(() => rig.clock.jump(-behind));
  await rig.clock.advance(SECOND);
  return rig;
}

t.test('a clock that is behind the last save is not used until it has caught up', async (t) => {
  const rig = await bootedInThePast(t, 45 * MINUTE);
  t.match(rig.state('rooms'), { setpoint: null, problem: true, reason: /clock is behind the last save/ });
  t.notOk(rig.context.time.isTrusted(), 'it is not given to a bus either');
  await rig.restart();
  await rig.clock.advance(46 * MINUTE);
  t.strictSame(rig.takeCommands(), []);
  t.hasStrict(rig.state('rooms'), { setpoint: 21, problem: false });
  t.equal(rig.log.lines.filter((line) => /behind the last save/.test(line)).length, 2, 'it is logged at each start');
});

t.test('a clock that is corrected is used at once', async (t) => {
  const rig = await bootedInThePast(t, 45 * MINUTE);
  rig.clock.jump(50 * MINUTE);
  await rig.clock.advance(15 * SECOND);
  t.hasStrict(rig.state('rooms'), { setpoint: 21, problem: false });
  t.strictSame(rig.takeCommands(), []);
});

t.test('the wait for the clock ends after an hour, because the last save may be wrong', async (t) => {
  const rig = await bootedInThePast(t, 30 * DAY);
  await rig.clock.advance(59 * MINUTE);
  t.strictSame(rig.takeCommands(), []);
  await rig.clock.advance(2 * MINUTE);
  t.strictSame(rig.takeCommands(), ['valve_1 21']);
});
