import t from 'tap';
import { LOADERS } from '#dist/app/drivers';
import { formatFault } from '#dist/config/fault';
import { loadDriver } from '#dist/config/port-settings';
import { readSchema } from '#dist/config/schema-reader';
import { schemaFaultsOf } from '#dist/core/ports/port-config';
import { RuleRig, schemaWith } from '../support/rule-rig.js';

const drivers = new Map([['heating', await loadDriver(LOADERS, 'evohome')]]);

const withEntry = (keys) => `devices:\n  lounge: { port: heating, address: 01:145038/00, ${keys} }\n`;
const withRules = (rules) => `${withEntry('name: Lounge')}${rules}\n`;
const withSchedule = (schedule) =>
  withRules(`heating_plans:\n  plan:\n    thermostats: [lounge]\n    schedule: ${schedule}`);
const withDay = (day) => withSchedule(`{ daily: ${day} }`);

/** Every fault, whether or not the rest of the schema can run. */
function faultsOf(text) {
  try {
    return readSchema(text, drivers).ignoredText.map(formatFault);
  } catch (error) {
    return error.faults.map(formatFault);
  }
}

function read(text) {
  const { schema, ignoredText, warnings } = readSchema(text, drivers);
  if (ignoredText.length + warnings.length > 0) throw new Error([...ignoredText, ...warnings].map(formatFault).join());
  return schema;
}

const warningsOf = (text) => readSchema(text, drivers).warnings.map(formatFault);

t.test('switch points are read as they were meant', async (t) => {
  for (const [typed, meant] of [
    ['{ 06:00: 19,5, 22:00: 16 }', { '06:00': 19.5, '22:00': 16 }],
    ['{ 06:00: 19,5, 22:00: 16,5 }', { '06:00': 19.5, '22:00': 16.5 }],
    ['{06:00: 19,5,22:00: 16,25}', { '06:00': 19.5, '22:00': 16.25 }],
    ['{ 06:00: 19,22:00: 16 }', { '06:00': 19, '22:00': 16 }],
    ['{ 06:00: 21, 22:00:16 }', { '06:00': 21, '22:00': 16 }],
    ['{ 06:00 21 }', { '06:00': 21 }],
    ['{ 06:00:19,5, 22.00 :16 }', { '06:00': 19.5, '22.00': 16 }],
    ['{ 06:00: 21°C, 22:00: 16° }', { '06:00': 21, '22:00': 16 }],
    ['{ 06:00: 19,5 °C, 22:00 16C }', { '06:00': 19.5, '22:00': 16 }],
  ]) {
    t.strictSame(read(withDay(typed)).rules[0].schedule.daily, meant, typed);
  }
});

t.test('a key with no space after its colon is read', async (t) => {
  t.equal(read(withEntry('area:Living room')).devices[0].area, 'Living room');
  t.equal(read('devices:\n  a: { port:heating, address:01:145038/00 }').devices[0].address, '01:145038/00');
});

t.test('durations are read with their units', async (t) => {
  for (const [typed, seconds] of [
    ['10 minutes', 600],
    ['1 Minute', 60],
    ['90 sec', 90],
    ['1,5h', 5400],
    ['1h30m', 5400],
    ['1 hour 30 mins', 5400],
    ['2 Stunden', 7200],
    ['2 uur', 7200],
    ['1 jour', 86_400],
    ['00:10:00', 600],
  ]) {
    t.equal(read(withEntry(`offline_after: ${typed}`)).devices[0].offline_after, seconds, typed);
  }
  for (const typed of ['10 months', '500ms', '1h30', '10:00', 'minutes']) {
    t.match(faultsOf(withEntry(`offline_after: ${typed}`)), [/^schema.yaml:2: offline_after must be a time/], typed);
  }
});

t.test('text that has no place is a fault with its line and the fix', async (t) => {
  for (const [text, fault] of [
    [withDay('{ 06:00: 21, 22:00 }'), /^schema.yaml:6: 22:00 has no temperature/],
    [withDay('{ 06:00: 21, 22:00: }'), /^schema.yaml:6: 22:00 has no temperature/],
    [withDay('{ 06:00: 21, 22:00:00 }'), /^schema.yaml:6: 22:00:00 has no temperature/],
    [withDay('{ 06:00: 21, 06:00:16 }'), /^schema.yaml:6: .*"06:00:16"/],
    [withDay('{ 06:00: 19, 5 }'), /^schema.yaml:6: .*"5" is ignored/],
    [withSchedule('{ sat,sun: { 06:00: 21 } }'), /^schema.yaml:6: "sat" is ignored.*in quotes/],
    [withEntry('name: Lounge, left'), /^schema.yaml:2: "left" is ignored.*in quotes/],
    [withEntry('area Lounge'), /^schema.yaml:2: "area Lounge" is ignored.*key: value/],
    [withEntry('aera:Lounge'), /^schema.yaml:2: "aera:Lounge" is ignored.*space after the colon/],
    [withRules('areas:\n  Hall:\n    name: #1 hall'), /^schema.yaml:5: name has no value.*"#".*in quotes/],
    [withRules('areas:\n  Hall:\n    name: Hall #2'), /^schema.yaml:5: name ends before the "#".*in quotes/],
    [withRules('areas:\n  Hall:\n    name: &Co'), /^schema.yaml:5: name has no value.*"&".*in quotes/],
    [withRules('areas:\n  Hall:\n    name: Hall\n      level:ground'), /^schema.yaml:5: name goes on in the next/],
    [withRules('areas:\n  Hall:\n    level:ground\n    name: Hall'), /^schema.yaml:5: .*space after the colon/],
    [withRules('areas:\n  Hall:\n    name: Hall\n    level:ground'), /^schema.yaml:6: .*space after the colon/],
    [`\`\`\`yaml\n${withEntry('name: Lounge')}\`\`\`\n`, /^schema.yaml:1: .*Remove the lines/],
    [withDay('{ 06:00: 70°F }'), /^schema.yaml:6: 06:00 must be a number from 0 to 40/],
  ]) {
    t.match(faultsOf(text), [fault]);
  }
});

t.test('what may be a mistake gets a warning', async (t) => {
  for (const [text, warning] of [
    [withEntry('area: '), /^schema.yaml:2: area has no value/],
    [withRules('ignored:\n  heatng: [34:200010]'), /^schema.yaml:4: .*"heatng". Did you mean "heating"/],
    [withRules('areas:\n  Hall: { dark_below: 1.000 }'), /^schema.yaml:4: dark_below is read as 1\./],
    [withRules('areas:\n  Hall:\n  Study: { neighbors: { Hal: open } }'), /^schema.yaml:5: .*Did you mean "Hall"/],
    [`${withEntry('area: Lounge')}areas:\n  Louneg:`, /^schema.yaml:4: .*Did you mean "Lounge"/],
    [withRules('areas:\n  Hall:\n  hall:'), /^schema.yaml:5: "hall" is the same area as "Hall"/],
  ]) {
    t.match(warningsOf(text), [warning]);
  }
  t.strictSame(warningsOf(withRules('scenes: # none yet\nignored:\n  heating:\nareas:\n  Hall:')), []);
  t.strictSame(warningsOf(withEntry('area: ~')), []);
});

t.test('an unknown key gets a suggestion only if one is close, or is the word of another tool', async (t) => {
  for (const [key, hint] of [
    ['room', ' Did you mean "area"?'],
    ['friendly_name', ' Did you mean "name"?'],
    ['Name', ' Did you mean "name"?'],
    ['modle', ' Did you mean "model"?'],
    ['offline', ' Did you mean "offline_after"?'],
    ['colour', ''],
    ['icon', ''],
  ]) {
    t.strictSame(faultsOf(withEntry(`${key}: x`)), [`schema.yaml:2: unknown key "${key}".${hint}`]);
  }
});

const plan = (day) => `heating_plans:\n  plan:\n    thermostats: [zone_1]\n    schedule:\n      daily: ${day}\n`;

t.test('a schema that the first release accepted runs, and its ignored text is reported', async (t) => {
  const rig = await RuleRig.with(t, ['zone_1', 'relay_1, aera:Hall'], plan('{ 00:00: 21, 23:59 }'));
  t.match(rig.executed, [{ address: 'zone_1', values: { setpoint: 21 } }]);
  t.match(schemaFaultsOf(rig.gateway.schema), /^schema.yaml:4: "aera:Hall".*\nschema.yaml:9: 23:59 has no temp/);
  t.match(rig.log.lines.join('\n'), /error schema.yaml:9: 23:59 has no temperature/);
  await rig.save(rig.read('schema.yaml').replace('00:00: 21', '00:00: 20'));
  t.equal(rig.executed.at(-1).values.setpoint, 20, 'other edits still apply');
  t.match(await rig.set('plan', { off_setpoint: 8 }), { status: 'confirmed' });
});

t.test('an edit that adds ignored text is refused, and the last good schema runs', async (t) => {
  const rig = await RuleRig.with(t, ['zone_1'], plan('{ 00:00: 21 }'));
  await rig.save(schemaWith(['zone_1'], plan('{ 00:00: 25, 23:59 }')));
  t.match(rig.gateway.schema.error, /^schema.yaml:8: 23:59 has no temperature/);
  t.equal(rig.executed.at(-1).values.setpoint, 21);
});

t.test('the gateway edits a loosely typed switch point, and leaves the others as typed', async (t) => {
  const rig = await RuleRig.with(t, ['zone_1'], plan('{ 06:00: 19,5, 09:00:17, 12:00 18°, 22:00: 16,5 }'));
  await rig.set('plan', { daily_1_setpoint: 20, daily_2_setpoint: 17.5 });
  t.match(rig.read('schema.yaml'), 'daily: { 06:00: 20, 09:00: 17.5, 12:00 18°, 22:00: 16,5 }');
  await rig.set('plan', { daily_3_setpoint: 19, daily_4_time: '23:00' });
  t.match(rig.read('schema.yaml'), 'daily: { 06:00: 20, 09:00: 17.5, 12:00 19, 23:00: 16.5 }');
});

t.test('a scene takes a value with its channel’s unit', async (t) => {
  const scene = 'scenes:\n  warm: { turn_on: [{ device: valve_1, setpoint: 19,5°C }] }\n';
  const rig = await RuleRig.with(t, ['valve_1'], scene);
  await rig.set('warm', { state: 'ON' });
  t.match(rig.executed, [{ values: { setpoint: 19.5 } }]);
});

t.test('an area has one spelling, whatever its capitals and spaces', async (t) => {
  const devices = ['light_1, area: living  room', 'light_2, area: Living room', 'light_3, area: Hall'];
  const rig = await RuleRig.with(t, devices, 'areas:\n  HALL:\n');
  t.strictSame(
    rig.gateway.hardware.map(({ area }) => area),
    ['Living room', 'Living room', 'HALL'],
  );
});
