import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { slug } from '#dist/outputs/evogateway/slug';
import { eventually } from '../../support/basics.js';
import { CONTROLLER, HOUSE, schemaOf } from '../../support/rig.js';
import { broadcast, COMMANDS, frame, openOutput } from './output-rig.js';

const SCHEMA = schemaOf({
  controller: `${CONTROLLER}, alias: Controller`,
  lounge: `${CONTROLLER}/00, alias: Living Room, actuators: 04:100001`,
  kitchen: `${CONTROLLER}/01, alias: Kitchen, circuits: 02:100007/00`,
  water: `${CONTROLLER}/HW, sensor: 07:100003`,
  valve: '04:100001, alias: Bay Window',
  wall: '34:100002',
  cylinder: '07:100003, alias: Cylinder',
  boiler: '10:100006, alias: Boiler',
  manifold: '02:100007, alias: Manifold',
});
const NOW = /^2026-01-15T20:0\d:\d\d$/;

const open = (t, evogateway = {}, options = {}) => openOutput(t, evogateway, { schema: SCHEMA, ...options });

t.test('names become topic levels as in evoGateway, without illegal characters', async (t) => {
  t.equal(slug('Living Room'), 'living_room');
  t.equal(slug("Kid's Room"), 'kids_room');
  t.equal(slug('HGI evoGateway'), 'hgi_evo_gateway');
  t.equal(slug('CHWaterPressure'), 'ch_water_pressure');
  t.equal(slug('Bed 2/Office'), 'bed_2/_office');
  t.equal(slug('A+B #1'), 'a_b__1');
});

t.test('a message is published as JSON, key by key, and in the state of its zone', async (t) => {
  const { hear } = await open(t);
  const base = 'zones/living_room/trv_bay_window/heat_demand';
  t.strictSame(await hear(frame(' I', '04:100001', CONTROLLER, '3150', '0064')), {
    [base]: '{"zone_idx": "00", "heat_demand": 0.5, "timestamp": "2026-01-15T20:00:05"}',
    [`${base}/zone_idx`]: '00',
    [`${base}/heat_demand`]: '0.5',
    [`${base}/heat_demand_ts`]: '2026-01-15T20:00:05',
    'zones/living_room/state': '{"heat_demand": 0.5, "timestamp": "2026-01-15T20:00:05"}',
  });
  t.strictSame(
    await hear(broadcast('34:200010', '30C9', '000802'), broadcast('01:200000', '30C9', '000802')),
    {},
    'a neighbour’s message is not published',
  );
});

/** A frame, and its topic in the v4, v4_legacy and v3 layouts. */
const TOPICS_BY_LAYOUT = [
  [
    broadcast('04:100001', '30C9', '000802'),
    'zones/living_room/trv_bay_window/temperature',
    'living_room/trv_bay_window/temperature',
    'living_room/trv_bay_window/temperature',
  ],
  [
    broadcast(CONTROLLER, '30C9', '000802010785'),
    'zones/kitchen/ctl_controller/temperature',
    'kitchen/ctl_controller/temperature',
    'kitchen/ctl_controller/temperature',
  ],
  [
    broadcast('07:100003', '1260', '00140A'),
    'zones/_dhw/dhw_cylinder/dhw_temp',
    '_dhw/dhw_cylinder/dhw_temp',
    '_dhw/dhw_cylinder/dhw_temp',
  ],
  [
    broadcast(CONTROLLER, '1F41', '000100FFFFFF'),
    'zones/_dhw/ctl_controller/dhw_mode',
    '_dhw/ctl_controller/dhw_mode',
    '_dhw/ctl_controller/dhw_mode',
  ],
  [
    broadcast(CONTROLLER, '2E04', '00FFFFFFFFFFFF00'),
    'system/controllers/ctl_controller/system_mode',
    'system//ctl_controller/system_mode',
    '_zone_independent/ctl_controller/system_mode',
  ],
  [
    broadcast(CONTROLLER, '0008', 'FCC8'),
    'system/controllers/ctl_controller/relay_demand/_domain_fc_ufh',
    'system//ctl_controller/relay_demand/_domain_fc_ufh',
    '_zone_independent/ctl_controller/relay_demand/_domain_FC_appliance_controller',
  ],
  [
    frame('RP', '10:100006', CONTROLLER, '3220', '00C0192D80'),
    'system/relays/otb_boiler/opentherm_msg/boiler_water_temperature',
    'system/relays/otb_boiler/opentherm_msg/boiler_water_temperature',
    '_zone_independent/relays/otb_boiler/opentherm_msg',
  ],
  [
    broadcast('02:100007', '3150', '00640100'),
    'system/relays/ufc_manifold/heat_demand/_ufx_idx_01',
    'system/relays/ufc_manifold/heat_demand/_ufx_idx_01',
    '_zone_independent/relays/ufc_manifold/heat_demand/_ufx_idx_01',
  ],
  [
    broadcast('34:100002', '30C9', '000802'),
    'system/relays/rnd_100002/temperature',
    'system/relays/rnd_100002/temperature',
    '_zone_unknown/rnd_34:100002/temperature',
  ],
];

for (const [column, layout] of ['v4', 'v4_legacy', 'v3'].entries()) {
  t.test(`each message has the right topic in the ${layout} layout`, async (t) => {
    const { hear } = await open(t, { layout, key_values: false });
    for (const [line, ...topics] of TOPICS_BY_LAYOUT)
      t.match((await hear(line))[topics[column]], /^[{[]/, topics[column]);
  });
}

t.test('values are formatted as in Python', async (t) => {
  const lines = [
    broadcast(CONTROLLER, '2309', '000834017FFF'),
    broadcast('04:100001', '1060', '00C801'),
    broadcast(CONTROLLER, '10A0', '0013880503E8'),
    broadcast('10:100006', '3EF0', '0064100A00FF'),
  ];
  const payloadReader = async (layout) => {
    const published = Object.entries(
      await (await open(t, { layout, json: false, group_by_zone: false })).hear(...lines),
    );
    t.notOk(published.some(([topic, text]) => text.startsWith('{') && !topic.endsWith('/state')));
    return (key) =>
      published
        .filter(([topic]) => topic.endsWith(`/${key}`))
        .map(([, text]) => text)
        .join();
  };
  const v4 = await payloadReader('v4');
  t.equal(v4('setpoint/setpoint'), '');
  t.equal(v4('dhw_params/setpoint'), '50.0');
  t.equal(v4('battery_low'), 'False');
  t.equal(v4('overrun'), '5');
  t.equal(v4('flame_on'), 'True');
  t.equal(v4('modulation_level'), '0.5');
  const v3 = await payloadReader('v3');
  t.equal(v3('setpoint/setpoint'), 'None');
  t.equal(v3('flame_active'), 'True');
  t.equal(v3('modulation_level'), '1.0');
});

t.test('the status follows the gateway and its stick', async (t) => {
  const { rig } = await open(t);
  const status = () => rig.watcher.last('evogateway/status').status;
  t.match(rig.watcher.last('evogateway/status'), { status: 'Online', status_ts: NOW, version: String });
  rig.isPlugged = false;
  rig.stick.destroy();
  await t.resolves(eventually(() => status() === 'RF Timeout'));
  await rig.stop();
  await t.resolves(eventually(() => status() === 'Offline'));
});

t.test('commands are sent, and succeed only when the controller answers', async (t) => {
  const before = ({ watcher }) =>
    watcher.publish(COMMANDS, { command: 'set_system_mode', system_mode: 'away' }, { retain: true });
  const { rig, command } = await open(t, {}, { houses: [HOUSE], port: {}, before });
  const OK = ['Transmitted', 'Successful'];
  t.equal(rig.house.mode.system_mode, 'auto', 'a retained command is not run');
  t.strictSame(await command({ command: 'set_zone_setpoint', zone_idx: 1, setpoint: 19.9 }), OK);
  t.equal(rig.writes.at(-1), '2309 0107C6');
  t.equal(rig.watcher.last('evogateway/zones/kitchen/ctl_controller/setpoint').setpoint, 19.9);
  t.equal(rig.watcher.last('evogateway/zones/kitchen/hgi_evo_gateway/setpoint').setpoint, 19.9);
  t.strictSame(await command({ command: 'set_system_mode', mode: 'eco_boost' }), OK);
  t.strictSame(await command({ command: 'set_dhw_temp', setpoint: 55 }), OK);
  t.equal(rig.writes.at(-1), '10A0 00157C0201F4');
  t.strictSame(await command({ code: '0418', verb: 'RQ', payload: '000000' }), OK);
  t.match(rig.watcher.last(`${COMMANDS}/_last_command`), { status: 'Successful', command: 'code_0418', ts: NOW });

  t.strictSame(await command({ command: 'set_zone_setpoint', zone_idx: '01', setpoint: 99 }), ['Failed']);
  t.match(rig.watcher.last(`${COMMANDS}/_last_command`).error, /setpoint must be a number from 0 to 35/);
  for (const bad of ['not json', { command: { toString: 1 } }, { sys_config: 'RESTART_PROCESS' }])
    t.strictSame(await command(bad), ['Failed']);
  rig.silence();
  t.strictSame(await command({ command: 'ping' }), ['Transmitted', 'Failed']);
});

t.test('schedules and the schema are published on request', async (t) => {
  const { rig, command } = await open(t, {}, { houses: [HOUSE], port: {} });
  await command({ command: 'get_schedule', zone_idx: '01', force_refresh: true });
  const { schedule, zone_idx } = rig.watcher.last('evogateway/zones/kitchen/ctl_controller/zone_schedule');
  t.equal(zone_idx, '01');
  t.strictSame(schedule[0].switchpoints[0], { time_of_day: '06:30', heat_setpoint: 19.5 });
  t.strictSame(await command({ command: 'set_schedule', zone_idx: '00', schedule }), ['Transmitted', 'Successful']);
  t.equal(rig.house.rooms[0].programme.value, 19.5);

  t.strictSame(await command({ sys_config: 'save_schema' }), ['Successful']);
  t.strictSame(rig.watcher.last('evogateway/system/_evogateway/zones'), { '00': 'Living Room', '01': 'Kitchen' });
  t.hasStrict(JSON.parse(fs.readFileSync(join(rig.folder, 'ramses_rf_schema.json'), 'utf8')), {
    main_tcs: CONTROLLER,
    [CONTROLLER]: {
      zones: { '00': { _name: 'Living Room', actuators: ['04:100001'] } },
      underfloor_heating: { '02:100007': { circuits: { '00': { zone_idx: '01' } } } },
    },
    known_list: { '04:100001': { alias: 'Bay Window' } },
  });
});

t.test(
  'evoGateway’s entities keep their topics, keys and unique ids, and are removed with their devices',
  async (t) => {
    const config = (id) => `homeassistant/device/${id}/config`;
    const before = async ({ watcher }) => {
      for (const id of ['evo_gateway_04_999999', 'evo_gateway_10_100006', 'someone_else'])
        await watcher.publish(config(id), 'old', { retain: true });
    };
    const { rig, hear } = await open(t, { discovery: true }, { before });
    const componentsOf = (id) =>
      Object.entries(rig.watcher.last(config(id)).components).map(
        ([key, { platform, unique_id }]) => `${key} ${platform} ${unique_id}`,
      );
    t.strictSame(componentsOf('evo_gateway_zone_00'), [
      'climate climate evo_gateway_zone_00',
      'heat_demand sensor evo_gateway_zone_00_heat_demand',
    ]);
    t.strictSame(componentsOf('evo_gateway_zone_HW'), [
      'climate climate evo_gateway_dhw',
      'battery sensor evo_gateway_dhw_battery',
    ]);
    t.match(componentsOf('evo_gateway').join(), 'system_mode select evo_gateway_system_mode');
    t.match(
      componentsOf('evo_gateway_04_100001').join(),
      'window_state_window_open binary_sensor evo_gateway_04_100001_window_state_window_open',
    );

    await hear(broadcast('04:100001', '30C9', '000802'));
    await rig.ask('remove', { id: 'valve' });
    await rig.clock.advance(2000);
    const retainedTopics = Object.keys(await rig.retained(t));
    t.strictSame(
      retainedTopics.filter((topic) => /04_999999|04_100001|trv_bay/.test(topic)),
      [],
    );
    t.ok(retainedTopics.includes(config('evo_gateway_10_100006')));
    t.ok(retainedTopics.includes(config('someone_else')));
  },
);
