import t from 'tap';
import { DAY, HOUR, MINUTE, SECOND } from '#dist/core/time/clock';
import { evohome } from '#dist/drivers/evohome/index';
import { CONTROLLER, Rig, schemaOf } from '../../support/rig.js';

const LOUNGE = `${CONTROLLER}/00`;
const describe = evohome.describe({ entries: [], cachedState: undefined, stateOf: () => ({}) });
const lease = describe(LOUNGE).leases.setpoint;

async function open(t, options = {}) {
  const rig = await Rig.open(t, { schema: schemaOf({ lounge: LOUNGE }), ...options });
  const send = (values) => rig.clock.wait(rig.port.commands.set(LOUNGE, values));
  return {
    rig,
    lounge: rig.house.rooms[0].programme,
    hold: (setpoint, inMs) => send(lease.hold({ setpoint }, { at: rig.clock.now() + inMs, inMs })),
    release: () => send(lease.release),
  };
}

t.test('a held setpoint ends by itself, in the minute after its deadline, while the gateway is down', async (t) => {
  const { rig, lounge, hold } = await open(t);
  t.equal(rig.gateway.device('lounge').leases.setpoint, lease);
  t.equal((await hold(16, 10 * MINUTE + SECOND)).status, 'confirmed');
  await rig.stop();
  await rig.clock.advance(10 * MINUTE + SECOND);
  t.equal(lounge.value, 16);
  await rig.clock.advance(MINUTE);
  t.equal(lounge.mode.mode, 'follow_schedule');
});

t.test('holding again moves the deadline, by as much as a week', async (t) => {
  const { lounge, hold } = await open(t);
  await hold(16, HOUR);
  t.equal((await hold(16, 7 * DAY + 15 * MINUTE)).status, 'confirmed');
  t.equal(lounge.mode.until, '2026-01-22T20:17:00');
});

t.test('a hold is not confirmed by a zone that has the setpoint without the deadline', async (t) => {
  const { lounge, hold } = await open(t);
  lounge.override({ mode: 'permanent_override' }, 16);
  lounge.override = () => {};
  t.equal((await hold(16, HOUR)).status, 'failed');
});

t.test('a hold fails if its deadline has passed on the controller’s clock', async (t) => {
  const { rig, hold } = await open(t);
  rig.house.clockError = 2 * HOUR;
  t.match(await hold(16, HOUR), { status: 'failed', error: /follow_schedule, not temporary_override/ });
});

t.test('a deadline in the second pass of the repeated hour moves to the end of that hour', async (t) => {
  const untilFor = (time) => lease.hold({ setpoint: 16 }, { at: Date.parse(time), inMs: HOUR }).until;
  t.equal(untilFor('2026-10-25T02:15:00+02:00'), '2026-10-25T02:15:00+02:00');
  t.equal(untilFor('2026-10-25T02:15:00+01:00'), '2026-10-25T03:00:00+01:00');
});

t.test('a setpoint that is set by hand keeps the deadline, also after a restart', async (t) => {
  const { rig, lounge, hold } = await open(t);
  await hold(16, HOUR);
  const { until } = lounge.mode;
  await rig.restart();
  await rig.clock.advance(1);
  await rig.set('lounge', { setpoint: 23 });
  t.equal(lounge.value, 23);
  t.strictSame(lounge.mode, { mode: 'temporary_override', until });
});

t.test('a zone that has left the schema is released to its schedule', async (t) => {
  for (const restarts of [false, true]) {
    const { rig, lounge, hold, release } = await open(t);
    await hold(16, HOUR);
    await rig.save(schemaOf({ kitchen: `${CONTROLLER}/01` }));
    if (restarts) await rig.restart();
    await rig.clock.advance(SECOND);
    t.equal((await release()).status, 'confirmed');
    t.equal(lounge.mode.mode, 'follow_schedule');
  }
});
