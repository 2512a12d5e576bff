import fc from 'fast-check';
import t from 'tap';
import { Rejection } from '#dist/core/errors';
import { DAY, HOUR, MINUTE, SECOND } from '#dist/core/time/clock';
import { wallTime } from '#dist/core/time/local-time';
import { readReply, writeReply } from '#dist/drivers/mk8900/codec/reply';
import { TimeEstimator } from '#dist/drivers/mk8900/time-estimator';
import { INTERFACE } from '#dist/drivers/velbus/catalogue/index';
import { decode } from '#dist/drivers/velbus/codec/message';
import { BUILDS, CulSimulator } from '#dist/simulators/cul/index';
import { EvohomeSimulator } from '#dist/simulators/evohome/index';
import { VelbusSimulator } from '#dist/simulators/velbus/index';
import { testProperty } from '../../support/basics.js';
import { CONTROLLER, HOUSE } from '../../support/rig.js';
import { ClockRig } from './rig.js';

t.test('the one known reply reads as its source has it', async (t) => {
  t.strictSame(readReply('!14:5608.10.15+2718'), { time: '2015-10-08T14:56', temperature: 27, setpoint: 18 });
  t.equal(readReply('!04:5608.10.15-0518').temperature, -5);
});

testProperty(
  t,
  'a changed reply is read back as it was written, or refused',
  fc.property(fc.nat(19), fc.nat(2), fc.stringMatching(/^[\d:.+!x-]{0,2}$/), (at, cut, text) => {
    const line = '!14:5629.02.24+2718'.slice(0, at) + text + '!14:5629.02.24+2718'.slice(at + cut);
    try {
      const reply = readReply(line);
      return writeReply(reply) === line && new Date(`${reply.time}Z`).toISOString().startsWith(reply.time);
    } catch (error) {
      return error instanceof Rejection;
    }
  }),
  2000,
);

testProperty(
  t,
  'the time is good to half a minute at once, and to 2 s once the minute has changed, even on a crystal that is 200 ppm off',
  fc.property(fc.nat(DAY), fc.integer({ min: -200, max: 200 }), (aheadMs, ppm) => {
    const estimator = new TimeEstimator();
    return Array.from({ length: 3000 }, (_, n) => 2000 * n).every((at) => {
      const trueTime = aheadMs + at * (1 + ppm / 1e6);
      const { moduleTime } = estimator.addReading(trueTime - (trueTime % MINUTE), at - 20, at + 20);
      return Math.abs(moduleTime - trueTime) <= (at > MINUTE ? 2100 : 30_100);
    });
  }),
  50,
);

for (const lineEnd of ['\r', '\n', '\r\n']) {
  t.test(`the clock is found and read when replies end in ${JSON.stringify(lineEnd)}`, async (t) => {
    const rig = new ClockRig(t, { settings: {}, hostClock: undefined });
    rig.simulator.lineEnd = lineEnd;
    rig.simulator.temperature = -7;
    rig.simulator.set('2026-01-15T20:02:17');
    await rig.start();
    await rig.clock.advance(MINUTE);
    const { drift, ...state } = rig.state('clock');
    t.strictSame(state, { time: '2026-01-15T20:03:00+01:00', temperature: -7, setpoint: 18 });
    t.ok(Math.abs(drift - 90) <= 2);
    t.strictSame([...new Set(rig.sent.map(({ line }) => line))], ['!GetA\r']);
    t.equal(rig.timeErrorMs, 0, 'the clock is not the time source unless time_source names it');
  });
}

t.test('a broken reply or an impossible date is counted and ignored', async (t) => {
  const rig = await ClockRig.open(t);
  const before = rig.state('clock');
  await rig.hear('!14:5631.02.26+2718', '!24:0008.10.26+2718', '!14:56', '\xff\xfe');
  t.equal(rig.port.counters().damaged, 4);
  t.strictSame(rig.state('clock'), before);
});

t.test('the send request writes one line unchanged, and returns its replies', async (t) => {
  const rig = await ClockRig.open(t);
  rig.stick.on('data', (chunk) => {
    if (String(chunk) === '!GetC\r') rig.stick.write('!+21\r');
  });
  t.strictSame(await rig.request('send', { line: '!GetC' }), { ok: true, data: { replies: ['!+21'] } });
  t.match(await rig.request('send', { line: '!GetC\r!Other' }), { ok: false, error: /one line/ });
  t.equal(rig.port.counters().damaged, undefined);
});

t.test('with the host at 1970, it sets the clocks of evohome, Velbus and MAX!, and again at summer time', async (t) => {
  const sync = { sync_clock: true };
  const more = (clock) => ({
    heating: ['evohome', new EvohomeSimulator(clock, [HOUSE]), { ...sync, controller: CONTROLLER }],
    cabinet: ['velbus', new VelbusSimulator(clock, []), sync],
    radio: [
      'cul',
      new CulSimulator(clock, BUILDS.nano868, [{ id: '0A1B2C', kind: 'radiator', pairedTo: '123456' }]),
      sync,
    ],
  });
  const schema = 'devices:\n  valve: { port: radio, address: max/0A1B2C, paired_to: 123456 }\n';
  const rig = new ClockRig(t, { more, schema, at: '2026-03-29T01:40:47+01:00', withoutSimulator: true });
  const [house] = rig.more.heating[1].houses;
  const bus = rig.more.cabinet[1];
  const [valve] = rig.more.radio[1].devices;
  const broadcasts = [];
  bus.dropsFrame = (frame) => {
    if (frame.address === 0) broadcasts.push(Object.values(decode(INTERFACE, frame).fields).join(' '));
    return false;
  };
  house.clockError = 5 * HOUR;
  await rig.start();
  await rig.clock.advance(2 * MINUTE);
  t.equal(house.clockError, 5 * HOUR, 'an untrusted time is not sent to evohome');
  t.strictSame(broadcasts, [], 'or to Velbus');
  t.equal(valve.time, undefined, 'or to MAX!');
  t.match(await rig.set('controller', { sync_clock: true }), { status: 'rejected', error: /not sure of the time/ });
  t.match(await rig.request('broadcast_clock', {}), { error: /not sure of the time/ });

  rig.options.withoutSimulator = false;
  await rig.clock.advance(5 * MINUTE);
  t.ok(rig.timeErrorMs < 2 * SECOND);
  t.ok(Math.abs(house.clockError) < 15 * SECOND);
  t.match(broadcasts.at(-2), /^6 1 4\d$/);
  t.equal(broadcasts.at(-1), '29 3 2026');
  t.match(valve.time, /^2026-03-29T01:4/);
  const count = broadcasts.length;
  await rig.clock.advance(11 * MINUTE);
  t.equal(broadcasts.length, count);

  await rig.clock.advance(5 * MINUTE);
  t.match(rig.simulator.reply(), /^!02:03/, 'the module stays on winter time');
  t.equal(rig.state('clock').time, '2026-03-29T03:03:00+02:00');
  t.match(broadcasts.at(-2), /^6 3 [01]$/);
  t.match(valve.time, /^2026-03-29T03:0/);
});

t.test('the clock of a bus is set again each day', async (t) => {
  const more = (clock) => ({ cabinet: ['velbus', new VelbusSimulator(clock, []), { sync_clock: true, watchdog: 0 }] });
  const rig = await ClockRig.open(t, {
    more,
    settings: {},
    hostClock: undefined,
    port: { path: 'file://none' },
    files: { none: '' },
  });
  let count = 0;
  rig.more.cabinet[1].dropsFrame = ({ data }) => {
    if (data[0] === 0xd8) count++;
    return false;
  };
  rig.stopWatchingFiles();
  await rig.clock.advance(2 * DAY + 2 * MINUTE);
  t.equal(count, 2);
});

for (const at of ['2026-03-29T01:55:00+01:00', '2026-10-25T01:55:00+02:00']) {
  t.test(`the time stays right through the change after ${at}, a restart, and a person’s correction`, async (t) => {
    const rig = await ClockRig.open(t, { at, after: 80 * MINUTE });
    const errors = [rig.timeErrorMs];
    for (const event of [
      () => rig.restart(),
      () => rig.simulator.set(wallTime(rig.clock.now())),
      () => rig.restart(),
    ]) {
      await event();
      await rig.clock.advance(2 * MINUTE);
      errors.push(rig.timeErrorMs);
    }
    t.ok(Math.max(...errors) < 2 * SECOND, String(errors));
    t.notMatch(rig.log.lines.join(), /jumped/);
  });
}

t.test('utc_offset and time_zone say what the module shows', async (t) => {
  t.teardown(() => Object.assign(process.env, { TZ: 'Europe/Amsterdam' }));
  const rig = await ClockRig.open(t, {
    port: { utc_offset: '+01:00' },
    settings: { time_source: 'rtc', time_zone: 'asia/tokyo' },
  });
  t.equal(rig.state('clock').time, '2026-01-16T04:01:00+09:00');
  for (const [settings, error] of [
    [{ time_zone: 'Mars/Olympus' }, /must be a time zone/],
    [{ time_source: 'rct' }, /unknown port/],
  ])
    await t.rejects(rig.parts(settings), error);
});

t.test(
  'one wrong reading is ignored, a real jump is followed, and a silent or stopped clock loses trust',
  async (t) => {
    const rig = await ClockRig.open(t, { after: 2 * MINUTE });
    await rig.hear('!03:0001.06.31+2118');
    t.ok(rig.timeErrorMs < 2 * SECOND);
    t.equal(rig.gateway.clock.isTrusted, false);
    await rig.clock.advance(2 * SECOND);
    t.ok(rig.gateway.clock.isTrusted);

    rig.simulator.set(wallTime(rig.clock.now() + 10 * MINUTE));
    await rig.clock.advance(2 * MINUTE);
    t.ok(Math.abs(rig.timeErrorMs - 10 * MINUTE) < 2 * SECOND);
    t.match(rig.log.lines.join(), /jumped by \d+ s/);

    for (const [reply, why] of [
      [rig.simulator.reply(), /has stopped/],
      ['!00:0001.01.00+2118', /lost its time/],
    ]) {
      rig.simulator.reply = () => reply;
      await rig.clock.advance(5 * MINUTE);
      t.equal(rig.gateway.clock.isTrusted, false);
      t.equal(rig.state('clock').time, null);
      t.match(rig.log.lines.join(), why);
      t.ok(Math.abs(rig.timeErrorMs - 10 * MINUTE) < MINUTE, 'the gateway’s clock keeps running');
    }

    delete rig.simulator.reply;
    await rig.clock.advance(MINUTE);
    rig.isPlugged = false;
    rig.stick.destroy();
    rig.stopWatchingFiles();
    await rig.clock.advance(23 * HOUR);
    t.ok(rig.gateway.clock.isTrusted);
    await rig.clock.advance(2 * HOUR);
    t.notOk(rig.gateway.clock.isTrusted);
  },
);
