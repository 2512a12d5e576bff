import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import { becomes } from './site.js';

const lounge = ({ simulators }) => simulators.evohome.houses[0].rooms[0];
const setpoint = (site) => lounge(site).programme.value;
const boost = ({ simulators }) => simulators.evohome.houses[0].cylinder.programme.mode.mode === 'temporary_override';
const velbus = ({ simulators }, address) => simulators.velbus.modules.find(({ plan }) => plan.address === address);
const isRed = ({ simulators }) =>
  String([8, 0, 1].map((id) => simulators.zigbee.devices[0].endpoints[0].value(0x300, id))) === '0,0,254';

/** The language, the sentence, and what it must do to the hardware. */
const COMMANDS = [
  ['en', 'set the temperature in the lounge to 20.5 degrees', setpoint, 20.5],
  ['en', 'turn on hot water boost', boost, true],
  ['en', 'turn off hot water boost', boost, false],
  ['en', 'turn off the lights in the kitchen', (site) => velbus(site, 0x0c).facts(1).level, 0],
  ['en', 'set study blind to 40 percent', (site) => velbus(site, 0x0d).facts(1).position, 40],
  ['en', 'set desk lamp to red', isRed, true],
  ['en', 'turn on the living room air conditioner', ({ simulators }) => simulators.cul.codes[0], '0F00FF0FFFFF'],
  ['de', 'stelle in der Lounge die Temperatur auf 22 Grad', setpoint, 22],
  ['nl', 'zet hot water boost aan', boost, true],
  ['nl', 'zet hot water boost uit', boost, false],
];
const QUESTION = 'what is the temperature in the lounge';

export async function checkAssist(t, site) {
  const say = async (language, text) => (await site.ha.send('conversation/process', { language, text })).response;
  for (const [language, text, read, wanted] of COMMANDS) {
    t.not(read(site), wanted);
    t.hasStrict(await say(language, text), { response_type: 'action_done' }, text);
    await becomes(t, () => read(site), wanted, text, 20_000);
  }
  const { response_type, speech } = await say('en', QUESTION);
  t.equal(response_type, 'query_answer');
  t.ok(Math.abs(Number.parseFloat(speech.plain.speech) - lounge(site).temperature) < 0.3, speech.plain.speech);

  const listed = fs.readFileSync('docs/voice.md', 'utf8').match(/(?<=^\| ")[^"]+/gm);
  t.strictSame(
    listed.sort(),
    [QUESTION, ...COMMANDS.map(([, text]) => text)].sort(),
    'the manual lists these sentences',
  );
}

export async function checkAlexa(t, site) {
  const direct = async (namespace, name, endpointId = undefined, payload = {}) => {
    const header = { namespace, name, messageId: randomUUID(), payloadVersion: '3' };
    const directive = { header, payload, ...(endpointId && { endpoint: { endpointId } }) };
    return (await site.ha.post('/api/alexa/smart_home', { directive })).event;
  };
  const { endpoints } = (await direct('Alexa.Discovery', 'Discover')).payload;
  const [thermostat, toggle] = ['Lounge', 'Hot water Boost'].map((name) =>
    endpoints.find(({ friendlyName }) => friendlyName === name),
  );
  t.strictSame([thermostat.displayCategories, toggle.displayCategories], [['THERMOSTAT'], ['SWITCH']]);
  await direct('Alexa.ThermostatController', 'SetTargetTemperature', thermostat.endpointId, {
    targetSetpoint: { value: 23.5, scale: 'CELSIUS' },
  });
  await direct('Alexa.PowerController', 'TurnOn', toggle.endpointId);
  await becomes(t, () => [setpoint(site), boost(site)], [23.5, true]);
}

export async function checkGoogle(t, site) {
  const intend = async (intent, payload = {}) => {
    const inputs = [{ intent: `action.devices.${intent}`, payload }];
    return (await site.ha.post('/api/google_assistant', { requestId: randomUUID(), inputs })).payload;
  };
  const execute = ({ id }, command, params) =>
    intend('EXECUTE', {
      commands: [{ devices: [{ id }], execution: [{ command: `action.devices.commands.${command}`, params }] }],
    });
  const { devices } = await intend('SYNC');
  const [thermostat, toggle] = ['Lounge', 'Hot water Boost'].map((name) =>
    devices.find((device) => device.name.name === name),
  );
  t.hasStrict(
    [thermostat, toggle],
    [{ type: 'action.devices.types.THERMOSTAT', roomHint: 'Lounge' }, { type: 'action.devices.types.SWITCH' }],
  );
  await execute(thermostat, 'ThermostatTemperatureSetpoint', { thermostatTemperatureSetpoint: 18.5 });
  await execute(toggle, 'OnOff', { on: false });
  await becomes(t, () => [setpoint(site), boost(site)], [18.5, false]);
  await intend('DISCONNECT');
}
