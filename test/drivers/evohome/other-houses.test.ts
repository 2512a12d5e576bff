import t from 'tap';
import { HOUR, MINUTE, SECOND } from '#dist/core/time/clock';
import { evohome } from '#dist/drivers/evohome/index';
import { FAN, REMOTE } from '../../support/fan-rig.js';
import { CONTROLLER, HOUSE, NEIGHBOUR, Rig, schemaOf } from '../../support/rig.js';

const UNSET = { controller: undefined };
const FAN_ONLY = { fan: { id: FAN, remote: REMOTE }, cycle: MINUTE };
const FAN_ENTRY = schemaOf({ fan: `${FAN}, make: orcon, remote: ${REMOTE}` });
const approve = (rig, address) => rig.request('approve', { port: 'heating', address });
const sentTo = (rig, text) => rig.sent.filter(({ line }) => line.includes(text));

t.test('a neighbour’s controller that is heard after the fan was approved is not taken', async (t) => {
  const rig = new Rig(t, { port: UNSET, houses: [FAN_ONLY, NEIGHBOUR] });
  rig.simulator.air.dropsFrame = ({ src }) => src.includes(':2000');
  await rig.start();
  await rig.clock.advance(5 * MINUTE);
  await approve(rig, FAN);
  rig.restoreRadio();
  await rig.clock.advance(30 * MINUTE);
  t.equal(rig.ids.length, 1);
  t.strictSame(sentTo(rig, ':2000'), []);
  t.ok(rig.inbox.includes(NEIGHBOUR.controller));
  t.equal(rig.port.status.status, 'online');
});

t.test('a scan on a port with a fan names the controller in range, and approving it scans it', async (t) => {
  const rig = await Rig.open(t, { port: UNSET, schema: FAN_ENTRY, houses: [FAN_ONLY, HOUSE] });
  await rig.request('scan', {});
  await rig.clock.advance(10 * MINUTE);
  t.strictSame(rig.ids, ['fan']);
  t.match(rig.port.status, { status: 'online', message: `controller ${CONTROLLER} is in range` });
  await approve(rig, CONTROLLER);
  await rig.clock.advance(MINUTE);
  t.ok(rig.ids.includes('lounge'));
  t.equal(rig.port.status.message, undefined);
});

t.test('several neighbours do not take a port with a fan offline', async (t) => {
  const rig = await Rig.open(t, { port: UNSET, schema: FAN_ENTRY, houses: [FAN_ONLY, HOUSE, NEIGHBOUR] });
  await rig.request('scan', {});
  await rig.clock.advance(10 * MINUTE);
  t.equal((await rig.set('fan', { mode: 'high' })).status, 'confirmed');
});

t.test('a fan that speaks only when asked stays online, and its stick stays open', async (t) => {
  const houses = [{ ...FAN_ONLY, fan: { ...FAN_ONLY.fan, isQuiet: true } }];
  const rig = await Rig.open(t, { port: UNSET, schema: FAN_ENTRY, houses, after: 2 * HOUR });
  t.equal(rig.dials, 1);
  t.ok(rig.isAvailable('fan'));
});

t.test('a second controller is scanned when it is approved, and its devices get names of their own', async (t) => {
  const second = { ...NEIGHBOUR, hotWater: { sensor: '07:200040', valve: '13:200041' } };
  const rig = await Rig.open(t, { houses: [HOUSE, second] });
  await approve(rig, second.controller);
  await rig.clock.advance(2 * MINUTE);
  const names = rig.gateway.devices.all.map(({ name }) => name);
  t.ok(names.includes('Next door'));
  t.ok(names.includes('Controller 200000'));
  t.equal(rig.gateway.device('controller').name, 'Controller');
  t.strictSame(
    names.filter((name, index) => names.indexOf(name) !== index),
    [],
  );
});

t.test('a controller that is removed during its scan is asked nothing more', async (t) => {
  const rig = await Rig.open(t, { houses: [HOUSE, NEIGHBOUR] });
  rig.silence(NEIGHBOUR.controller);
  await approve(rig, NEIGHBOUR.controller);
  await rig.clock.advance(MINUTE);
  await rig.request('remove', { id: 'controller_200000' });
  await rig.clock.advance(10 * SECOND);
  rig.restoreRadio();
  rig.sent.length = 0;
  await rig.clock.advance(10 * MINUTE);
  t.strictSame(sentTo(rig, ':2000'), []);
});

const zones = Array.from({ length: 14 }, (_, n) => ({
  ...HOUSE.zones[1],
  name: `Room ${n}`,
  sensor: `04:1002${10 + n}`,
  actuators: [`04:1002${10 + n}`],
}));
const HOMETRONICS = { ...HOUSE, system: 'hometronics', zones, hotWater: undefined };

t.test('a Hometronics is scanned, although it does not list its zones', async (t) => {
  const rig = await Rig.open(t, { houses: [HOMETRONICS], after: 8 * MINUTE });
  t.equal(rig.gateway.device('room_13').address, `${CONTROLLER}/0D`);
  t.equal(rig.gateway.device('controller').model, 'Hometronics');
  t.equal(rig.state('controller').mode, 'auto');
  t.equal(rig.port.status.message, undefined);
});

t.test('a zone of a Hometronics takes its setpoint in 2309, and has no modes', async (t) => {
  const schema = schemaOf({ den: `${CONTROLLER}/05` });
  const rig = await Rig.open(t, { schema, houses: [HOMETRONICS], after: 2 * SECOND });
  t.equal((await rig.set('den', { setpoint: 8.5 })).status, 'confirmed');
  t.strictSame(rig.writes, ['2309 050352']);
  t.equal(rig.state('den').setpoint, 8.5);
  t.equal((await rig.set('den', { mode: 'off' })).status, 'rejected');
  await rig.restart();
  t.notOk('preset' in rig.state('den'), 'that is remembered');
});

t.test('the mode of a Hometronics is in its ninth byte, whatever its lifestyle', async (t) => {
  const modeOf = (payload) => evohome.decode(` I --- 01:020766 --:------ 01:020766 2E04 016 ${payload}`).payload;
  t.strictSame(modeOf('FFFFFFFFFFFFFF0007FFFFFFFFFFFF04'), { system_mode: 'custom' });
  t.strictSame(modeOf('01FFFFFFFFFFFF0000FFFFFFFFFFFF04'), { system_mode: 'auto' });
});

t.test('one corrupt sync does not make an evohome controller a Hometronics', async (t) => {
  const rig = await Rig.open(t);
  await rig.hear(`045  I --- ${CONTROLLER} --:------ ${CONTROLLER} 1F09 003 DB073F`);
  t.equal(rig.gateway.device('controller').model, 'Controller');
});

t.test('a programmer is added by listening, and is asked nothing', async (t) => {
  const programmer = { ...NEIGHBOUR, controller: '23:100224', system: 'programmer' };
  const rig = await Rig.open(t, { port: UNSET, houses: [programmer], after: 10 * MINUTE });
  t.strictSame(rig.ids, ['programmer', 'zone_00']);
  t.type(rig.state('zone_00').temperature, 'number');
  t.strictSame(rig.sent, []);
  t.strictSame(rig.port.status, { status: 'online', message: undefined });
  t.equal((await rig.set('zone_00', { setpoint: 20 })).status, 'rejected');
});

t.test('a programmer does not hold up the scan of an evohome controller', async (t) => {
  const schema = schemaOf({ timer: '23:100224' });
  const rig = await Rig.open(t, { schema });
  await rig.request('scan', { seconds: 30 });
  await rig.clock.advance(2 * MINUTE);
  t.ok(rig.ids.includes('lounge'));
  t.equal(rig.port.status.message, undefined);
});

t.test('nor does it keep that controller’s clock from being set', async (t) => {
  const schema = schemaOf({ timer: '23:100224', controller: CONTROLLER });
  const rig = await Rig.open(t, { schema, port: { ...UNSET, sync_clock: true }, after: 5 * MINUTE });
  t.match(rig.writes.join(), '313F');
});
