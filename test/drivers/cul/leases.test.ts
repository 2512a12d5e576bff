import t from 'tap';
import { DAY, HOUR, MINUTE, SECOND } from '#dist/core/time/clock';
import { valuesOf } from '#dist/drivers/cul/devices/max-kinds';
import { cul } from '#dist/drivers/cul/index';
import { BUILDS } from '#dist/simulators/cul/index';
import { schemaOf } from '../../support/rig.js';
import { CulRig } from './rig.js';

const CONFIRMED = { status: 'confirmed' };
const ADDRESS = 'max/0A1B2C';
const describe = (address, kind) =>
  cul.describe({ entries: [], cachedState: undefined, stateOf: () => ({ kind }) })(address);
const lease = describe(ADDRESS, 'radiator').leases?.setpoint;
const timeFrames = (rig) => rig.frames.filter((line) => line.slice(8, 10) === '03');

/** It is just after 20:00, so the default hold ends at 21:30. */
async function openThermostat(t, kind = 'radiator', build = BUILDS.nano868) {
  const rig = await CulRig.open(t, {
    schema: schemaOf({ room: `${ADDRESS}, paired_to: 123456`, lamp: 'it/A1' }, 'radio'),
    devices: [{ id: '0A1B2C', kind, pairedTo: '123456' }],
    build,
    after: 5 * SECOND,
  });
  const [device] = rig.simulator.devices;
  device.report();
  await rig.clock.advance(10);
  const send = (values) => rig.clock.wait(rig.port.commands.set(ADDRESS, values), 500);
  return {
    rig,
    device,
    hold: (inMs = 75 * MINUTE) => send(lease.hold({ setpoint: 16 }, { at: rig.clock.now() + inMs, inMs })),
    release: () => send(lease.release),
  };
}

for (const kind of ['radiator', 'wall']) {
  t.test(`a ${kind} thermostat returns to its own schedule without a gateway`, async (t) => {
    const { rig, device, hold } = await openThermostat(t, kind);
    t.strictSame(await hold(), CONFIRMED);
    device.report();
    await rig.clock.advance(10);
    t.hasStrict(rig.state('room'), { setpoint: 16, preset: 'holiday', until: '2026-01-15T21:30:00+01:00' });
    await rig.stop();
    await rig.clock.advance(89 * MINUTE);
    t.equal(device.mode, 'holiday');
    await rig.clock.advance(MINUTE);
    t.equal(device.mode, 'auto');
  });
}

t.test('a hold never ends before its deadline', async (t) => {
  const cases = [
    ['2026-01-15T22:30:00+01:00', '2026-01-15T22:30:00+01:00'],
    ['2026-01-15T22:30:01+01:00', '2026-01-15T23:00:00+01:00'],
    ['2026-12-31T23:45:00+01:00', '2027-01-01T00:00:00+01:00'],
    ['2026-03-29T01:45:00+01:00', '2026-03-29T03:00:00+02:00'],
    ['2026-10-25T02:15:00+01:00', '2026-10-25T03:00:00+01:00'],
  ];
  for (const [deadline, until] of cases)
    t.equal(lease.hold({ setpoint: 16 }, { at: Date.parse(deadline), inMs: HOUR }).until, until, deadline);
});

t.test('a held setpoint stays in the thermostat’s range', async (t) => {
  t.equal(lease.hold({ setpoint: 35 }, { at: 0, inMs: HOUR }).setpoint, 30.5);
  t.equal(lease.hold({ setpoint: 0 }, { at: 0, inMs: HOUR }).setpoint, 4.5);
});

t.test('only thermostats have a lease', async (t) => {
  t.equal(describe(ADDRESS, undefined).leases.setpoint, lease);
  t.equal(describe(ADDRESS, 'contact').leases, undefined);
  t.equal(describe('it/000000000F').leases, undefined);
});

t.test('a setpoint by hand during a hold keeps the end of the hold', async (t) => {
  const { rig, device, hold } = await openThermostat(t);
  await hold();
  t.strictSame(await rig.set('room', { setpoint: 23 }), CONFIRMED);
  t.hasStrict(device, { mode: 'holiday', setpoint: 23, until: Date.parse('2026-01-15T21:30:00+01:00') });
});

t.test('a setpoint by hand does not become permanent after a hold whose end was not heard', async (t) => {
  const { rig, device, hold } = await openThermostat(t);
  await hold(MINUTE);
  await rig.restart(() => rig.clock.advance(HOUR));
  await rig.clock.advance(5 * SECOND);
  await rig.set('room', { setpoint: 23 });
  t.hasStrict(device, { mode: 'auto', setpoint: 23 });
});

t.test('a setpoint by hand does not become permanent during a boost in a hold', async (t) => {
  const { rig, device, hold } = await openThermostat(t);
  await hold();
  await rig.set('room', { preset: 'boost' });
  await rig.set('room', { setpoint: 23 });
  t.hasStrict(device, { mode: 'auto', setpoint: 23 });
});

t.test('a thermostat that is held is told the time once a day, and after a correction', async (t) => {
  const { rig, device, hold } = await openThermostat(t, 'radiator', BUILDS.maple868);
  device.now -= 30 * DAY;
  await hold();
  await hold();
  await rig.clock.advance(5 * SECOND);
  t.ok(Math.abs(device.now - rig.clock.now()) < 3 * SECOND);
  t.equal(timeFrames(rig).length, 1);
  rig.clock.jump(HOUR);
  await hold();
  await rig.clock.advance(5 * SECOND);
  t.equal(timeFrames(rig).length, 2);
});

t.test('a thermostat whose clock is past the deadline is told the time, and held again', async (t) => {
  const { device, hold } = await openThermostat(t);
  device.now += 30 * DAY;
  t.strictSame(await hold(), CONFIRMED);
  t.equal(device.mode, 'holiday');
});

t.test('a thermostat that acknowledges a hold but stays in another mode does not confirm it', async (t) => {
  const { rig, device, hold } = await openThermostat(t);
  Object.defineProperty(device, 'mode', { get: () => 'manual', set() {} });
  t.match(await hold(), { status: 'failed', error: /is in manual mode/ });
  t.equal(rig.state('room').until, null);
});

t.test('the time waits for spare credit, and not beyond a stop', async (t) => {
  const { rig, hold } = await openThermostat(t);
  rig.simulator.credit = 120;
  t.strictSame(await hold(), CONFIRMED);
  await rig.clock.advance(MINUTE);
  t.strictSame(timeFrames(rig), []);
  await rig.stop();
  rig.simulator.stop();
  await rig.clock.advance(0);
  t.equal(rig.clock.pending, 0);
});

const BUILD_433_WITH_MAX = { ...BUILDS.nano868, version: BUILDS.nano433.version };
for (const build of [BUILDS.nano868, BUILD_433_WITH_MAX]) {
  for (const restarts of [false, true]) {
    const when = restarts ? 'before this start' : 'just now';
    t.test(`a thermostat that left the schema ${when} is released by ${build.version}`, async (t) => {
      const { rig, device, hold, release } = await openThermostat(t, 'radiator', build);
      await hold();
      await rig.save(schemaOf({ lamp: 'it/A1' }, 'radio'));
      if (restarts) await rig.restart();
      await rig.clock.advance(5 * SECOND);
      t.strictSame(await release(), CONFIRMED);
      t.hasStrict(device, { mode: 'auto', setpoint: 19 });
    });
  }
}

t.test('a frame without a mode does not repeat the cached mode', async (t) => {
  const state = { mode: 'heat', preset: 'none', setpoint: 20 };
  t.strictSame(valuesOf({ battery_low: true }, state), { battery_low: true });
  t.strictSame(valuesOf({ setpoint: 4.5 }, state), { setpoint: 4.5, mode: 'off' });
});

t.test('a valve’s demand is fresh for as long as the valve is online', async (t) => {
  const { freshForMs, offlineAfterMs } = describe(ADDRESS, 'radiator');
  t.equal(freshForMs.heat_demand, offlineAfterMs);
});
