import fc from 'fast-check';
import t from 'tap';
import { Rejection } from '#dist/core/errors';
import { DAY, HOUR, MINUTE, SECOND } from '#dist/core/time/clock';
import { wallTime } from '#dist/core/time/local-time';
import { readReply, writeReply } from '#dist/drivers/mk8900/codec/reply';
import { Reckoner } from '#dist/drivers/mk8900/time-estimator';
import { INTERFACE } from '#dist/drivers/velbus/catalogue/index';
import { decode } from '#dist/drivers/velbus/codec/message';
import { BUILDS, CulSimulator } from '#dist/simulators/cul/index';
import { EvohomeSimulator } from '#dist/simulators/evohome/index';
import { ClockSimulator } from '#dist/simulators/mk8900/index';
import { VelbusSimulator } from '#dist/simulators/velbus/index';
import { holds } from '../../support/basics.js';
import { START } from '../../support/clock.js';
import { withMorePorts } from '../../support/house-rig.js';
import { CONTROLLER, HOUSE, Rig } from '../../support/rig.js';

/** The rig's clock is the true time, and the host's starts at 1970. */
class ClockRig extends withMorePorts(Rig) {
  constructor(t, options) {
    const hostClock = (clock) => ({
      now: clock.elapsed,
      elapsed: clock.elapsed,
      after: (ms, action) => clock.after(ms, action),
    });
    super(t, { more: () => ({}), settings: { time_source: 'rtc' }, hostClock, ...options });
  }

  simulate() {
    this.clock.jump(Date.parse(this.options.at ?? '2026-01-15T20:00:47+01:00') - START);
    return new ClockSimulator(this.clock);
  }

  get usualPort() {
    return { id: 'rtc', driver: 'mk8900' };
  }

  get error() {
    return Math.abs(this.gateway.clock.now() - this.clock.now());
  }
}

t.test('the one known reply reads as its source has it', async (t) => {
  t.strictSame(readReply('!14:5608.10.15+2718'), { time: '2015-10-08T14:56', temperature: 27, setpoint: 18 });
  t.equal(readReply('!04:5608.10.15-0518').temperature, -5);
});

holds(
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

holds(
  t,
  'the time is good to half a minute at once, and to 2 s after a turn, even on a crystal that is 200 ppm off',
  fc.property(fc.nat(DAY), fc.integer({ min: -200, max: 200 }), (lead, ppm) => {
    const reckoner = new Reckoner();
    return Array.from({ length: 3000 }, (_, n) => 2000 * n).every((at) => {
      const truth = lead + at * (1 + ppm / 1e6);
      const { shows } = reckoner.take(truth - (truth % MINUTE), at - 20, at + 20);
      return Math.abs(shows - truth) <= (at > MINUTE ? 2100 : 30_100);
    });
  }),
  50,
);

for (const lineEnd of ['\r', '\n', '\r\n']) {
  t.test(`it is found and read when replies end in ${JSON.stringify(lineEnd)}`, async (t) => {
    const rig = new ClockRig(t, { settings: {}, hostClock: undefined });
    Object.assign(rig.simulator, { lineEnd, temperature: -7 }).set('2026-01-15T20:02:17');
    await rig.start();
    await rig.clock.advance(MINUTE);
    const { drift, ...state } = rig.state('clock');
    t.strictSame(state, { time: '2026-01-15T20:03:00+01:00', temperature: -7, setpoint: 18 });
    t.ok(Math.abs(drift - 90) <= 2);
    t.strictSame([...new Set(rig.sent.map(({ line }) => line))], ['!GetA\r']);
    t.equal(rig.error, 0, 'and it is no time source unless it is named');
  });
}

t.test('a broken reply or an impossible date is counted and ignored', async (t) => {
  const rig = await ClockRig.open(t);
  const before = rig.state('clock');
  await rig.hear('!14:5631.02.26+2718', '!24:0008.10.26+2718', '!14:56', '\xff\xfe');
  t.strictSame([rig.port.counters().damaged, rig.state('clock')], [4, before]);
});

t.test('an owner’s line is sent as it is, and alone', async (t) => {
  const rig = await ClockRig.open(t);
  rig.stick.on('data', (chunk) => String(chunk) === '!GetC\r' && rig.stick.write('!+21\r'));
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
  const rig = new ClockRig(t, { more, schema, at: '2026-03-29T01:40:47+01:00', isMute: true });
  const [[house], bus, [valve]] = [rig.more.heating[1].houses, rig.more.cabinet[1], rig.more.radio[1].devices];
  const broadcasts = [];
  bus.loses = (frame) =>
    frame.address === 0 && !broadcasts.push(Object.values(decode(INTERFACE, frame).fields).join(' '));
  house.clockError = 5 * HOUR;
  await rig.start();
  await rig.clock.advance(2 * MINUTE);
  t.strictSame(
    [house.clockError, broadcasts, valve.time],
    [5 * HOUR, [], undefined],
    'an untrusted time is never sent',
  );
  t.match(await rig.set('controller', { sync_clock: true }), { status: 'rejected', error: /not sure of the time/ });
  t.match(await rig.request('broadcast_clock', {}), { error: /not sure of the time/ });

  rig.options.isMute = false;
  await rig.clock.advance(5 * MINUTE);
  t.ok(rig.error < 2 * SECOND && Math.abs(house.clockError) < 15 * SECOND);
  t.match([broadcasts.slice(-2), valve.time], [[/^6 1 4\d$/, '29 3 2026'], /^2026-03-29T01:4/]);
  const count = broadcasts.length;
  await rig.clock.advance(11 * MINUTE);
  t.equal(broadcasts.length, count);

  await rig.clock.advance(5 * MINUTE);
  t.match(rig.simulator.reply(), /^!02:03/, 'the module knows nothing of it');
  t.match(
    [rig.state('clock').time, broadcasts.at(-2), valve.time],
    ['2026-03-29T03:03:00+02:00', /^6 3 [01]$/, /^2026-03-29T03:0/],
  );
});

t.test('a bus is set again each day', async (t) => {
  const more = (clock) => ({ cabinet: ['velbus', new VelbusSimulator(clock, []), { sync_clock: true, watchdog: 0 }] });
  const rig = await ClockRig.open(t, {
    more,
    settings: {},
    hostClock: undefined,
    port: { path: 'file://none' },
    files: { none: '' },
  });
  let count = 0;
  rig.more.cabinet[1].loses = ({ data }) => data[0] === 0xd8 && !++count;
  await rig.clock.advance(2 * DAY + 2 * MINUTE);
  t.equal(count, 2);
});

for (const at of ['2026-03-29T01:55:00+01:00', '2026-10-25T01:55:00+02:00']) {
  t.test(`the time stays right through the change after ${at}, a restart, and a person’s correction`, async (t) => {
    const rig = await ClockRig.open(t, { at, after: 80 * MINUTE });
    const errors = [rig.error];
    for (const event of [
      () => rig.restart(),
      () => rig.simulator.set(wallTime(rig.clock.now())),
      () => rig.restart(),
    ]) {
      await event();
      await rig.clock.advance(2 * MINUTE);
      errors.push(rig.error);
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

t.test('one wild reading is ignored, a real jump is followed, and a silent or stopped clock loses trust', async (t) => {
  const rig = await ClockRig.open(t, { after: 2 * MINUTE });
  await rig.hear('!03:0001.06.31+2118');
  t.strictSame([rig.error < 2 * SECOND, rig.gateway.clock.isTrusted], [true, false]);
  await rig.clock.advance(2 * SECOND);
  t.ok(rig.gateway.clock.isTrusted);

  rig.simulator.set(wallTime(rig.clock.now() + 10 * MINUTE));
  await rig.clock.advance(2 * MINUTE);
  t.ok(Math.abs(rig.error - 10 * MINUTE) < 2 * SECOND);
  t.match(rig.log.lines.join(), /jumped by \d+ s/);

  for (const [reply, why] of [
    [rig.simulator.reply(), /has stopped/],
    ['!00:0001.01.00+2118', /lost its time/],
  ]) {
    rig.simulator.reply = () => reply;
    await rig.clock.advance(5 * MINUTE);
    t.match([rig.gateway.clock.isTrusted, rig.state('clock').time, rig.log.lines.join()], [false, null, why]);
    t.ok(Math.abs(rig.error - 10 * MINUTE) < MINUTE, 'and the time runs on');
  }

  delete rig.simulator.reply;
  await rig.clock.advance(MINUTE);
  rig.isPlugged = false;
  rig.stick.destroy();
  await rig.clock.advance(23 * HOUR);
  t.ok(rig.gateway.clock.isTrusted);
  await rig.clock.advance(2 * HOUR);
  t.notOk(rig.gateway.clock.isTrusted);
});
