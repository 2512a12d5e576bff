import t from 'tap';
import { HOUR, MINUTE } from '#dist/core/time/clock';
import { eventually } from '../../support/basics.js';
import { CONTROLLER, HOUSE, NEIGHBOUR, Rig, schemaOf } from '../../support/rig.js';

const UNSET = { controller: undefined };
const entry = (rig, id) => rig.gateway.schema.current.devices.find((device) => device.id === id);

t.test('a new installation is in the schema within a minute', async (t) => {
  const rig = await Rig.open(t);
  t.match(entry(rig, 'controller'), { address: CONTROLLER, appliance_control: '13:100050' });
  t.match(entry(rig, 'lounge'), {
    address: `${CONTROLLER}/00`,
    name: 'Lounge',
    area: 'Lounge',
    zone_type: 'radiator_valve',
    sensor: '34:100010',
    actuators: ['04:100011', '04:100012'],
  });
  t.match(entry(rig, 'hot_water'), { address: `${CONTROLLER}/HW`, sensor: '07:100040', hotwater_valve: '13:100041' });
  t.match(rig.gateway.device('lounge_valve_2'), { name: 'Lounge valve 2', area: 'Lounge', parent: 'lounge' });
  t.match(rig.state('lounge'), { setpoint: 21, mode: 'auto', preset: 'none' });
  t.strictSame(rig.inbox, []);
  t.strictSame(rig.port.status, { status: 'online', message: undefined });
});

t.test('twelve zones and their state are in the schema within a minute', async (t) => {
  const zones = Array.from({ length: 12 }, (_, n) => ({
    ...HOUSE.zones[1],
    name: `Room ${n}`,
    sensor: `34:1001${10 + n}`,
    actuators: [`04:1002${10 + n}`],
  }));
  const rig = await Rig.open(t, { houses: [{ ...HOUSE, zones }] });
  t.match(entry(rig, 'room_11'), { address: `${CONTROLLER}/0B`, sensor: '34:100121', actuators: ['04:100221'] });
  t.match(rig.state('room_11'), { setpoint: 19.5, mode: 'auto', temperature: Number });
});

t.test('a scan completes over a poor link, and despite requests that the controller does not support', async (t) => {
  const rig = new Rig(t);
  let count = 0;
  rig.simulator.air.dropsFrame = ({ verb, code, payload }) =>
    verb === 'RP' &&
    (++count % 3 === 0 || (code === '0005' && payload[1] === 0x11) || (code === '000C' && payload[1] > 0x0c));
  await rig.start();
  await rig.clock.advance(3 * MINUTE);
  t.match(entry(rig, 'bedroom'), { sensor: '22:100030', actuators: ['04:100031'] });
  t.notOk(entry(rig, 'hot_water'));
});

t.test('a scan waits for a silent controller, and says so', async (t) => {
  const rig = new Rig(t);
  rig.silence();
  await rig.start();
  await rig.clock.advance(10 * MINUTE);
  t.strictSame(rig.ids, []);
  t.match(rig.port.status.message, /01:145038 did not answer/);
  rig.restoreRadio();
  await rig.clock.advance(6 * MINUTE);
  t.ok(rig.ids.includes('lounge'));
});

t.test('with no controller set, the only one heard in a sync cycle is used', async (t) => {
  const rig = await Rig.open(t, { port: UNSET, after: 200_000 });
  await rig.hear('080 RP --- 01:145039 18:100009 --:------ 30C9 003 000802');
  t.strictSame(rig.sent, [], 'nothing is sent while it listens');
  await rig.clock.advance(MINUTE);
  t.ok(rig.ids.includes('lounge'), 'one frame with a corrupt id does not count as a second controller');
});

t.test('with several controllers in range, none is used until the user chooses', async (t) => {
  const rig = await Rig.open(t, { port: UNSET, houses: [HOUSE, NEIGHBOUR], after: 20 * MINUTE });
  t.strictSame(rig.ids, []);
  t.strictSame(rig.sent, []);
  t.match(rig.port.status, {
    status: 'offline',
    detail: 'configuration_error',
    message: /01:145038, 01:200000. Set "controller"/,
  });
  await rig.request('approve', { port: 'heating', address: CONTROLLER });
  await rig.clock.advance(MINUTE);
  t.ok(rig.ids.includes('lounge'));
  t.notOk(rig.sent.some(({ line }) => line.includes(':2000')));
});

t.test('a neighbour’s thermostat waits in the inbox, and nothing is sent to it', async (t) => {
  const rig = await Rig.open(t, { houses: [HOUSE, NEIGHBOUR], after: HOUR });
  t.strictSame(rig.inbox.sort(), ['01:200000', '04:200011', '13:200050', '34:200010']);
  t.notMatch(rig.schema, ':2000');
  t.notOk(rig.sent.some(({ line }) => line.includes(':2000')));
  t.equal(rig.state('lounge').setpoint, 21, 'their zone 00 is not ours');
});

t.test('a port that has only a fan does not use a neighbour’s controller', async (t) => {
  const rig = await Rig.open(t, {
    port: UNSET,
    schema: schemaOf({ fan: '32:100080, class: fan' }),
    houses: [NEIGHBOUR],
    after: 10 * MINUTE,
  });
  t.match(await rig.request('send_command', { command: 'set_system_mode', ctl_id: '01:200000' }), {
    ok: false,
    error: /not in the schema/,
  });
  t.notOk(rig.sent.some(({ line }) => line.includes(':2000')));
});

t.test('entries written by hand are read at start, and nothing is added', async (t) => {
  const rig = await Rig.open(t, {
    port: UNSET,
    schema: schemaOf({ den: `${CONTROLLER}/1, name: Den`, tank: `${CONTROLLER}/hw` }),
    after: 10_000,
  });
  t.strictSame(rig.ids, ['den', 'tank']);
  t.match(rig.state('den'), { setpoint: 19.5, mode: 'auto', window_open: false });
  t.match(rig.state('tank'), { setpoint: 50, mode: 'auto', temperature: Number });
  t.match(entry(rig, 'den'), { name: 'Den', model: 'Zone', sensor: '04:100021' });
  t.ok(rig.inbox.includes(`${CONTROLLER}/00`));
});

t.test('a deleted entry stays deleted through a restart and a scan', async (t) => {
  const rig = await Rig.open(t);
  await rig.request('remove', { id: 'kitchen' });
  await rig.restart();
  await rig.clock.advance(MINUTE);
  t.ok((await rig.request('scan', { port: 'heating' })).ok);
  await rig.clock.advance(5 * MINUTE);
  t.notOk(rig.ids.includes('kitchen'));
  t.ok(rig.inbox.includes(`${CONTROLLER}/01`));
});

t.test('the schema follows changes on the controller, except for values that the user wrote', async (t) => {
  const rig = await Rig.open(t);
  await rig.save(rig.schema.replace('sensor: 22:100030', 'sensor: 22:100099 # mine'));
  rig.house.rooms[0].sensor = '34:100077';
  rig.house.rooms[2].sensor = '22:100078';
  await rig.request('scan', {});
  await rig.clock.advance(2 * MINUTE);
  t.equal(entry(rig, 'lounge').sensor, '34:100077');
  t.match(rig.schema, 'sensor: 22:100099 # mine');
  t.match(rig.schema, 'address: 34:100077');
});

t.test('a name from the controller stays text', async (t) => {
  const zones = ['a/b+#', '<id>: {{ x }}', 'Küche'].map((name, n) => ({ ...HOUSE.zones[n], name }));
  const rig = await Rig.open(t, { houses: [{ ...HOUSE, zones }] });
  const found = rig.gateway.devices.all.filter(({ model }) => model === 'Zone');
  t.strictSame(
    found.map(({ id, name }) => [id, name]),
    [
      ['a_b', 'a/b+#'],
      ['id_x', '<id>: {{ x }}'],
      ['kuche', 'Küche'],
    ],
  );
});

t.test('listen_only sends nothing, and finds the zones by listening', async (t) => {
  const rig = await Rig.open(t, { port: { listen_only: true }, after: 20 * MINUTE });
  t.match(rig.state('zone_00'), { setpoint: 21, temperature: Number });
  t.match(await rig.set('zone_00', { setpoint: 20 }), { status: 'rejected', error: /listen_only/ });
  t.match(await rig.gateway.refresh('zone_00'), { status: 'rejected' });
  t.strictSame(rig.sent, []);
});

t.test('a packet log can be replayed into the same house', async (t) => {
  const live = await Rig.open(t, { port: { packet_log: true } });
  const ids = live.ids;
  const lounge = live.state('lounge');
  await live.stop();
  const replay = await Rig.open(t, { port: { ...UNSET, path: `file://${live.folder}/logs/heating.log` }, after: 0 });
  await eventually(() => replay.port.status.message === 'the log has been replayed', {
    between: () => replay.clock.advance(1),
  });
  t.strictSame(replay.ids, ids);
  t.hasStrict(replay.state('lounge'), { temperature: lounge.temperature, setpoint: 21, mode: 'auto' });
  t.match(await replay.set('lounge', { setpoint: 20 }), { status: 'rejected', error: /replays a log/ });
});
