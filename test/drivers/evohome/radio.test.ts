import t from 'tap';
import { HOUR, MINUTE, SECOND } from '#dist/core/time/clock';
import { CONTROLLER, HOUSE, Rig, schemaOf } from '../../support/rig.js';

const gaps = (sent) => sent.slice(1).map(({ at }, n) => at - sent[n].at);
const LOUNGE = schemaOf({ lounge: `${CONTROLLER}/00` });

t.test('one frame is in flight at a time, and a command goes before the polls', async (t) => {
  const rig = new Rig(t, { schema: LOUNGE });
  rig.silence();
  await rig.start();
  await rig.clock.advance(500);
  await rig.set('lounge', { setpoint: 22 });
  t.strictSame(
    rig.sent.slice(0, 5).map(({ line }) => line.slice(0, 2)),
    ['RQ', ' W', ' W', ' W', ' W'],
  );
  t.ok(Math.min(...gaps(rig.sent)) >= SECOND);
});

t.test('nothing is written until a stick with no banner has had time to boot', async (t) => {
  const rig = await Rig.open(t, { withoutSimulator: true, after: 2900 });
  t.strictSame(rig.sent, []);
  t.equal(rig.port.status.status, 'connecting');
  await rig.clock.advance(200);
  t.match(rig.sent[0].line, /^RQ --- 18:000730 /);
});

t.test('a flood of commands stays within 1 % of the air time', async (t) => {
  const rig = await Rig.open(t);
  while (rig.clock.elapsed() < 20 * MINUTE) await rig.set('lounge', { setpoint: 15 + (rig.sent.length % 10) });
  const bits = rig.sent.reduce((sum, { line }) => sum + 330 + 20 * Number(line.trim().split(' ').at(-2)), 0);
  const allowed = 23_040 + (384 * rig.clock.elapsed()) / SECOND;
  t.ok(bits <= allowed && bits > 0.9 * allowed, `${bits} bits of ${allowed}`);
  t.ok(rig.port.counters().duty_cycle_used > 90);
});

t.test('no frame is sent during the sync of any controller', async (t) => {
  for (const controller of [CONTROLLER, '01:200000']) {
    const rig = await Rig.open(t);
    const syncAt = rig.clock.elapsed() + 10 * SECOND;
    await rig.hear(`060  I --- ${controller} --:------ ${controller} 1F09 003 FF0064`);
    await rig.clock.advance(9900);
    await rig.set('lounge', { setpoint: 22 });
    t.equal(rig.sent.at(-1).at, syncAt + 85);
  }
});

t.test('only what is not broadcast is polled, and no battery device ever', async (t) => {
  const rig = await Rig.open(t);
  rig.sent.length = 0;
  await rig.clock.advance(HOUR);
  const asked = (pattern) => rig.sent.filter(({ line }) => pattern.test(line)).length;
  t.equal(asked(/ 2349 001 00/), 12);
  t.equal(asked(/ (30C9|2309|0004|000C) /), 0);
  t.equal(asked(/ (04|07|22|34):/), 0);
  t.ok(Math.min(...gaps(rig.sent)) >= 500);
});

t.test('a change at the controller arrives by polling', async (t) => {
  const rig = await Rig.open(t);
  rig.house.rooms[1].programme.override({ mode: 'permanent_override' }, 17);
  rig.house.mode = { system_mode: 'eco_boost' };
  await rig.clock.advance(5 * MINUTE);
  t.hasStrict(rig.state('kitchen'), { mode: 'heat', setpoint: 17 });
  t.equal(rig.state('controller').mode, 'eco_boost');
});

t.test('a silent controller takes its zones offline, though their valves still report', async (t) => {
  const rig = await Rig.open(t);
  rig.silence();
  await rig.clock.advance(13 * MINUTE);
  t.ok(rig.isAvailable('lounge'));
  await rig.clock.advance(3 * MINUTE);
  for (const id of ['controller', 'lounge', 'hot_water']) t.equal(rig.isAvailable(id), false, id);
  t.equal(rig.isAvailable('lounge_valve'), true);
  rig.restoreRadio();
  await rig.clock.advance(HOUSE.cycle);
  t.ok(rig.isAvailable('lounge'));
});

t.test('a battery device goes offline after hours, or after the time in its entry', async (t) => {
  const rig = await Rig.open(t, { schema: schemaOf({ usual: '04:100098', strict: '04:100099, offline_after: 30m' }) });
  await rig.hear(...['04:100098', '04:100099'].map((id) => `060  I --- ${id} --:------ ${id} 30C9 003 000802`));
  rig.clock.jump(48 * HOUR);
  await rig.clock.advance(HOUR);
  t.equal(rig.isAvailable('usual'), true);
  t.equal(rig.isAvailable('strict'), false);
  await rig.clock.advance(5.1 * HOUR);
  t.notOk(rig.isAvailable('usual'));
});

t.test('rooms warm and cool', async (t) => {
  const rig = await Rig.open(t);
  const lounge = rig.state('lounge');
  const kitchen = rig.state('kitchen');
  await rig.clock.advance(20 * MINUTE);
  t.ok(rig.state('lounge').temperature > lounge.temperature);
  t.ok(rig.state('kitchen').temperature < kitchen.temperature);
});
