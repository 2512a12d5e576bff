import t from 'tap';
import { SECOND } from '#dist/core/time/clock';
import { hex } from '#dist/drivers/velbus/codec/frame';
import { VelbusRig } from '../../support/velbus-rig.js';

const CONFIRMED = { status: 'confirmed' };
const lastData = (rig, count) => rig.frames.slice(-count).map(({ data }) => hex(data));

t.test('a relay switches, runs a timer, and is blocked by an override', async (t) => {
  const rig = await VelbusRig.open(t);
  t.strictSame(await rig.set('pond_pump', { timer: 90 }), CONFIRMED);
  t.strictSame(rig.writes, ['030400005A']);
  t.equal(rig.state('pond_pump').state, 'ON');
  await rig.clock.advance(91 * SECOND);
  t.equal(rig.state('pond_pump').state, 'OFF');
  t.strictSame(
    await rig.set('pond_pump', { state: 'OFF' }),
    CONFIRMED,
    'a command that changes nothing is confirmed by a poll',
  );
  t.strictSame(await rig.set('pond_pump', { override: 'forced_off' }), CONFIRMED);
  t.equal(rig.writes.at(-1), '1204FFFFFF');
  t.match(await rig.set('pond_pump', { state: 'ON' }), { status: 'failed', error: /override is forced_off/ });
});

t.test('a command that the module never answers fails, and the state stays', async (t) => {
  const rig = await VelbusRig.open(t);
  rig.simulator.dropsFrame = ({ address }) => address === 0x0b;
  t.match(await rig.set('porch_light', { state: 'ON' }), { status: 'failed', error: /0x0B did not answer/ });
  t.strictSame(rig.writes, ['0201', '0201', '0201']);
  t.equal(rig.state('porch_light').state, 'OFF');
});

t.test('a dimmer fades, and comes back on at its last level', async (t) => {
  const rig = await VelbusRig.open(t);
  for (const values of [{ brightness: 30, transition: 5 }, { state: 'OFF' }, { state: 'ON' }])
    t.strictSame(await rig.set('kitchen_light', values), CONFIRMED);
  t.strictSame(rig.writes, ['07011E0005', '0701000000', '1101000000']);
  t.hasStrict(rig.state('kitchen_light'), { state: 'ON', brightness: 30 });
  t.strictSame(await rig.set('kitchen_light', { brightness: 90, transition: 600 }), { status: 'sent' });
});

t.test('a blind’s position is 100 when open, and it shows that it moves', async (t) => {
  const rig = await VelbusRig.open(t);
  t.strictSame(await rig.set('attic_blind', { position: 40 }), CONFIRMED);
  t.strictSame(rig.writes, ['1C023C']);
  t.hasStrict(rig.state('attic_blind'), { moving: 'closing', position: 100 });
  await rig.clock.advance(3 * SECOND);
  t.hasStrict(rig.state('attic_blind'), { moving: 'stopped', position: 40 });
});

t.test('a thermostat’s preset is sent before its setpoint', async (t) => {
  const rig = await VelbusRig.open(t);
  t.strictSame(await rig.set('study', { setpoint: 21.5, preset: 'night' }), CONFIRMED);
  const changes = lastData(rig, 10).filter((data) => /^(DD|E4)/.test(data));
  t.strictSame(changes, ['DD0000', 'E4002B']);
  t.hasStrict(rig.state('study'), { temperature: 19.125, setpoint: 21.5, preset: 'night', action: 'heating' });
});

t.test('counters have the units that the module is set up with', async (t) => {
  const rig = await VelbusRig.open(t);
  t.hasStrict(rig.state('meters'), { energy_1: 1234.567, power_1: 1500, gas_2: 2469.134, flow_2: 0.1, flow_3: 0 });
  t.strictSame(
    rig.gateway
      .device('meters')
      .channels.flatMap(({ isTotal, unit, quantity }) => (isTotal ? `${quantity} ${unit}` : [])),
    ['energy kWh', 'gas m³', 'water L'],
  );
});

t.test('weather, analogue and power supply values are scaled', async (t) => {
  const bus = ['VMBMETEO', 'VMB4AN', 'VMBPSUMNGR-20'].map((model, n) => ({ address: n + 1, model }));
  const rig = await VelbusRig.open(t, { bus });
  await rig.hear(1, 'A9 00 19 03 E8 00 7B');
  await rig.hear(2, 'A9 0A 00 00 4E 20');
  await rig.hear(3, 'A3 10 75 30 3A 98 07 D0');
  t.hasStrict(rig.state(rig.idAt('0x01')), { rain: 2.5, illuminance: 1000, wind_speed: 12.3 });
  t.hasStrict(rig.state(rig.idAt('0x02')), { voltage_10: 5 });
  t.hasStrict(rig.state(rig.idAt('0x03')), { power_1: 30, voltage_1: 15, current_1: 2 });
});

t.test('a command that has no reply on the bus has the result sent', async (t) => {
  const bus = [{ address: 0x50, model: 'VMBELO', name: 'Panel', subs: [0x51], names: { 9: 'Bell' } }];
  const rig = await VelbusRig.open(t, { bus, after: 30 * SECOND });
  t.strictSame(await rig.set('panel', { led_9: 'slow', press_9: true }), { status: 'sent' });
  t.equal(rig.frames.at(-1).address, 0x51);
  t.strictSame(lastData(rig, 3), ['F701', '00010000', '00000100']);
  t.strictSame(await rig.set('panel', { memo: 'Café 1' }), { status: 'sent' });
  t.strictSame(lastData(rig, 2), ['AC0000436166E920', 'AC00053100000000']);
  t.match(await rig.set('panel', { memo: '日本' }), { status: 'rejected' });

  const requests = [
    ['set_clock_alarm', { id: 'panel', number: 2, wake: '06:30', bed: '23:00' }, 'C302061E170001'],
    ['set_global_alarm', { number: 1, wake: '7:05', bed: '22:15', enabled: false }, 'C3010705160F00'],
    ['set_edge_colour', { id: 'panel', colour: 5, sides: ['left', 'right'] }, 'D4010525'],
    ['broadcast_clock', {}, 'D8031401', 'B70F0107EA'],
  ];
  for (const [name, input, ...data] of requests) {
    t.strictSame(await rig.request(name, input), { ok: true, data: { status: 'sent' } });
    t.strictSame(lastData(rig, data.length), data, name);
  }
});
