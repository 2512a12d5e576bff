import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import { assertEventually } from './assert-eventually.js';

const lounge = ({ simulators }) => simulators.evohome.houses[0].rooms[0];
const setpoint = (installation) => lounge(installation).programme.value;
const boost = ({ simulators }) => simulators.evohome.houses[0].cylinder.programme.mode.mode === 'temporary_override';
const velbus = ({ simulators }, address) => simulators.velbus.modules.find(({ plan }) => plan.address === address);
const isRed = ({ simulators }) =>
  String([8, 0, 1].map((id) => simulators.zigbee.devices[0].endpoints[0].value(0x300, id))) === '0,0,254';

/** The language, the sentence, and what it must do to the hardware. */
const COMMANDS = [
  ['en', 'set the temperature in the lounge to 20.5 degrees', setpoint, 20.5],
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
const QUESTION = 'what is the temperature in the lounge';

export async function checkAssist(t, installation) {
  const say = async (language, text) =>
    (await installation.ha.send('conversation/process', { language, text })).response;
  for (const [language, text, read, expected] of COMMANDS) {
    t.not(read(installation), expected);
    t.hasStrict(await say(language, text), { response_type: 'action_done' }, text);
    await assertEventually(t, () => read(installation), expected, text, 20_000);
  }
  const { response_type, speech } = await say('en', QUESTION);
  t.equal(response_type, 'query_answer');
  t.ok(Math.abs(Number.parseFloat(speech.plain.speech) - lounge(installation).temperature) < 0.3, speech.plain.speech);

  const listed = fs.readFileSync('docs/voice.md', 'utf8').match(/(?<=^\| ")[^"]+/gm);
  t.strictSame(
    listed.sort(),
    [QUESTION, ...COMMANDS.map(([, text]) => text)].sort(),
    'the manual lists these sentences',
  );
}

export async function checkAlexa(t, installation) {
  const sendDirective = async (namespace, name, endpointId = undefined, payload = {}) => {
    const header = { namespace, name, messageId: randomUUID(), payloadVersion: '3' };
    const directive = { header, payload, ...(endpointId && { endpoint: { endpointId } }) };
    return (await installation.ha.post('/api/alexa/smart_home', { directive })).event;
  };
  const { endpoints } = (await sendDirective('Alexa.Discovery', 'Discover')).payload;
  const thermostat = endpoints.find(({ friendlyName }) => friendlyName === 'Lounge');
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
  const thermostat = devices.find(({ name }) => name.name === 'Lounge');
  const toggle = devices.find(({ name }) => name.name === 'Hot water Boost');
  t.hasStrict(thermostat, { type: 'action.devices.types.THERMOSTAT', roomHint: 'Lounge' });
  t.hasStrict(toggle, { type: 'action.devices.types.SWITCH' });
  await execute(thermostat, 'ThermostatTemperatureSetpoint', { thermostatTemperatureSetpoint: 18.5 });
  await execute(toggle, 'OnOff', { on: false });
  await assertEventually(t, () => setpoint(installation), 18.5);
  await assertEventually(t, () => boost(installation), false);
  await sendIntent('DISCONNECT');
}
