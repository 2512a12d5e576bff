import t from 'tap';
import { HOUR, MINUTE } from '#dist/core/time/clock';
import { RuleRig } from '../support/rule-rig.js';

const DEVICES = [
  'light_1, area: Porch',
  'relay_1, area: porch, as: light',
  'relay_2, area: Porch',
  'motion_1, area: Porch',
  'motion_2, area: Porch',
  'light_2, area: Hall',
  'motion_3, area: Hall',
];
const ON = ['light_1 ON', 'relay_1 ON'];
const OFF = ['light_1 OFF', 'relay_1 OFF'];
const open = (t, porch = '', options = {}) =>
  RuleRig.with(
    t,
    DEVICES,
    `areas:\n  Porch: { level: ground, lights_off_after: 5m, ${porch} }\n  Hall: { lights_off_after: 1m }\n`,
    options,
  );

async function detectMotion(rig, sensor, durationMs = 10) {
  await rig.report(sensor, { occupancy: true }, durationMs);
  await rig.report(sensor, { occupancy: false });
}

t.test('motion lights a dark area until five minutes after the last motion', async (t) => {
  const rig = await open(t);
  await rig.report('motion_1', { illuminance: 3 });
  await rig.report('motion_2', { illuminance: 40 });
  await detectMotion(rig, 'motion_1');
  t.strictSame(rig.takeCommands(), []);
  t.strictSame(rig.state('Porch'), { state: null, occupancy: true, illuminance: 40, level: 'ground' });
  await rig.report('motion_2', { illuminance: 9 });
  await detectMotion(rig, 'motion_1', 20 * MINUTE);
  await rig.clock.advance(4 * MINUTE);
  await detectMotion(rig, 'motion_2');
  await rig.clock.advance(4.9 * MINUTE);
  t.strictSame(rig.takeCommands(), ON);
  await rig.clock.advance(0.11 * MINUTE);
  t.strictSame(rig.takeCommands(), OFF);
  t.equal(rig.state('Porch').occupancy, false);
});

t.test('an area’s lights switch together, make it occupied, and stay on if there was no motion', async (t) => {
  const rig = await open(t);
  t.strictSame(await rig.set('Porch', { state: 'ON' }), { status: 'confirmed' });
  await rig.clock.advance(HOUR);
  t.strictSame(rig.takeCommands(), ON);
  t.equal(rig.state('Porch').occupancy, true);
});

t.test('neither a restart nor a sensor that goes offline leaves the lights on', async (t) => {
  const rig = await open(t);
  await detectMotion(rig, 'motion_1');
  await rig.restart();
  await rig.clock.advance(6 * MINUTE);
  await rig.report('motion_1', { occupancy: true });
  rig.context.markOffline('motion_1');
  await rig.clock.advance(6 * MINUTE);
  t.strictSame(rig.takeCommands(), [...ON, ...OFF, ...ON, ...OFF]);
});

t.test('with no light sensor, it is dark after sunset', async (t) => {
  const rig = await open(t, '', { settings: { location: { latitude: 52.4, longitude: 4.9 } } });
  // In Amsterdam on that day the sun sets at about 16:55.
  for (const [jump, expected] of [
    [-3.5 * HOUR, []],
    [0.75 * HOUR, ON],
  ]) {
    rig.clock.jump(jump);
    await detectMotion(rig, 'motion_1');
    t.strictSame(rig.takeCommands(), expected);
  }
});

/** For each relation: the commands after motion in the hall, and after motion in the porch. */
const RELATIONS = {
  open: [['light_2 ON'], ON],
  leads: [[...ON, 'light_2 ON'], ON],
  follows: [['light_2 ON'], [...ON, 'light_2 ON']],
};

for (const [relation, [fromHall, fromPorch]] of Object.entries(RELATIONS)) {
  t.test(`a neighbour that is "${relation}"`, async (t) => {
    for (const [sensor, other, expected] of [
      ['motion_3', 'motion_1', fromHall],
      ['motion_1', 'motion_3', fromPorch],
    ]) {
      const rig = await open(t, `neighbors: { Hall: ${relation} }`);
      await detectMotion(rig, sensor);
      if (relation === 'open') await detectMotion(rig, other);
      t.strictSame(rig.takeCommands().sort(), expected.toSorted());
    }
  });
}
