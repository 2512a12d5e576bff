import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { MINUTE, SECOND } from '#dist/core/time/clock';
import { TYPE } from '#dist/drivers/cul/codec/max';
import { BUILDS, DEMO_MAX } from '#dist/simulators/cul/index';
import { schemaOf } from '../../support/rig.js';
import { CulRig, openPairedRig } from './rig.js';

const CONFIRMED = { status: 'confirmed' };
const SENT = { status: 'sent' };
const openRig433 = (t, devices) => CulRig.open(t, { build: BUILDS.nano433, schema: schemaOf(devices, 'radio') });

t.test('a command to an outlet has the result sent, and uses the outlet’s own codes if it has them', async (t) => {
  const rig = await openRig433(t, { lamp: 'it/10110-B', odd: 'it/C2, on_code: 0F', spot: 'it/v3/5/3, dimmer: true' });
  const id = '00000000000000000000000101';
  const commands = [
    ['lamp', { state: 'ON' }, '0F00FF0FFFFF', { state: 'ON' }],
    ['lamp', { state: 'TOGGLE' }, '0F00FF0FFFF0', { state: 'OFF' }],
    ['odd', { state: 'ON' }, '0F00F0000F0F', { state: 'ON' }],
    ['spot', { brightness: 50 }, `${id}0D00110111`, { state: 'ON', brightness: 50 }],
    ['spot', { state: 'OFF' }, `${id}000011`, { state: 'OFF', brightness: 50 }],
  ];
  for (const [device, values, code, state] of commands) {
    t.strictSame(await rig.set(device, values), SENT);
    t.equal(rig.simulator.codes[0], code);
    t.strictSame(rig.state(device), state);
  }
  t.ok(rig.gateway.device('lamp').channels[0].assumed);
  rig.stick.removeAllListeners('data');
  t.match(await rig.set('lamp', { state: 'ON' }), { status: 'failed' });
  t.equal(rig.state('lamp').state, 'OFF');
});

t.test('a remote updates its outlet, and an unknown code waits in the inbox', async (t) => {
  const rig = await openRig433(t, { lamp: 'it/0F00FF0FFF', one: 'it/v3/5/3', two: 'it/v3/5/4' });
  await rig.hear('i10515532', 'i5555555555566A5532', 'i00001532');
  for (const id of ['lamp', 'one', 'two']) t.equal(rig.state(id).state, 'ON', id);
  t.strictSame(rig.inbox, ['it/000000000F']);
  t.equal(rig.port.status.message, undefined);
});

t.test('the status says what the firmware lacks, or that it is not culfw', async (t) => {
  const rig = await openRig433(t, { valve: 'max/0A1B2C' });
  t.match(rig.port.status, { status: 'online', message: /has no MAX!/ });
  t.match(await rig.set('valve', { setpoint: 20 }), { status: 'rejected', error: /868 MHz/ });
  t.match(await rig.request('scan', {}), { ok: false });
  t.match(
    (await CulRig.open(t, { schema: schemaOf({ lamp: 'it/A1' }, 'radio') })).port.status.message,
    /remotes are not heard/,
  );
  t.match((await CulRig.open(t, { withoutSimulator: true })).port.status, {
    detail: 'configuration_error',
    message: /culfw/,
  });
});

t.test('only unpaired MAX! devices pair, only in a scan, and they stay paired without the cache', async (t) => {
  const rig = await CulRig.open(t, {
    devices: [...DEMO_MAX, { id: 'BEEF00', kind: 'radiator', pairedTo: 'C0FFEE' }],
  });
  t.strictSame(rig.frames, []);
  t.strictSame(rig.ids, ['cul_stick']);
  t.strictSame(rig.inbox, ['max/0A1B2C']);
  await rig.request('scan', {});
  const neighbour = rig.simulator.devices[4];
  neighbour.ping();
  neighbour.report();
  neighbour.sendFrame(TYPE.time, []);
  await rig.clock.advance(70 * SECOND);
  t.strictSame(rig.ids.slice(1), [
    'radiator_thermostat_0a1b2c',
    'wall_thermostat_0a1b2d',
    'window_contact_0a1b2e',
    'eco_button_0a1b2f',
  ]);
  t.strictSame(rig.inbox, ['max/BEEF00']);
  t.equal(rig.frames.length, 4);
  t.equal(rig.port.status.message, undefined);
  await rig.restart(() => fs.rmSync(join(rig.folder, 'state'), { recursive: true }));
  await rig.clock.advance(5 * SECOND);
  t.strictSame(await rig.set(rig.ids[1], { setpoint: 21 }), CONFIRMED);
});

t.test('a thermostat’s acknowledgement confirms, and gives its state', async (t) => {
  const rig = await openPairedRig(t);
  const commands = [
    [{ setpoint: 21.5 }, '2B', { mode: 'auto', setpoint: 21.5, heat_demand: 78, temperature: 18.4 }],
    [{ mode: 'heat' }, '6B', { mode: 'heat' }],
    [{ mode: 'off' }, '49', { mode: 'off', setpoint: 4.5, heat_demand: 0 }],
    [{ setpoint: 5.5 }, '4B', { mode: 'heat' }],
    [{ preset: 'boost' }, 'C0', { preset: 'boost' }],
    [
      { setpoint: 16, until: '2026-02-01T18:30' },
      'A0211A25',
      { preset: 'holiday', until: '2026-02-01T18:30:00+01:00' },
    ],
    [{ preset: 'none' }, '00', { mode: 'auto', setpoint: 19, until: null }],
  ];
  for (const [n, [values, payload, state]] of commands.entries()) {
    t.strictSame(await rig.set('radiator', values), CONFIRMED);
    t.equal(rig.frames.at(-1).slice(4), `0${n + 1}00401234560A1B2C00${payload}`);
    t.hasStrict(rig.state('radiator'), state);
  }
});

t.test('silence, a refusal and the acknowledgement of another frame do not confirm a command', async (t) => {
  const rig = await openPairedRig(t);
  const [valve] = rig.simulator.devices;
  valve.isOutOfRange = true;
  const result = rig.set('radiator', { setpoint: 25 });
  await rig.hear('Z0B0102020A1B2CC0FFEE000132', 'Z0B7702020A1B2C123456000132');
  t.match(await result, { status: 'failed', error: /did not answer/ });
  t.equal(rig.frames.length, 3);
  valve.isOutOfRange = false;
  valve.pairedTo = 'C0FFEE';
  t.match(await rig.set('radiator', { setpoint: 25 }), { error: /refused/ });
  t.equal(rig.state('radiator').setpoint, 19);
});

t.test('without credit the newest setpoint waits, and fails with the reason after three minutes', async (t) => {
  const rig = await openPairedRig(t);
  rig.simulator.credit = 0;
  const results = [rig.gateway.set('radiator', { setpoint: 20 })];
  await rig.clock.advance(20 * SECOND);
  t.ok(rig.state('cul_stick').credit < 30);
  results.push(rig.gateway.set('radiator', { setpoint: 22 }));
  await rig.clock.advance(SECOND);
  results.push(rig.gateway.set('wall', { setpoint: 23 }));
  const start = rig.clock.elapsed();
  const [replaced, newest, otherDevice] = await rig.clock.wait(Promise.all(results));
  t.match(replaced, { status: 'superseded' });
  t.match(newest, CONFIRMED);
  t.match(otherDevice, { status: 'failed', error: /no radio credit within 3 minutes/ });
  t.ok(Math.abs(rig.clock.elapsed() - start - 3 * MINUTE) < SECOND);
  await rig.clock.advance(10 * MINUTE);
  t.equal(rig.frames.length, 1);
  t.equal(rig.port.counters().out_of_credit, undefined);
});

t.test('contacts, buttons, time requests and links', async (t) => {
  const rig = await openPairedRig(t);
  const [valve, wall, contact, button] = rig.simulator.devices;
  const events = [];
  rig.gateway.devices.on('event', (_device, channel, type) => events.push(`${channel} ${type}`));
  for (const device of [contact, button]) {
    device.isActive = true;
    device.report();
  }
  valve.sendFrame(TYPE.time, []);
  await rig.hear('Z0C0104420A1B2D0A1B2C00A81032', 'Z0B0206300A1B2E123456009232');
  await rig.clock.advance(2 * SECOND);
  t.hasStrict(rig.state('contact'), { window_open: true, battery_low: true });
  t.hasStrict(rig.state('wall'), { setpoint: 20, temperature: 27.2 });
  t.strictSame(events, ['button on']);
  t.equal(valve.time, '2026-01-15T20:01:00');

  t.hasStrict(await rig.request('link', { id: 'radiator', to: 'wall' }), { ok: true });
  t.strictSame([...valve.partners], ['0A1B2D']);
  t.strictSame([...wall.partners], ['0A1B2C']);
  t.hasStrict(await rig.request('unlink', { id: 'radiator', to: 'wall' }), { ok: true });
  t.strictSame([...valve.partners], []);
  t.strictSame([...wall.partners], []);
});

t.test('a stick that restarts by itself is given its settings again', async (t) => {
  const rig = await openPairedRig(t);
  rig.simulator.restart();
  t.strictSame(await rig.set('radiator', { setpoint: 21 }), CONFIRMED);
});

t.test('a mistyped max_address names the address that the device reports to', async (t) => {
  const rig = await CulRig.open(t, {
    schema: schemaOf({ valve: 'max/0A1B2C' }, 'radio'),
    devices: [{ id: '0A1B2C', kind: 'radiator', pairedTo: '123456' }],
    port: { max_address: '123465' },
    after: 5000,
  });
  rig.simulator.devices[0].report();
  await rig.clock.advance(10);
  t.match((await rig.set('valve', { setpoint: 20 })).error, /reports to 123456.*max_address/);
});
