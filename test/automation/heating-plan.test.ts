import fc from 'fast-check';
import t from 'tap';
import { pointsAround, week } from '#dist/automation/formats/week';
import { DAY, HOUR, MINUTE } from '#dist/core/time/clock';
import { isoTime } from '#dist/core/time/local-time';
import { testProperty } from '../support/basics.js';
import { RuleRig } from '../support/rule-rig.js';

const PLAN = `heating_plans:
  bedrooms:
    thermostats: [valve_1, valve_2] # upstairs
    schedule:
      mon-fri: { 06:00: 20, 09:00: 19, 18:00: 21, 21:30: 18 } # work
      sat-sun:
        8:00: 20 # late
        23:00: 18
`;
const open = (t, options = {}) => RuleRig.with(t, ['valve_1', 'valve_2'], PLAN, options);

t.test('a new plan sends its setpoint, and a manual change lasts until the next point, across a restart', async (t) => {
  const rig = await open(t);
  t.strictSame(rig.takeCommands(), ['valve_1 21', 'valve_2 21']);
  t.hasStrict(rig.state('bedrooms'), { state: 'ON', setpoint: 21, until: '2026-01-15T21:30:00+01:00' });
  await rig.report('valve_1', { setpoint: 25 });
  await rig.restart();
  await rig.clock.advance(89 * MINUTE);
  t.strictSame(rig.takeCommands(), []);
  await rig.clock.advance(MINUTE);
  t.strictSame(rig.takeCommands(), ['valve_1 18', 'valve_2 18']);
});

t.test('a point that was missed while the gateway or a thermostat was down is sent later', async (t) => {
  const rig = await open(t);
  rig.takeCommands();
  rig.unresponsive.add('valve_2');
  await rig.restart(() => rig.clock.jump(2 * HOUR));
  await rig.clock.advance(HOUR);
  t.strictSame(rig.takeCommands(), ['valve_1 18']);
  t.equal(rig.log.lines.filter((line) => /has not taken/.test(line)).length, 1);
  rig.context.markOffline('valve_2');
  await rig.clock.advance(10);
  rig.unresponsive.clear();
  await rig.report('valve_2', {});
  t.strictSame(rig.takeCommands(), ['valve_2 18'], 'as soon as it is back');
});

t.test('a plan waits while the time is not known', async (t) => {
  const rig = await open(t);
  rig.takeCommands();
  await rig.restart(() => rig.clock.jump(-rig.clock.now()));
  await rig.clock.advance(HOUR);
  t.strictSame(rig.takeCommands(), []);
  t.equal(rig.state('bedrooms').setpoint, null);
});

t.test(
  'a plan that is off sends off_setpoint, within the thermostat’s range, and stays off after a restart',
  async (t) => {
    const rig = await open(t);
    rig.takeCommands();
    t.strictSame(await rig.set('bedrooms', { state: 'OFF' }), { status: 'confirmed' });
    await rig.restart();
    await rig.clock.advance(MINUTE);
    t.strictSame(rig.takeCommands(), ['valve_1 12', 'valve_2 12']);
    t.equal(rig.state('bedrooms').state, 'OFF');
    await rig.set('bedrooms', { state: 'TOGGLE' });
    t.strictSame(rig.takeCommands(), ['valve_1 21', 'valve_2 21']);
  },
);

t.test('times and temperatures are changed by command, and every comment stays', async (t) => {
  const rig = await open(t);
  rig.takeCommands();
  await rig.set('bedrooms', { mon_fri_3_setpoint: '21,5', sat_sun_1_time: '8.30' });
  t.strictSame(rig.takeCommands(), ['valve_1 21.5', 'valve_2 21.5']);
  t.hasStrict(rig.state('bedrooms'), { sat_sun_1_time: '08:30', sat_sun_1_setpoint: 20, sat_sun_2_time: '23:00' });
  t.match(rig.schema, /\{ 06:00: 20, 09:00: 19, 18:00: "?21.5"?, 21:30: 18 \} # work/);
  const before = rig.schema;
  for (const values of [
    { mon_fri_1_time: '09:00' },
    { mon_fri_1_time: '25:00' },
    { schedule: { funday: { '06:00': 20 } } },
    { schedule: {} },
  ])
    t.equal((await rig.set('bedrooms', values)).status, 'rejected', JSON.stringify(values));
  t.equal(rig.schema, before);
  await rig.set('bedrooms', { schedule: { daily: { '07:00': 17 } } });
  t.strictSame(rig.state('bedrooms').schedule, { daily: { '07:00': 17 } });
  t.equal(rig.takeCommands()[0], 'valve_1 17');
  t.match(rig.schema, /# upstairs.*# work.*# late/s);
});

t.test('the last point applies until the next, and summer time neither skips nor repeats a point', async (t) => {
  const pointsAt = (schedule, time) =>
    Object.values(pointsAround(schedule, Date.parse(time))).map(
      ({ at, setpoint }) => `${isoTime(at).slice(5)} ${setpoint}`,
    );
  t.strictSame(pointsAt({ wed: { '06:00': 20 } }, '2026-01-14T05:00+01:00'), [
    '01-07T06:00:00+01:00 20',
    '01-14T06:00:00+01:00 20',
  ]);
  const night = { daily: { '01:00': 15, '02:30': 16, '03:15': 17 } };
  t.strictSame(pointsAt(night, '2026-03-29T03:05+02:00'), ['03-29T03:00:00+02:00 16', '03-29T03:15:00+02:00 17']);
  t.strictSame(pointsAt(night, '2026-10-25T02:10+01:00'), ['10-25T02:30:00+02:00 16', '10-25T03:15:00+01:00 17']);
});

const days = fc.oneof(fc.constantFrom('mon', 'tue-thu', 'fri-sun', 'daily'), fc.string());
const times = fc.stringMatching(/^[012]?\d:[0-5]\d$/);

testProperty(
  t,
  'any schedule that is accepted has a current point and a next point',
  fc.property(
    fc.dictionary(days, fc.dictionary(times, fc.nat(40), { maxKeys: 3 }), { maxKeys: 2 }),
    fc.nat(365 * 24),
    (written, hour) => {
      const { data } = week.safeParse(written);
      const now = Date.UTC(2026, 0) + hour * HOUR;
      const { current, next } = data ? pointsAround(data, now) : {};
      return !data || (current.at <= now && now < next.at && next.at - current.at <= 7 * DAY + HOUR);
    },
  ),
  2000,
);
