import t from 'tap';
import { HOUR, MINUTE } from '#dist/core/time/clock';
import { CONTROLLER, Rig, schemaOf } from '../../support/rig.js';

const SCHEMA = schemaOf({
  controller: CONTROLLER,
  hall: `${CONTROLLER}/00`,
  den: `${CONTROLLER}/01, circuits: 02:100007/00`,
  loft: `${CONTROLLER}/02, zone_type: electric_heat`,
  water: `${CONTROLLER}/HW, sensor: 07:100003`,
  valve: '04:100001',
  wall: '22:100008',
  relay: '13:100004',
});
const openListenOnly = (t) => Rig.open(t, { schema: SCHEMA, houses: [], port: { listen_only: true, watchdog: 0 } });
const frame = (src, dst, code, payload) =>
  `045  I --- ${src} --:------ ${dst} ${code} ${String(payload.length / 2).padStart(3, '0')} ${payload}`;

t.test('a device’s own 00 is not zone 00', async (t) => {
  const rig = await openListenOnly(t);
  const before = rig.state('hall');
  for (const id of ['22:100008', '04:100001', '03:100002', '12:100002', '34:100002']) {
    for (const [code, payload] of [
      ['2309', '00044C'],
      ['30C9', '00044C'],
      ['3150', '00C8'],
      ['12B0', '00C800'],
      ['0008', '00C8'],
    ]) {
      await rig.hear(frame(id, id, code, payload), frame('--:------', id, code, payload));
    }
  }
  t.strictSame(rig.state('hall'), before);
  t.hasStrict(rig.state('wall'), { setpoint: 11, temperature: 11, signal: -45 });
});

t.test('a request, a write or an echo changes no state', async (t) => {
  const rig = await openListenOnly(t);
  await rig.hear(
    `045  W --- 22:100008 ${CONTROLLER} --:------ 2349 007 00083402FFFFFF`,
    `000  W --- 18:100009 ${CONTROLLER} --:------ 2309 003 000834`,
    `045 RQ --- 07:100003 ${CONTROLLER} --:------ 10A0 006 0013880003E8`,
  );
  t.equal(rig.state('hall').setpoint, null);
  t.equal(rig.state('wall').setpoint, null);
  t.equal(rig.state('water').setpoint, null);
  t.strictSame(rig.inbox, ['07:100003']);
});

t.test('damage and noise are counted, not published, and the next line is read', async (t) => {
  const rig = await openListenOnly(t);
  const valid = frame('04:100001', CONTROLLER, '3150', '0436');
  await rig.hear(
    `${valid} * Invalid Manchester Code`,
    valid.slice(0, -2),
    '\xff# evofw3 0.7.3',
    '\x00\xfe',
    valid + '0'.repeat(2000),
  );
  t.equal(rig.state('valve').heat_demand, null);
  t.notOk(rig.isAvailable('valve'));
  t.hasStrict(rig.port.counters(), { damaged: 2, noise: 2, overlong: 1 });
  await rig.hear(`\x11${valid.replace('3150', '31\x1150')}`);
  t.equal(rig.state('valve').heat_demand, 27, 'an HGI80’s stray XON is ignored');
});

t.test('an array is read by its indexes, and never as the whole list', async (t) => {
  const rig = await openListenOnly(t);
  await rig.hear(
    frame(CONTROLLER, CONTROLLER, '30C9', '000802020785'),
    frame(CONTROLLER, CONTROLLER, '30C9', '017FFF'),
  );
  t.equal(rig.state('hall').temperature, 20.5);
  t.equal(rig.state('den').temperature, null);
  t.equal(rig.state('loft').temperature, 19.25);
});

t.test('a zone’s demand is that of its most open valve, as the controller shows it', async (t) => {
  const rig = await openListenOnly(t);
  const open = (id, percent) =>
    rig.hear(frame(id, CONTROLLER, '3150', `00${(percent * 2).toString(16).padStart(2, '0')}`));
  for (const [position, demand, action] of [
    [30, 0, 'idle'],
    [50, 15, 'heating'],
    [70, 30, 'heating'],
    [85, 65, 'heating'],
    [100, 100, 'heating'],
  ]) {
    await open('04:100001', position);
    t.hasStrict(rig.state('hall'), { heat_demand: demand, action });
    t.hasStrict(rig.state('valve'), { heat_demand: position });
  }
  await rig.restart();
  await rig.clock.advance(MINUTE);
  await open('04:100002', 50);
  t.equal(rig.state('hall').heat_demand, 100, 'the other valve’s demand is cached across a restart');
  await rig.clock.advance(2 * HOUR);
  await open('04:100002', 50);
  t.equal(rig.state('hall').heat_demand, 15, 'the other valve’s demand expires when that valve has long been silent');
});

t.test('underfloor demand is linear, and an electric zone has no heat demand', async (t) => {
  const rig = await openListenOnly(t);
  await rig.hear(frame('02:100007', '02:100007', '3150', '00280100'), frame(CONTROLLER, CONTROLLER, '0008', '02C8'));
  t.equal(rig.state('hall').heat_demand, null);
  t.equal(rig.state('den').heat_demand, 20);
  t.hasStrict(rig.state('loft'), { heat_demand: 0, action: 'heating' });
});

t.test('one open window is enough for a zone', async (t) => {
  const rig = await openListenOnly(t);
  await rig.hear(frame('04:100001', CONTROLLER, '12B0', '00C800'), frame('04:100002', CONTROLLER, '12B0', '000000'));
  t.equal(rig.state('hall').window_open, true);
  await rig.hear(frame('04:100001', CONTROLLER, '12B0', '000000'));
  t.equal(rig.state('hall').window_open, false);
});

t.test('batteries, relays, the boiler’s demand and the cylinder are read', async (t) => {
  const rig = await openListenOnly(t);
  await rig.hear(
    frame('04:100001', '04:100001', '1060', '001E00'),
    frame('13:100004', '13:100004', '3EF0', '00C8FF'),
    frame(CONTROLLER, CONTROLLER, '3150', 'FC64'),
    frame('07:100003', '07:100003', '1260', '00140A'),
    frame('07:200003', '07:200003', '1260', '001000'),
  );
  t.hasStrict(rig.state('valve'), { battery: 15, battery_low: true });
  t.equal(rig.state('relay').state, 'ON');
  t.equal(rig.state('controller').heat_demand, 50);
  t.equal(rig.state('water').temperature, 51.3);
});

t.test('a zone that the controller does not have stays out of the inbox', async (t) => {
  const rig = await openListenOnly(t);
  const replies = ['2349 007 097FFF00FFFFFF', '000C 006 09047FFFFFFF', `0004 022 0900${'7F'.repeat(20)}`];
  await rig.hear(...replies.map((reply) => `045 RP --- ${CONTROLLER} 30:100009 --:------ ${reply}`));
  t.strictSame(rig.inbox, []);
});
