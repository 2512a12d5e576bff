import t from 'tap';
import { MINUTE, SECOND } from '#dist/core/time/clock';
import { makeFolder } from '../support/basics.js';
import { MqttRig } from '../support/mqtt-rig.js';
import { finished, hearthgate } from '../support/process.js';
import { CONTROLLER, schemaOf } from '../support/rig.js';
import { RuleRig } from '../support/rule-rig.js';

const DEVICES = ['relay_1', 'valve_1', 'valve_2'];
const BOILER = 'boilers:\n  boiler: { relay: relay_1, valves: [valve_1, valve_2] }\n';
const plan = (id, thermostats, setpoint = 21) =>
  `  ${id}: { thermostats: [${thermostats}], schedule: { daily: { 18:00: ${setpoint} } } }\n`;

t.test('a boiler that hears none of its valves has a problem, and one valve is enough to end it', async (t) => {
  const rig = await RuleRig.with(t, DEVICES, BOILER);
  t.equal(rig.state('boiler').problem, false, 'not just after the start');
  await rig.clock.advance(45 * SECOND);
  t.match(rig.state('boiler'), { problem: true, reason: /^No valve has reported its demand/ });
  await rig.report('valve_2', { heat_demand: 0 });
  t.hasStrict(rig.state('boiler'), { problem: false, reason: null });
});

t.test('a boiler and a plan name the port that is offline', async (t) => {
  const rig = await RuleRig.with(t, DEVICES, `${BOILER}heating_plans:\n${plan('rooms', 'valve_1')}`);
  await rig.report('valve_1', { heat_demand: 0 });
  rig.context.setStatus({ status: 'offline' });
  await rig.clock.advance(10);
  t.match(rig.state('boiler'), { problem: true, reason: /No valve can be heard, because port bus is offline/ });
  t.match(rig.state('rooms'), { problem: true, reason: /^Port bus is offline/ });
});

t.test('a plan has a problem for as long as a thermostat has not confirmed', async (t) => {
  const rig = await RuleRig.with(t, DEVICES, `heating_plans:\n${plan('rooms', 'valve_1, valve_2')}`);
  t.hasStrict(rig.state('rooms'), { problem: false, reason: null, warning: null });
  rig.unresponsive.add('valve_2');
  rig.delay = () => 20 * SECOND;
  await rig.set('rooms', { daily_1_setpoint: 19 });
  await rig.clock.advance(90 * SECOND);
  const reason = 'valve_2 has not confirmed 19 °C: it did not answer.';
  t.hasStrict(rig.state('rooms'), { problem: true, reason }, 'also during the second attempt');
  rig.unresponsive.clear();
  await rig.clock.advance(MINUTE);
  t.hasStrict(rig.state('rooms'), { problem: false, reason: null });
});

t.test('two plans on one thermostat do not keep replacing each other, and are reported with their lines', async (t) => {
  const plans = `heating_plans:\n${plan('one', 'lounge')}${plan('two', 'lounge', 18)}`;
  const rig = await MqttRig.open(t, { schema: schemaOf({ lounge: `${CONTROLLER}/00` }) + plans });
  const { writes } = rig;
  t.equal(rig.state('lounge').setpoint, 18);
  await rig.clock.advance(10 * MINUTE);
  await rig.settle();
  t.strictSame(rig.writes, writes);
  t.match(rig.state('two'), { problem: false, warning: /^lounge is in the plan two and also in one/ });
  const lineOf = (id) => rig.schema.split('\n').findIndex((line) => line.startsWith(`  ${id}:`)) + 1;
  t.match(rig.watcher.last('hearthgate/schema'), {
    ok: true,
    warnings: [`schema.yaml:${lineOf('one')}: lounge is in`, `schema.yaml:${lineOf('two')}: lounge is in`],
  });
  t.match(rig.log.lines.join('\n'), /schema.yaml:5: lounge is in the plan one.*\n.*schema.yaml:6: /);
});

t.test('two boilers on one relay are refused with both lines', async (t) => {
  const rig = await RuleRig.with(t, DEVICES, BOILER);
  const line = rig.schema.split('\n').length;
  await rig.save(`${rig.schema}  stove: { relay: relay_1, valves: valve_1 }\n`);
  t.match(rig.gateway.schema.error.split('\n'), [
    `schema.yaml:${line - 1}: "relay_1" is also the relay of the boiler stove.`,
    `schema.yaml:${line}: "relay_1" is also the relay of the boiler boiler.`,
  ]);
});

t.test('check warns of a relay without a timer and of a shared thermostat, and exits 0', async (t) => {
  const folder = makeFolder({
    'gateway.yaml': 'ports: [{ id: radio, driver: cul, path: COM5 }, { id: heating, driver: evohome, path: COM6 }]',
    'schema.yaml': `devices:
  outlet: { port: radio, address: it/A1 }
  lounge: { port: heating, address: ${CONTROLLER}/00 }
boilers:
  boiler: { relay: outlet, valves: [lounge] }
heating_plans:
${plan('one', 'lounge')}${plan('two', 'lounge')}`,
  });
  const { code, stdout, stderr } = await finished(hearthgate(t, ['check', '--json', '--data', folder]));
  t.equal(code, 0);
  t.ok(JSON.parse(stdout).schema);
  t.match(stderr, /^schema.yaml:5: warning: outlet has no timer/m);
  t.match(stderr, /^schema.yaml:7: warning: lounge is in the plan one/m);
  t.match(stderr, /^schema.yaml:8: warning: lounge is in the plan two/m);
});
