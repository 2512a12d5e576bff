import t from 'tap';
import { HOUR, MINUTE, SECOND } from '#dist/core/time/clock';
import { CLUSTER, TYPE } from '#dist/simulators/zigbee/attributes';
import { DEMO_DEVICES } from '#dist/simulators/zigbee/plans';
import { ZigbeeRig, zigbeeSchema } from '../../support/zigbee-rig.js';

const CONFIRMED = { status: 'confirmed' };
const { bulb, plug, climate, valve } = DEMO_DEVICES;
const unknownModel = (...endpoints) => ({
  ieee: '0x00000000000000aa',
  model: 'Homemade',
  manufacturer: 'Nobody',
  isMains: true,
  endpoints,
});

t.test('the demo’s devices report their state and carry out commands', async (t) => {
  const rig = await ZigbeeRig.paired(t);
  const events = [];
  rig.gateway.devices.on('event', ({ id }, channel, type) => events.push(`${id} ${channel} ${type}`));
  for (const id of ['motion', 'contact']) rig.at(id).setZoneAlarm(true);
  for (const command of [2, 1, 2]) rig.at('button').say(CLUSTER.onOff, command);
  await rig.clock.advance(10);
  t.hasStrict(rig.state('climate'), { humidity: 48, battery: 87 });
  t.equal(rig.state('motion').occupancy, true);
  t.equal(rig.state('contact').contact, false);
  t.strictSame(events, ['button action single', 'button action double', 'button action single']);
  t.notOk('action' in rig.state('button'));

  const commands = [
    ['bulb', { brightness: 50 }, { state: 'ON', brightness: 50 }, '8 4 7f00000000'],
    ['bulb', { state: 'ON', brightness: 100, transition: 2 }, { brightness: 100 }, '8 4 fe14000000'],
    ['bulb', { color: '#ff0000' }, { color_mode: 'xy', color: { h: 0, s: 100 } }],
    ['bulb', { color: '{"x": 0.2, "y": 0.6}' }, { color: { x: 0.2, y: 0.6 } }],
    ['bulb', { color_temp: 250 }, { color_mode: 'color_temp', color_temp: 250 }],
    ['bulb', { state: 'OFF', color_temp: 300 }, { state: 'OFF', color_temp: 300 }, '6 0'],
    ['plug', { state: 'ON' }, { state: 'ON', power: 60, energy: 12.34 }, '6 1'],
    ['valve', { setpoint: 22.5 }, { setpoint: 22.5, temperature: 19 }],
    ['valve', { mode: 'off' }, { mode: 'off' }],
    ['valve', { mode: 'auto' }, { mode: 'auto' }],
  ];
  for (const [id, values, state, frame] of commands) {
    t.strictSame(await rig.set(id, values), CONFIRMED, JSON.stringify(values));
    t.hasStrict(rig.state(id), state);
    if (frame) t.equal(rig.at(id).lastCommand, frame);
  }
  for (const values of [
    { factory_reset: true },
    { zcl_command: {} },
    { transition: 1 },
    { color: { x: 2, y: 0 } },
    { color: 'red' },
  ])
    t.equal((await rig.set('bulb', values)).status, 'rejected', JSON.stringify(values));
  // The siren's converter asks for no acknowledgement.
  t.strictSame(await rig.set('siren', { state: 'ON', duration: 30 }), { status: 'sent' });
  t.equal(rig.at('siren').lastCommand, '502 0 351e000001');
  t.match(await rig.set('siren', { warning: { mdoe: 'stop' } }), { error: /Did you mean "mode"/ });
});

t.test('a command that the device refuses fails, and does not change the state', async (t) => {
  const rig = await ZigbeeRig.paired(t, { devices: { bulb } });
  rig.at('bulb').errorStatus.commands = 0x01;
  t.match(await rig.set('bulb', { state: 'ON' }), { status: 'failed', error: /refused it: FAILURE/ });
  t.equal(rig.state('bulb').state, 'OFF');
});

t.test('an invalid value is null, and the other values stay', async (t) => {
  const rig = await ZigbeeRig.paired(t, { devices: { climate, plug, valve } });
  const cases = [
    ['climate', CLUSTER.temperature, 0, 0x8000, 'temperature', -550, -5.5],
    ['climate', CLUSTER.humidity, 0, 0xffff, 'humidity', 5000, 50],
    ['climate', CLUSTER.power, 0x21, 0xff, 'battery', 100, 50],
    ['valve', CLUSTER.thermostat, 0, 0x8000, 'temperature', 2000, 20],
    ['plug', CLUSTER.electrical, 0x50b, 0x8000, 'power', 7, 7],
  ];
  for (const [id, cluster, attribute, invalidValue, channel, raw, value] of cases) {
    const before = rig.state(id);
    for (const [sent, published] of [
      [invalidValue, null],
      [raw, value],
    ]) {
      rig.at(id).change(cluster, attribute, sent);
      await rig.clock.advance(1);
      t.strictSame(
        rig.state(id),
        { ...before, [channel]: published, ...(id === 'valve' && { local_temperature: published }) },
        `${id} ${channel} ${published}`,
      );
    }
  }
});

t.test('edited options apply at once, and the log names a wrong option', async (t) => {
  const rig = await ZigbeeRig.paired(t, { devices: { climate } });
  await rig.save(
    zigbeeSchema({ climate }, { climate: 'options: { temperature_calibration: -1.5, humidity_precison: 0 }' }),
  );
  rig.at('climate').change(CLUSTER.temperature, 0, 2000);
  await rig.clock.advance(1);
  t.equal(rig.state('climate').temperature, 18.5);
  t.match(rig.log.lines.join(), /options of climate: .*Did you mean "humidity_precision"/);
});

t.test('an unknown model works from its standard clusters, on each endpoint', async (t) => {
  const relay = { inputClusters: { [CLUSTER.onOff]: [[0, TYPE.bool, 0]] } };
  const rig = await ZigbeeRig.paired(t, { devices: { own: unknownModel(relay, relay) } });
  t.strictSame(await rig.set('own', { state_2: 'ON' }), CONFIRMED);
  t.hasStrict(rig.state('own'), { state_1: 'OFF', state_2: 'ON' });
  const [first, second] = rig.device('own').endpoints;
  t.equal(first.value(CLUSTER.onOff, 0), 0);
  t.equal(second.value(CLUSTER.onOff, 0), 1);
});

t.test('a blind has 100 for open, and a lock locks', async (t) => {
  const blind = unknownModel({
    inputClusters: {
      [CLUSTER.covering]: [
        [8, TYPE.u8, 0],
        [9, TYPE.u8, 0],
      ],
    },
  });
  const lock = {
    ...unknownModel({
      inputClusters: { [CLUSTER.lock]: [[0, TYPE.enum8, 2]], [CLUSTER.power]: [[0x21, TYPE.u8, 200]] },
    }),
    ieee: '0x00000000000000bb',
    model: 'YRD226 TSDB',
  };
  const rig = await ZigbeeRig.paired(t, { devices: { blind, lock } });
  t.strictSame(await rig.set('blind', { position: 40 }), CONFIRMED);
  t.strictSame(await rig.set('lock', { state: 'LOCK' }), CONFIRMED);
  t.equal(rig.state('blind').position, 40);
  t.hasStrict(rig.state('lock'), { state: 'LOCK', lock_state: 'locked' });
  t.equal(rig.at('blind').value(CLUSTER.covering, 8), 60);
});

t.test('a device that cannot report is polled', async (t) => {
  const before = (rig) => Object.assign(rig.at('plug').errorStatus, { reporting: 0x8c });
  const rig = await ZigbeeRig.paired(t, { devices: { plug, bulb }, before });
  for (const id of ['plug', 'bulb']) rig.at(id).change(CLUSTER.onOff, 0, 1);
  await rig.clock.advance(70 * SECOND);
  t.equal(rig.state('plug').state, 'ON');
  t.equal(rig.state('bulb').state, 'ON');
});

t.test('an offline device fails at once from the second command, delays no other device, and comes back', async (t) => {
  const rig = await ZigbeeRig.paired(t, { devices: { plug, bulb, valve } });
  for (const id of ['plug', 'bulb']) rig.device(id).isUnreachable = true;
  for (const id of ['plug', 'bulb'])
    t.match(await rig.set(id, { state: 'ON' }), { status: 'failed', error: /did not answer/ });
  t.equal(rig.isAvailable('plug'), false);
  const start = rig.clock.elapsed();
  const [plugResult, bulbResult, valveResult] = await rig.clock.wait(
    Promise.all([
      rig.gateway.set('plug', { state: 'ON' }),
      rig.gateway.set('bulb', { state: 'ON' }),
      rig.gateway.set('valve', { setpoint: 18 }),
    ]),
  );
  t.match(plugResult, { error: /offline/ });
  t.match(bulbResult, { error: /offline/ });
  t.match(valveResult, CONFIRMED);
  t.ok(rig.clock.elapsed() - start < SECOND);
  rig.device('plug').isUnreachable = false;
  await rig.clock.advance(3 * MINUTE);
  t.equal(rig.isAvailable('plug'), true);
  t.equal(rig.state('plug').state, 'OFF', 'no command ran late');
});

t.test('a mains device is offline when it misses its pings, and a battery device after a day’s silence', async (t) => {
  const rig = await ZigbeeRig.paired(t, { devices: { plug, valve }, port: { watchdog: 0 } });
  await rig.clock.advance(HOUR);
  t.equal(rig.isAvailable('plug'), true);
  rig.device('plug').isUnreachable = true;
  await rig.clock.advance(11 * MINUTE);
  t.equal(rig.isAvailable('plug'), false);
  t.equal(rig.isAvailable('valve'), true);
  rig.device('valve').isUnreachable = true;
  await rig.restart(() => rig.clock.jump(24 * HOUR));
  t.equal(rig.isAvailable('valve'), false);
});
