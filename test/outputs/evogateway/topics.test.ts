import t from 'tap';
import { CONTROLLER, schemaOf } from '../../support/rig.js';
import { broadcast, frame, openOutput } from './output-rig.js';

const STICK = '18:100009';
const schema = schemaOf({
  controller: `${CONTROLLER}, appliance_control: 10:100006`,
  lounge: `${CONTROLLER}/00, alias: Lounge, circuits: 02:100007/00`,
  kitchen: `${CONTROLLER}/01, alias: Kitchen, circuits: [02:100007/01, 02:100008/02]`,
  attic: `${CONTROLLER}/02, alias: Attic, sensor: 34:100002, circuits: [02:100008/00, 02:100008/01]`,
  hall: `${CONTROLLER}/03, alias: Hall, sensor: ${CONTROLLER}`,
  unnamed: `${CONTROLLER}/04, actuators: 04:100001`,
  water: `${CONTROLLER}/HW, sensor: 07:100003, hotwater_valve: 13:100004, heating_valve: 13:100005`,
  valve: '04:100001',
  wall: '34:100002',
  cylinder: '07:100003, alias: Cylinder',
  water_relay: '13:100004, alias: Hotwater Valve',
  heating_relay: '13:100005',
  boiler: '10:100006, alias: Boiler',
  downstairs: '02:100007, alias: Downstairs',
  upstairs: '02:100008',
  fan: '32:100080, class: fan',
});
const RELAYS = '_zone_independent/relays';
const BOILER = `${RELAYS}/otb_boiler`;

const open = async (t, settings) => (await openOutput(t, settings, { schema })).hear;
const fromBoiler = (code, payload) => frame('RP', '10:100006', CONTROLLER, code, payload);
const request = (code, payload) => frame('RQ', STICK, CONTROLLER, code, payload);
const messageTopics = (published) => Object.keys(published).filter((topic) => !topic.endsWith('_ts'));

/** What the frame is, the frame, its topic in evoGateway 3.14, and its topic in Hearthgate 0.1.0 if that is another. */
const V3_TOPICS = [
  [
    'the hot water relay',
    broadcast('13:100004', '3EF0', '00C8FF'),
    `${RELAYS}/bdr_hotwater_valve/actuator_state`,
    '_dhw/bdr_hotwater_valve/actuator_state',
  ],
  [
    'the heating relay, with no alias',
    broadcast('13:100005', '3EF0', '00C8FF'),
    `${RELAYS}/bdr_heating_valve/actuator_state`,
    '_dhw/bdr_13:100005/actuator_state',
  ],
  [
    'the cylinder sensor, with an alias',
    broadcast('07:100003', '1260', '00140A'),
    '_dhw/dhw_sensor/dhw_temp',
    '_dhw/dhw_cylinder/dhw_temp',
  ],
  [
    'a zone’s sensor with no alias',
    broadcast('34:100002', '30C9', '000802'),
    'attic/rnd_rnd:100002/temperature',
    'attic/rnd_34:100002/temperature',
  ],
  [
    'a valve in a zone with no name',
    broadcast('04:100001', '30C9', '000802'),
    '_zone_unknown/trv_04:100001/temperature',
    '_zone_04/trv_04:100001/temperature',
  ],
  [
    'a controller that is a zone’s sensor',
    broadcast(CONTROLLER, '2E04', '00FFFFFFFFFFFF00'),
    'hall/ctl_controller/system_mode',
    '_zone_independent/ctl_controller/system_mode',
  ],
  [
    'a domain of that controller',
    broadcast(CONTROLLER, '0008', 'FCC8'),
    '_zone_independent/ctl_controller/relay_demand/_domain_FC_appliance_controller',
  ],
  [
    'a request about a domain',
    request('1100', 'FC'),
    `${RELAYS}/hgi_evo_gateway/tpi_params/_domain_FC_appliance_controller`,
    '_zone_independent/hgi_evo_gateway/tpi_params/_domain_FC_appliance_controller',
  ],
  [
    'a request about zone 00',
    request('2349', '00'),
    'lounge/hgi_evo_gateway/zone_mode',
    '_zone_independent/hgi_evo_gateway/zone_mode',
  ],
  [
    'a request for a fault',
    request('0418', '000003'),
    '_zone_independent/hgi_evo_gateway/system_fault',
    '_zone_independent/hgi_evo_gateway/system_fault/03',
  ],
  ['a circuit', broadcast('02:100007', '22C9', '0105DC0A2801'), 'kitchen/ufc_downstairs/ufh_setpoint'],
  [
    'a circuit with no zone',
    frame('RP', '02:100007', STICK, '000C', '03097FFFFFFF'),
    `${RELAYS}/ufc_downstairs/zone_devices/None`,
    `${RELAYS}/ufc_downstairs/zone_devices`,
  ],
  [
    'a circuit of a second underfloor controller',
    broadcast('02:100008', '22C9', '0005DC0A2801'),
    'lounge/ufc_ufh_controller_ufc:100008/ufh_setpoint',
    'attic/ufc_02:100008/ufh_setpoint',
  ],
  [
    'a circuit that would overwrite the same controller’s circuit in the kitchen',
    broadcast('02:100008', '22C9', '0105DC0A2801'),
    'attic/ufc_ufh_controller_ufc:100008/ufh_setpoint',
    'attic/ufc_02:100008/ufh_setpoint',
  ],
];

t.test('in the v3 layout, a message is on evoGateway’s topic and on the released one', async (t) => {
  const hear = await open(t, { layout: 'v3', key_values: false });
  for (const [what, line, ...topics] of V3_TOPICS) t.strictSame(messageTopics(await hear(line)), topics, what);
});

t.test('without zone folders, v3 has only the cylinder sensor under hot water', async (t) => {
  const hear = await open(t, { layout: 'v3', key_values: false, group_by_zone: false });
  t.ok('bdr_hotwater_valve/actuator_state' in (await hear(broadcast('13:100004', '3EF0', '00C8FF'))));
  t.ok('_dhw/dhw_sensor/dhw_temp' in (await hear(broadcast('07:100003', '1260', '00140A'))));
});

t.test('v3’s keys are published beside ours', async (t) => {
  const hear = await open(t, { layout: 'v3' });
  const outdoor = await hear(fromBoiler('1290', '0002EE'));
  t.equal(outdoor[`${BOILER}/outdoor_temp/temperature`], '7.5');
  t.equal(outdoor[`${BOILER}/outdoor_temp/outdoor_temp`], '7.5');

  const limits = await hear(fromBoiler('3220', '0040303C28'));
  t.equal(
    limits[`${BOILER}/opentherm_msg/open_therm/open_therm`],
    "{'msg_id': 48, 'msg_type': 'Read-Ack', 'msg_name': {'hb': 'DHWUpperBound', 'lb': 'DHWLowerBound'}, 'value_hb': 60, 'value_lb': 40, 'description': 'DHW setpoint boundaries'}",
  );
  t.equal(limits[`${BOILER}/opentherm_msg/value_hb`], '60');

  const fan = await hear(broadcast('32:100080', '31DA', '00EF007FFF3E4107D0089808F807C1F800000328280000EFEF7FFF7FFF'));
  t.equal(fan['_zone_unknown/32:100080/hvac_state/exhaust_temperature'], '20.0');
  t.equal(fan['_zone_unknown/32:100080/hvac_state/exhaust_temp'], '20.0');
  t.equal((await hear(request('2349', '00')))['lounge/hgi_evo_gateway/zone_mode/zone_idx'], '00');
});

t.test('in the v4 layouts, a message is on evoGateway’s topic and on the released one', async (t) => {
  const hear = await open(t, { layout: 'v4_legacy', system_topic: 'other', key_values: false });
  t.strictSame(messageTopics(await hear(broadcast('02:100007', '3150', '0564'))), [
    'other/relays/ufc_downstairs/heat_demand',
    'other/relays/ufc_downstairs/heat_demand/_ufx_idx_05',
    'system/state',
    'other/state',
  ]);
  t.ok('_dhw/bdr_hotwater_valve/actuator_state' in (await hear(broadcast('13:100004', '3EF0', '00C8FF'))));
});

t.test('the time of the next sync and a fan’s counts are written as evoGateway writes them', async (t) => {
  const hear = await open(t, { group_by_zone: false });
  const sync = await hear(broadcast(CONTROLLER, '1F09', 'FF04B0'));
  t.equal(sync['ctl_145038/system_sync/_next_sync'], '20:02:05');
  const parameter = await hear(broadcast('32:100080', '2411', '0000312E100000009600000000000007080000001EA62C'));
  t.equal(parameter['32_100080/fan_params/value'], '150');
});
