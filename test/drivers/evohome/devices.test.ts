import t from 'tap';
import { HOUR, MINUTE } from '#dist/core/time/clock';
import { evohome } from '#dist/drivers/evohome/index';
import { BIG_HOUSE, CONTROLLER, Rig, schemaOf } from '../../support/rig.js';

const FAN = '32:100080';
const openBigHouse = (t, options = {}) => Rig.open(t, { houses: [BIG_HOUSE], after: 5 * MINUTE, ...options });
const openListenOnly = (t, devices) =>
  Rig.open(t, { schema: schemaOf(devices), houses: [], port: { listen_only: true, watchdog: 0 }, after: 5000 });
const withFan = (t, options) => openBigHouse(t, { schema: schemaOf({ fan: `${FAN}, ${options}` }), after: MINUTE });
const channels = (rig, id) => rig.gateway.device(id).channels.map(({ name }) => name);
const byte = (number) => number.toString(16).padStart(2, '0');

t.test('a change to one setting keeps the others', async (t) => {
  const rig = await openBigHouse(t);
  rig.house.rooms[0].settings.local_override = false;
  const cases = [
    ['lounge', { max_setpoint: 28 }, '000A 001101F40AF0'],
    ['lounge', { window_function: false, min_setpoint: 10 }, '000A 001303E80AF0'],
    ['hot_water', { overrun: 7 }, '10A0 0013880701F4'],
    ['hall', { max_flow_setpoint: 45 }, '1030 04C8012DC9010FCA0196CB010FCC0101'],
    ['controller', { cycle_rate: 3 }, '1100 FC0C040400009601'],
  ];
  for (const [id, values, frame] of cases) {
    const result = await rig.set(id, values);
    t.equal(result.status, 'confirmed');
    t.equal(rig.writes.at(-1), frame);
    t.hasStrict(rig.state(id), values);
  }
  t.notOk(channels(rig, 'lounge').includes('max_flow_setpoint'));
});

t.test('a zone is renamed on the controller, in plain letters only', async (t) => {
  const rig = await Rig.open(t);
  t.equal((await rig.set('lounge', { zone_name: 'Snug' })).status, 'confirmed');
  await rig.clock.advance(5000);
  t.equal(rig.house.rooms[0].name, 'Snug');
  t.equal(rig.gateway.device('lounge').name, 'Snug');
  for (const zone_name of ['Küche', 'a\r\n!B', 'x'.repeat(21)])
    t.equal((await rig.set('lounge', { zone_name })).status, 'rejected');
});

t.test('the controller’s clock is read, and set with its summer time', async (t) => {
  const rig = new Rig(t);
  rig.house.clockError = -HOUR;
  await rig.start();
  await rig.clock.advance(MINUTE);
  t.match(rig.state('controller').time, /^2026-01-15T19:00/);
  t.equal((await rig.set('controller', { sync_clock: 'PRESS' })).status, 'confirmed');
  t.equal(rig.writes.at(-1), '313F 00600001140F0107EA');
  t.match(rig.state('controller').time, /^2026-01-15T20:01/);
  rig.clock.jump(181 * 24 * HOUR);
  await rig.set('controller', { sync_clock: 'PRESS' });
  t.equal(rig.writes.at(-1), '313F 00608001150F0707EA');
});

t.test('a fault is active until the log restores it', async (t) => {
  // A log entry about a valve in zone 00, on 2026-01-15 at `minute` minutes past 19:00.
  const entry = (state, fault, minute) => {
    const stamp = 2 ** 36 + 15 * 2 ** 31 + 26 * 2 ** 24 + 19 * 2 ** 19 + minute * 2 ** 13;
    return `00${state}00B0${fault}00040000${stamp.toString(16).padStart(12, '0')}FFFF70001186AB`;
  };
  const rig = new Rig(t);
  const { faults } = rig.simulator.controllers[0].records;
  faults.push(entry('40', '06', 3), entry('00', '04', 2), entry('00', '06', 1));
  await rig.start();
  await rig.clock.advance(2 * MINUTE);
  t.hasStrict(rig.state('controller'), {
    fault: true,
    last_fault: 'battery_low of actuator 04:100011 in 00 at 2026-01-15T19:02:00',
  });
  t.hasStrict((await rig.request('get_faults', { id: 'controller' })).data.faults, [
    { state: 'restore', fault: 'comms_fault', active: false, time: '2026-01-15T19:03:00+01:00' },
    { fault: 'battery_low', device: '04:100011', active: true },
    { fault: 'comms_fault', active: false },
  ]);

  faults.unshift(entry('40', '04', 4));
  rig.sent.length = 0;
  await rig.clock.advance(6 * MINUTE);
  t.equal(rig.state('controller').fault, false);
  t.notOk(
    rig.sent.some(({ line }) => line.includes('0418 003 000002')),
    'what is known is not read again',
  );
  t.equal((await rig.request('get_faults', { id: 'controller' })).data.faults.length, 4);
  t.equal((await Rig.open(t, { after: 2 * MINUTE })).state('controller').fault, false, 'an empty log has no fault');
});

t.test('a bridge has channels and polls only for the data ids that its boiler answers', async (t) => {
  const rig = await openBigHouse(t);
  t.hasStrict(rig.state('boiler'), {
    pressure: 1.5,
    flame: true,
    modulation: 100,
    flow_temperature: 63,
    burner_starts: 4210,
    fault: false,
    fault_text: 'no fault',
  });
  t.notOk(channels(rig, 'boiler').includes('outdoor_temperature'));
  rig.sent.length = 0;
  await rig.clock.advance(HOUR);
  const asked = new Set(rig.sent.flatMap(({ line }) => / 3220 005 ....(..)/.exec(line)?.[1] ?? []));
  t.strictSame([...asked].sort(), ['00', '01', '05', '11', '12', '19', '1C', '39']);
  await rig.hear('045 RP --- 10:100050 01:145038 --:------ 3220 005 00C01947AB');
  t.equal(rig.state('boiler').flow_temperature, null, 'a filler value is not a temperature');
});

t.test('flame, heating and setpoint are decoded at any modulation level', async (t) => {
  const rig = await openListenOnly(t, { boiler: '10:100006' });
  const results = new Set();
  for (let level = 0; level < 256; level++) {
    const line = `045  I --- 10:100006 --:------ 10:100006 3EF0 009 00${byte(level)}100A00FF032600`;
    await rig.hear(line);
    const { flame_on, ch_active, ch_setpoint } = evohome.decode(line).payload;
    const { flame, heating, setpoint } = rig.state('boiler');
    results.add([flame_on, ch_active, ch_setpoint, flame, heating, setpoint].join());
  }
  t.strictSame([...results], ['true,true,38,true,true,38']);
});

t.test('TPI settings decode whatever their unexplained bytes', async (t) => {
  const decoded = Array.from(
    { length: 256 },
    (_, n) =>
      evohome.decode(`045  I --- 01:100000 --:------ 01:100000 1100 008 FC180400${byte(n)}7FFF${byte(n)}`).payload,
  );
  t.strictSame(
    decoded,
    Array(256).fill({ domain_id: 'FC', cycle_rate: 6, min_on_time: 1, min_off_time: 0, proportional_band_width: null }),
  );
});

t.test('a scan maps underfloor circuits to their zones', async (t) => {
  const rig = await openBigHouse(t);
  t.match(rig.schema, /bathroom:[^/]+\/03[^/]+circuits: \[02:100061\/00\]/);
  t.equal(rig.gateway.device('underfloor_controller').parent, 'controller');
  t.hasStrict(rig.state('underfloor_controller'), { heat_demand_1: rig.state('bathroom').heat_demand, setpoint_1: 22 });
});

t.test('a circuit’s demand goes to the zone that its controller names, whatever its own number', async (t) => {
  const rig = await openListenOnly(t, { hall: `${CONTROLLER}/00`, den: `${CONTROLLER}/01` });
  const assignCircuit = (circuit, zone, controller = '06368E') =>
    rig.hear(`045 RP --- 02:100007 18:100009 --:------ 000C 006 ${circuit}09${zone}${controller}`);
  await assignCircuit('00', '01');
  await assignCircuit('01', '00', '070D40');
  await rig.hear('045  I --- 02:100007 --:------ 02:100007 3150 004 00280100');
  t.equal(rig.state('hall').heat_demand, null, 'the other circuit is a neighbour’s');
  t.equal(rig.state('den').heat_demand, 20);
  await assignCircuit('01', '01');
  await rig.hear('045  I --- 02:100007 --:------ 02:100007 3150 004 00280164');
  t.equal(rig.state('hall').heat_demand, null);
  t.equal(rig.state('den').heat_demand, 50);
});

t.test('a ventilation device is known by its codes, whatever its prefix', async (t) => {
  const rig = await openListenOnly(t, {});
  await rig.hear(
    '076  I --- 18:100020 --:------ 18:100020 31D9 004 00000200',
    '076  I 015 --:------ --:------ 02:100021 22F1 003 000204',
    '076  I --- 37:100022 --:------ 37:100022 1298 003 000320',
    '076  I --- 37:100022 32:100020 --:------ 22F1 003 000207',
  );
  t.strictSame(
    rig.gateway.inbox.list().map(({ model }) => model),
    ['Fan', 'Remote', 'Air sensor'],
  );
  await rig.request('approve', { port: 'heating', address: '37:100022', id: 'air' });
  t.match(rig.schema, 'class: air_sensor');
  t.equal(rig.state('air').co2, 800);
});

t.test('byte 2 of a fan’s state is a mode or a speed, by its make', async (t) => {
  const makes = {
    orcon: '32:100020, make: orcon',
    vasco: '32:100021, make: vasco',
    itho: '32:100022, make: itho',
    unset: '32:100023',
  };
  const rig = await openListenOnly(t, makes);
  await rig.hear(
    ...Object.values(makes)
      .map((entry) => entry.slice(0, 9))
      .map((id) => `076  I --- ${id} --:------ ${id} 31D9 ${id.endsWith('2') ? '003 000064' : '004 00000200'}`),
  );
  const expected = {
    orcon: { mode: 'medium', speed: undefined },
    vasco: { mode: 'low', speed: undefined },
    itho: { mode: null, speed: 50 },
    unset: { mode: undefined, speed: undefined },
  };
  for (const [id, { mode, speed }] of Object.entries(expected)) {
    t.equal(rig.state(id).mode, mode, `mode of ${id}`);
    t.equal(rig.state(id).speed, speed, `speed of ${id}`);
  }
  const { payload } = evohome.decode('076  I --- 32:100020 --:------ 32:100020 31D9 004 00000200');
  t.equal(payload.fan_mode, '02');
  t.equal(payload.exhaust_fan_speed, undefined);
});

t.test('a fan is commanded with the id of its remote', async (t) => {
  const rig = await withFan(t, 'make: orcon, remote: 37:100081');
  const [fan] = rig.simulator.fans;
  t.hasStrict(rig.state('fan'), {
    mode: 'low',
    state: 'ON',
    speed: 30,
    humidity: 52,
    filter_days: 120,
    bypass: 'auto',
  });
  const cases = [
    [
      { mode: 'high' },
      'confirmed',
      ' I --- 37:100081 32:100080 --:------ 22F1 003 000307',
      { mode: 'high', speed: 80 },
    ],
    [{ state: 'OFF' }, 'confirmed', '22F1 003 000707', { mode: 'off', state: 'OFF' }],
    [{ state: 'ON' }, 'confirmed', '22F1 003 000407', { mode: 'auto' }],
    [{ boost: 'PRESS' }, 'sent', '22F3 007 00121E03040404', { minutes_left: 30 }],
    [
      { bypass: 'on' },
      'confirmed',
      ' W --- 37:100081 32:100080 --:------ 22F7 003 00C8EF',
      { bypass: 'on', bypass_position: 100 },
    ],
    [{ reset_filter: 'PRESS' }, 'confirmed', '10D0 002 00FF', { filter_life: 100 }],
  ];
  for (const [values, status, frame, state] of cases) {
    t.strictSame(await rig.set('fan', values), { status });
    await rig.clock.advance(100);
    t.match(rig.sent.findLast(({ line }) => line.startsWith(' ')).line, frame);
    t.hasStrict(rig.state('fan'), state);
  }
  t.notOk(rig.inbox.includes('37:100081'), 'a frame sent on behalf of the remote does not put it in the inbox');

  t.match(
    await rig.request('send_command', {
      command: 'set_fan_param',
      fan_id: FAN,
      src_id: '37:100081',
      param_id: '3F',
      value: 40,
    }),
    { ok: true },
  );
  t.equal(fan.parameters.get(0x3f)[8], 80);
  t.match(await rig.request('send_command', { command: 'set_fan_param', fan_id: FAN, param_id: '3F', value: 90 }), {
    ok: false,
    error: /from 0 to 80/,
  });
});

t.test('a fan ignores a remote until it is bound', async (t) => {
  const rig = await withFan(t, 'make: orcon, remote: 37:100099');
  t.match(await rig.set('fan', { mode: 'high' }), { status: 'failed', error: /bound to it/ });
  t.match(await rig.request('bind', { id: 'fan' }), { ok: false, error: /binding mode/ });
  rig.simulator.fans[0].isBinding = true;
  t.ok((await rig.request('bind', { id: 'fan' })).ok);
  t.match(rig.sent.findLast(({ line }) => line.includes('1FC9 024')).line, /0022F1.{6}0022F3.{6}6710E0.{6}001FC9/);
  t.strictSame(await rig.set('fan', { mode: 'high' }), { status: 'confirmed' });
});

t.test('a fan that does not report its mode gives "sent", and an assumed state', async (t) => {
  const cases = [
    ['itho', 'medium', /^ I \d{3} --:------ --:------ 37:100081 22F1 003 000304/],
    ['nuaire', 'boost', / 37:100081 32:100080 --:------ 22F1 003 00030A/],
  ];
  for (const [make, mode, frame] of cases) {
    const rig = await withFan(t, `make: ${make}, remote: 37:100081`);
    t.equal((await rig.set('fan', { mode })).status, 'sent');
    t.match(rig.sent.at(-1).line, frame);
    t.equal(rig.state('fan').mode, mode);
    t.ok(rig.gateway.device('fan').channels.find(({ name }) => name === 'mode').assumed);
  }
});
