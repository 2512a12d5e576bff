import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import { assertEventually } from './assert-eventually.js';
import { VERSION } from './home-assistant.js';

const lounge = ({ simulators }) => simulators.evohome.houses[0].rooms[0];
const setpoint = (installation) => lounge(installation).programme.value;
const boost = ({ simulators }) => simulators.evohome.houses[0].cylinder.programme.mode.mode === 'temporary_override';
const velbus = ({ simulators }, address) => simulators.velbus.modules.find(({ plan }) => plan.address === address);
const isRed = ({ simulators }) =>
  String([8, 0, 1].map((id) => simulators.zigbee.devices[0].endpoints[0].value(0x300, id))) === '0,0,254';

const room =
  (index) =>
  ({ simulators }) =>
    simulators.evohome.houses[0].rooms[index].programme;
const overrideOf = (index) => (installation) => room(index)(installation).mode.mode;
const hotWater = ({ simulators }) => {
  const { mode, value } = simulators.evohome.houses[0].cylinder.programme;
  return `${mode.mode} ${value}`;
};
const fanMode = ({ watcher }) => watcher.state('ventilation').mode;

/** The language, the sentence, and what it must do to the hardware. */
const COMMANDS = [
  ['en', 'set the temperature in the lounge to 20.5 degrees', setpoint, 20.5],
  ['en', 'turn off the kitchen heating', overrideOf(1), 'permanent_override'],
  ['en', 'turn on the kitchen heating', overrideOf(1), 'follow_schedule'],
  ['en', 'turn off bedroom heating', overrideOf(2), 'permanent_override'],
  ['en', 'turn on bedroom heating', overrideOf(2), 'follow_schedule'],
  ['en', 'turn on the hot water', hotWater, 'advanced_override 1'],
  ['en', 'turn off the hot water', hotWater, 'advanced_override 0'],
  ['en', 'set ventilation to 100 percent', fanMode, 'high'],
  ['en', 'set ventilation to 50 percent', fanMode, 'medium'],
  ['en', 'turn on hot water boost', boost, true],
  ['en', 'turn off hot water boost', boost, false],
  ['en', 'turn off the lights in the kitchen', (installation) => velbus(installation, 0x0c).channelState(1).level, 0],
  ['en', 'set study blind to 40 percent', (installation) => velbus(installation, 0x0d).channelState(1).position, 40],
  ['en', 'set desk lamp to red', isRed, true],
  ['en', 'turn on the living room air conditioner', ({ simulators }) => simulators.cul.codes[0], '0F00FF0FFFFF'],
  ['de', 'stelle in der Lounge die Temperatur auf 22 Grad', setpoint, 22],
  ['nl', 'zet hot water boost aan', boost, true],
  ['nl', 'zet hot water boost uit', boost, false],
];
/** The sentence, and the temperature that it must tell. */
const QUESTIONS = [
  ['what is the temperature in the lounge', (installation) => lounge(installation).temperature],
  ['what is the hot water temperature', ({ watcher }) => watcher.state('hot_water').temperature],
];

/** Each names a room or a relay, and must leave the heating alone. */
const HARMLESS = ['turn off the kitchen', 'turn off bedroom', 'turn on bedroom', 'turn on the heating pump'];

export async function checkAssist(t, installation) {
  const { ha } = installation;
  // The oldest version has no sentence for a fan's speed.
  const commands = COMMANDS.filter(([, , read]) => read !== fanMode || VERSION !== '2025.4.4');
  for (const [language, text, read, expected] of commands) {
    t.not(read(installation), expected);
    t.hasStrict(await ha.say(text, language), { response_type: 'action_done' }, text);
    await assertEventually(t, () => read(installation), expected, text, 20_000);
  }
  for (const [text, read] of QUESTIONS) {
    const { response_type, speech } = await ha.say(text);
    t.equal(response_type, 'query_answer', text);
    t.ok(Math.abs(speech.plain.speech.match(/[\d.]+/)?.[0] - read(installation)) < 1, speech.plain.speech);
  }
  for (const text of HARMLESS) {
    const { success = [], failed = [] } = (await ha.say(text)).data;
    const heating = [...success, ...failed].filter(({ id }) => /^climate\.|^switch\.pump$/.test(id));
    t.strictSame(heating, [], text);
  }

  const listed = fs.readFileSync('docs/voice.md', 'utf8').match(/(?<=^\| ")[^"]+/gm);
  const tested = [...COMMANDS.map(([, text]) => text), ...QUESTIONS.map(([text]) => text)];
  t.strictSame(listed.sort(), tested.sort(), 'the manual lists these sentences');
}

export async function checkAlexa(t, installation) {
  const sendDirective = async (namespace, name, endpointId = undefined, payload = {}) => {
    const header = { namespace, name, messageId: randomUUID(), payloadVersion: '3' };
    const directive = { header, payload, ...(endpointId && { endpoint: { endpointId } }) };
    return (await installation.ha.post('/api/alexa/smart_home', { directive })).event;
  };
  const { endpoints } = (await sendDirective('Alexa.Discovery', 'Discover')).payload;
  const thermostat = endpoints.find(({ friendlyName }) => friendlyName === 'Lounge Heating');
  const toggle = endpoints.find(({ friendlyName }) => friendlyName === 'Hot water Boost');
  t.strictSame(thermostat.displayCategories, ['THERMOSTAT']);
  t.strictSame(toggle.displayCategories, ['SWITCH']);
  await sendDirective('Alexa.ThermostatController', 'SetTargetTemperature', thermostat.endpointId, {
    targetSetpoint: { value: 23.5, scale: 'CELSIUS' },
  });
  await sendDirective('Alexa.PowerController', 'TurnOn', toggle.endpointId);
  await assertEventually(t, () => setpoint(installation), 23.5);
  await assertEventually(t, () => boost(installation), true);
}

export async function checkGoogle(t, installation) {
  const sendIntent = async (intent, payload = {}) => {
    const inputs = [{ intent: `action.devices.${intent}`, payload }];
    return (await installation.ha.post('/api/google_assistant', { requestId: randomUUID(), inputs })).payload;
  };
  const execute = ({ id }, command, params) =>
    sendIntent('EXECUTE', {
      commands: [{ devices: [{ id }], execution: [{ command: `action.devices.commands.${command}`, params }] }],
    });
  const { devices } = await sendIntent('SYNC');
  const thermostat = devices.find(({ name }) => name.name === 'Lounge Heating');
  const toggle = devices.find(({ name }) => name.name === 'Hot water Boost');
  t.hasStrict(thermostat, { type: 'action.devices.types.THERMOSTAT', roomHint: 'Lounge' });
  t.hasStrict(toggle, { type: 'action.devices.types.SWITCH' });
  await execute(thermostat, 'ThermostatTemperatureSetpoint', { thermostatTemperatureSetpoint: 18.5 });
  await execute(toggle, 'OnOff', { on: false });
  await assertEventually(t, () => setpoint(installation), 18.5);
  await assertEventually(t, () => boost(installation), false);
  await sendIntent('DISCONNECT');
}
