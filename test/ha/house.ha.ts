import fs from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import omit from 'ramda/es/omit';
import t from 'tap';
import { eventually } from '../support/basics.js';
import { wholeFile } from '../support/process.js';
import { assertEventually } from './assert-eventually.js';
import { openInstallation } from './installation.js';
import { actualValues, PLATFORMS } from './platforms.js';
import { checkAlexa, checkAssist, checkGoogle } from './voice.js';

t.setTimeout(2_400_000);

const installation = await openInstallation(wholeFile);
const { ha, watcher } = installation;

/** Each announced entity, with its device and channel. The gateway's own entities have neither. */
function announced() {
  const topics = new Set(
    watcher.messages.map(({ topic }) => topic).filter((topic) => /^homeassistant\/\w+\/hearthgate\//.test(topic)),
  );
  return [...topics]
    .filter((topic) => watcher.last(topic) && !topic.includes('/device_automation/'))
    .map((topic) => {
      const { unique_id, availability, device: deviceInfo } = watcher.last(topic);
      const device = watcher.last('hearthgate/devices').find(({ id }) => id === availability[1]?.topic.split('/')[2]);
      const channel = device?.channels.find(({ name }) => unique_id === `${deviceInfo.identifiers[0]}_${name}`);
      return { unique_id, platform: topic.split('/')[1], device, channel };
    });
}

/** Every way in which Home Assistant differs from what the gateway has published. */
async function differences() {
  const entities = (await ha.entities()).filter(({ unique_id }) => unique_id.startsWith('hearthgate_'));
  const announcedEntities = announced();
  const stale = entities.filter((entity) => !announcedEntities.some(({ unique_id }) => unique_id === entity.unique_id));
  const wrong = announcedEntities.flatMap(({ unique_id, platform, device, channel }) => {
    const entity = entities.find((each) => each.unique_id === unique_id);
    if (entity?.isDisabled) return [];
    if (!entity || entity.state === 'unavailable') return [`${unique_id} is ${entity?.state ?? 'missing'}`];
    if (!device) return [];
    const expectedValues = PLATFORMS[platform].expectedValues(watcher.state(device.id), channel);
    const actual = { values: actualValues(entity, expectedValues), name: entity.device.name, area: entity.area };
    const expected = { values: expectedValues, name: device.name, area: device.area ?? undefined };
    if (isDeepStrictEqual(actual, expected)) return [];
    return [`${unique_id} shows ${JSON.stringify(actual)}, not ${JSON.stringify(expected)}`];
  });
  return [...stale.map(({ unique_id }) => `${unique_id} is stale`), ...wrong];
}

const assertInSync = (t, name) => assertEventually(t, differences, [], name, 120_000);
const stateOf = async (entity_id) => (await ha.entity(entity_id))?.state;
const request = (name, payload) => watcher.ask(`hearthgate/request/${name}`, payload, `hearthgate/response/${name}`);
const results = (id) => watcher.all(`hearthgate/devices/${id}/result`);

t.test('every entity exists, is available, and has the right value, unit and area', async (t) => {
  // Wait for the slowest of the first reads, because they add entities.
  await eventually(() => watcher.state('boiler')?.burner_hours && watcher.state('ventilation')?.filter_days, {
    within: 240_000,
  });
  await assertInSync(t, 'Home Assistant agrees with the gateway');
  const devices = watcher.last('hearthgate/devices');
  t.strictSame(
    devices.filter(({ id }) => !announced().some(({ device }) => device?.id === id)),
    [],
  );
  t.comment(`${announced().length} entities of ${devices.length} devices`);
});

t.test('a zone is a thermostat card, and hot water a water heater with a boost', async (t) => {
  t.hasStrict((await ha.entity('climate.lounge')).attributes, {
    hvac_modes: ['auto', 'heat', 'off'],
    preset_modes: ['none', 'next_switchpoint', 'temporary', 'permanent'],
    target_temp_step: 0.5,
  });
  for (const [temperature, action] of [
    [30, 'heating'],
    [10, 'idle'],
  ]) {
    await ha.call('climate.lounge', 'set_temperature', { temperature });
    await assertEventually(t, async () => (await ha.entity('climate.lounge')).attributes.hvac_action, action);
  }
  t.strictSame((await ha.entity('water_heater.hot_water')).attributes.operation_list, ['auto', 'on', 'off']);
  t.equal(await stateOf('switch.hot_water_boost'), 'off');
  await ha.call('switch.hot_water_boost', 'turn_on');
  await assertEventually(t, () => stateOf('water_heater.hot_water'), 'on');
  await assertInSync(t, 'with an end time showing');
});

t.test('turning a zone or the hot water off and on leaves no permanent override', async (t) => {
  const { rooms, cylinder } = installation.simulators.evohome.houses[0];
  for (const [entity_id, { programme }, overrideWhenOn] of [
    ['climate.bedroom', rooms[2], 'follow_schedule'],
    ['water_heater.hot_water', cylinder, 'advanced_override'],
  ]) {
    await ha.call(entity_id, 'turn_off');
    await assertEventually(t, () => stateOf(entity_id), 'off', `${entity_id} is off`);
    await ha.call(entity_id, 'turn_on');
    await assertEventually(t, () => programme.mode.mode, overrideWhenOn, `${entity_id} is on`);
  }
  await assertEventually(t, () => stateOf('switch.hot_water'), 'on');
});

t.test('entity ids follow the schema, and what is seldom needed starts disabled', async (t) => {
  const entities = (await ha.entities()).filter(({ unique_id }) => unique_id.startsWith('hearthgate_'));
  const find = (id) => entities.find(({ entity_id }) => entity_id === id);
  const repeatsWord = ({ entity_id }) => /[._]([a-z]+)_\1(_|$)/.test(entity_id);
  t.strictSame(
    entities.filter(repeatsWord).map(({ entity_id }) => entity_id),
    [],
  );
  t.equal(find('sensor.lounge_temperature').attributes.state_class, 'measurement');
  t.equal(find('sensor.lounge_valve_signal').isDisabled, true);
  t.equal(find('sensor.lounge_valve_heat_demand').entity_category, 'diagnostic');
  t.equal(find('sensor.lounge_until').entity_category, 'diagnostic');
  t.equal(find('sensor.meters_water_meter_flow').attributes.device_class, 'volume_flow_rate');
  const shown = entities.filter(({ isDisabled, entity_category }) => !isDisabled && !entity_category);
  t.comment(`${shown.length} shown, ${entities.filter(({ isDisabled }) => isDisabled).length} disabled`);
});

t.test('every service call is confirmed by the hardware, and its state comes back', async (t) => {
  const entities = await ha.entities();
  // The duty cycle allows a frame a second, so only one entity of each kind is tested.
  const kinds = new Map(
    announced()
      // A check for firmware is a request, so it has no result.
      .filter(({ unique_id }) => !unique_id.endsWith('_check_firmware'))
      .filter(({ device, unique_id }) => device && !entities.find((each) => each.unique_id === unique_id).isDisabled)
      .map((each) => [`${each.device.model} ${each.platform} ${each.channel?.name}`, each]),
  );
  for (const { unique_id, platform, device } of kinds.values()) {
    const { entity_id, attributes, state } = entities.find((entity) => entity.unique_id === unique_id);
    for (const [service, data, expected] of PLATFORMS[platform].calls(attributes, state, device)) {
      const before = results(device.id).length;
      const name = `${entity_id} ${service} ${JSON.stringify(data)}`;
      await ha.call(entity_id, service, data);
      t.match(
        await eventually(() => results(device.id)[before], { within: 70_000 }),
        { status: /^(confirmed|sent)$/ },
        name,
      );
      if (expected)
        await assertEventually(
          t,
          async () => actualValues(await ha.entity(entity_id), expected),
          expected,
          name,
          10_000,
        );
    }
  }
});

t.test('evoGateway’s entities keep their unique ids, and work', async (t) => {
  const suffixes = [
    'system_mode',
    'zone_00',
    'zone_00_heat_demand',
    'dhw',
    'dhw_relay_active',
    'dhw_battery',
    'relay_demand_domain_fc_ufh',
    '04_100011_window_state_window_open',
    '10_100050_opentherm_msg_ch_water_pressure_value',
  ];
  const evoGatewayEntities = async () =>
    (await ha.entities()).filter(({ unique_id }) => unique_id.startsWith('evo_gateway_'));
  const find = async (suffix) =>
    (await evoGatewayEntities()).find(({ unique_id }) => unique_id === `evo_gateway_${suffix}`);
  await assertEventually(
    t,
    async () =>
      (await evoGatewayEntities())
        .filter(({ state }) => /^(unavailable|unknown)$/.test(state))
        .map(({ unique_id }) => unique_id),
    [],
  );
  for (const suffix of suffixes) t.ok(await find(suffix), suffix);
  t.equal((await find('10_100050_opentherm_msg_ch_water_pressure_value')).state, '1.5');
  await ha.call((await find('zone_00')).entity_id, 'set_temperature', { temperature: 24 });
  await assertEventually(t, () => installation.simulators.evohome.houses[0].rooms[0].programme.value, 24);
  for (const hvac_mode of ['heat', 'auto']) {
    await ha.call((await find('dhw')).entity_id, 'set_hvac_mode', { hvac_mode });
    await assertEventually(t, async () => (await find('dhw')).state, hvac_mode);
  }
});

t.test('a press of a button is an event, and a device trigger', async (t) => {
  const { device } = (await ha.entities()).find(({ entity_id }) => entity_id === 'event.study_panel_top_left');
  const triggers = await ha.send('device_automation/trigger/list', { device_id: device.id });
  const trigger = triggers.find(({ type, subtype }) => type === 'button_1' && subtype === 'long_press');
  const fired = await ha.subscribe('subscribe_trigger', { trigger: omit(['metadata'], trigger) });
  installation.simulators.velbus.modules.find(({ plan }) => plan.address === 0x30).edge('long_pressed', 1);
  await assertEventually(
    t,
    async () => (await ha.entity('event.study_panel_top_left')).attributes.event_type,
    'long_press',
  );
  await assertEventually(t, () => fired.length, 1);
});

t.test('Assist controls the hardware', (t) => checkAssist(t, installation));
t.test('Alexa controls the hardware', (t) => checkAlexa(t, installation));
t.test('Google Assistant controls the hardware', (t) => checkGoogle(t, installation));

t.test('the gateway is a device, with its ports, its inbox and its schema', async (t) => {
  t.equal(await stateOf('sensor.hearthgate_port_heating'), 'online');
  installation.simulators.evohome.air.announce('34:200010', '30C9', 0, { temperature: 18 });
  await assertEventually(t, () => stateOf('sensor.hearthgate_inbox'), '1');
  const scans = watcher.all('hearthgate/response/scan').length;
  await ha.call('button.hearthgate_scan_heating', 'press');
  await assertEventually(t, () => watcher.all('hearthgate/response/scan').length, scans + 1);

  const path = join(installation.folder, 'schema.yaml');
  const schema = fs.readFileSync(path, 'utf8');
  fs.writeFileSync(path, `${schema}devics: {}\n`);
  await assertEventually(t, () => stateOf('binary_sensor.hearthgate_schema'), 'on');
  t.match((await ha.entity('binary_sensor.hearthgate_schema')).attributes.error, /^schema.yaml:\d+: unknown key/);
  fs.writeFileSync(path, schema);
  await assertEventually(t, () => stateOf('binary_sensor.hearthgate_schema'), 'off');
});

t.test('a rename keeps the entity, and a removal deletes it', async (t) => {
  await request('rename', { id: 'kitchen', new_id: 'galley', name: 'Galley {{ 1 + 1 }}' });
  await assertEventually(
    t,
    async () => (await ha.entity('climate.kitchen')).attributes.friendly_name,
    'Galley {{ 1 + 1 }} Heating',
  );
  await assertInSync(t, 'under its new topics');
  await ha.call('climate.kitchen', 'set_temperature', { temperature: 17 });
  await assertEventually(t, () => installation.simulators.evohome.houses[0].rooms[1].programme.value, 17);
  await request('remove', { id: 'bedroom' });
  await assertEventually(t, () => stateOf('climate.bedroom'), undefined);
  await assertInSync(t, 'no stale entity is left');
});

t.test('entities recover after a restart of the gateway, Home Assistant or the broker', async (t) => {
  await installation.gateway.stop('SIGKILL');
  await assertEventually(t, () => stateOf('climate.lounge'), 'unavailable');
  installation.gateway = installation.run();
  await assertInSync(t, 'the gateway');

  await ha.stop();
  await ha.start();
  await eventually(() => watcher.last('homeassistant/status') === 'online', { within: 60_000 });
  await assertInSync(t, 'Home Assistant');

  await installation.broker.stop();
  await assertEventually(t, () => stateOf('climate.lounge'), 'unavailable');
  await installation.broker.start();
  await assertInSync(t, 'the broker');
  await ha.call('climate.lounge', 'set_temperature', { temperature: 16.5 });
  await assertEventually(t, async () => (await ha.entity('climate.lounge')).attributes.temperature, 16.5);
});

t.test('Home Assistant’s log is clean, except for the broker that was stopped on purpose', async (t) => {
  const { issues } = await ha.send('repairs/list_issues');
  t.strictSame(
    issues.filter(({ domain }) => domain === 'mqtt'),
    [],
    'it asks for no repairs',
  );
  await ha.stop();
  t.strictSame(ha.log, [
    "WARNING homeassistant.components.mqtt.client 'Error returned from MQTT server: The connection was lost.'",
  ]);
});

t.teardown(wholeFile.end);
