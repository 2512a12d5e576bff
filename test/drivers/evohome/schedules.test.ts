import fs from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { inflateSync } from 'node:zlib';
import fc from 'fast-check';
import t from 'tap';
import { Failure } from '#dist/core/errors';
import { MINUTE } from '#dist/core/time/clock';
import { packWeek, unpackWeek } from '#dist/drivers/evohome/codec/schedule';
import { evohome } from '#dist/drivers/evohome/index';
import { testProperty } from '../../support/basics.js';
import { CONTROLLER, Rig } from '../../support/rig.js';

const weekOf = (pointsOf) =>
  Array.from({ length: 7 }, (_, day_of_week) => ({ day_of_week, switchpoints: pointsOf(day_of_week) }));
const WEEK = weekOf((day) => [
  { time_of_day: `0${day}:15`, heat_setpoint: 19.9 },
  { time_of_day: '19:00', heat_setpoint: 23 },
]);
const WATER = weekOf(() => [
  { time_of_day: '05:00', enabled: true },
  { time_of_day: '07:00', enabled: false },
]);
const fragmentsSent = (rig) => rig.sent.filter(({ line }) => line.includes(' 0404 ')).length;
const get = async (rig, id) => (await rig.request('get_schedule', { id })).data.schedule;

t.test('a week is packed as a controller packs it', async (t) => {
  const [first] = packWeek(1, [{ day_of_week: 0, switchpoints: [{ time_of_day: '06:30', heat_setpoint: 19.1 }] }]);
  t.equal(first[0], 0x68);
  t.equal(inflateSync(first).toString('hex'), '0000000001000000000000008601000076070000');
});

t.test('an acknowledgement has a length and no data, for any fragment', async (t) => {
  for (const [header, zone_idx] of [
    ['0620', '06'],
    ['0023', 'HW'],
  ]) {
    for (const frag_number of [1, 2]) {
      const { payload } = evohome.decode(
        `045  I --- 01:100000 18:100009 --:------ 0404 007 ${header}0008290${frag_number}02`,
      );
      t.strictSame(payload, { zone_idx, frag_number, total_frags: 2, frag_length: 41 });
    }
  }
});

t.test('a schedule is read once, and again only when the change counter changes', async (t) => {
  const rig = await Rig.open(t);
  t.strictSame((await get(rig, 'lounge'))[6], {
    day_of_week: 6,
    switchpoints: [
      { time_of_day: '06:30', heat_setpoint: 21 },
      { time_of_day: '22:30', heat_setpoint: 18 },
    ],
  });
  const once = fragmentsSent(rig);
  await get(rig, 'lounge');
  t.equal(fragmentsSent(rig), once);
  rig.simulator.controllers[0].records.version++;
  await get(rig, 'lounge');
  t.equal(fragmentsSent(rig), 2 * once);
});

t.test('a schedule that changes while it is read is read again', async (t) => {
  const rig = await Rig.open(t);
  const { records } = rig.simulator.controllers[0];
  rig.simulator.air.dropsFrame = ({ verb, code }) => {
    if (verb === 'RP' && code === '0404' && records.version++ === 1) records.rawFragments.set(0, packWeek(0, WEEK));
    records.version = Math.min(2, records.version);
    return false;
  };
  t.strictSame(await get(rig, 'lounge'), WEEK);
});

t.test('schedules are written concurrently over a poor link, read back, and followed', async (t) => {
  const rig = await Rig.open(t);
  let count = 0;
  rig.simulator.air.dropsFrame = ({ code }) => code === '0404' && ++count % 5 === 0;
  const [zone, water] = await Promise.all([
    rig.request('set_schedule', { id: 'kitchen', schedule: WEEK }),
    rig.request('set_schedule', { id: 'hot_water', schedule: WATER }),
  ]);
  t.strictSame(zone.data, { schedule: WEEK });
  t.strictSame(water.data, { schedule: WATER });
  await rig.clock.advance(4 * MINUTE);
  t.equal(rig.state('kitchen').setpoint, 23);
});

t.test('a write that the controller does not keep has failed', async (t) => {
  const rig = await Rig.open(t);
  Object.defineProperty(rig.house.rooms[0].programme, 'week', {
    value: rig.house.rooms[0].programme.week,
    writable: false,
  });
  t.match(await rig.request('set_schedule', { id: 'lounge', schedule: WEEK }), {
    ok: false,
    error: /reads back another/,
  });
  rig.silence();
  t.match(await rig.request('set_schedule', { id: 'lounge', schedule: WEEK }), {
    ok: false,
    error: /not written whole/,
  });
});

t.test('a bad schedule is refused before anything is written', async (t) => {
  const rig = await Rig.open(t);
  const cases = [
    ['lounge', WEEK.slice(1), /each day once/],
    ['lounge', weekOf(() => []), /at least one/],
    ['lounge', weekOf(() => [{ time_of_day: '06:31', heat_setpoint: 20 }]), /five minutes/],
    ['lounge', weekOf(() => [{ time_of_day: '06:30', heat_setpoint: 36 }]), /from 5 to 35/],
    ['lounge', weekOf((day) => WEEK[day].switchpoints.toReversed()), /order of time/],
    ['hot_water', WEEK, /enabled is missing/],
    ['lounge', undefined, /seven days/],
    ['boiler', WEEK, /has no schedule/],
  ];
  for (const [id, schedule, error] of cases)
    t.match(await rig.request('set_schedule', { id, schedule }), { ok: false, error });
  t.strictSame(rig.writes, []);
});

t.test('one request saves every schedule, and one restores them', async (t) => {
  const rig = await Rig.open(t);
  const path = join(rig.folder, 'schedules-heating.json');
  t.match(await rig.request('restore_schedules', {}), { ok: false, error: /missing/ });
  const lounge = await get(rig, 'lounge');
  const water = await get(rig, 'hot_water');
  t.ok((await rig.request('backup_schedules', {})).ok);
  const saved = fs.readFileSync(path, 'utf8');
  t.hasStrict(JSON.parse(saved), { version: 1, schedules: { [`${CONTROLLER}/00`]: lounge } });

  await rig.request('set_schedule', { id: 'lounge', schedule: WEEK });
  await rig.request('set_schedule', { id: 'hot_water', schedule: WATER });
  rig.simulator.air.dropsFrame = ({ code, payload }) => code === '0404' && payload[0] === 2;
  t.match(await rig.request('backup_schedules', {}), { ok: false, error: /^01:145038\/02: / });
  t.equal(fs.readFileSync(path, 'utf8'), saved, 'an incomplete backup does not replace the file');
  rig.restoreRadio();
  t.equal((await rig.request('restore_schedules', {})).data.restored.length, 4);
  t.strictSame(await get(rig, 'lounge'), lounge);
  t.strictSame(await get(rig, 'hot_water'), water);

  const theirs = { version: 1, schedules: { '01:200000/00': WEEK } };
  t.strictSame((await rig.request('restore_schedules', { backup: theirs })).data, {
    restored: [],
    skipped: ['01:200000/00'],
  });
});

t.test('a transfer does not resume when a lost stick is back', async (t) => {
  const rig = await Rig.open(t);
  const requests = ['lounge', 'kitchen'].map((id) => rig.request('set_schedule', { id, schedule: WEEK }));
  rig.stick.destroy();
  t.match(await Promise.all(requests), [{ ok: false }, { ok: false }]);
  const sent = fragmentsSent(rig);
  await rig.clock.advance(5 * MINUTE);
  t.equal(fragmentsSent(rig), sent);
});

const point = fc
  .record({ step: fc.nat(287), hundredths: fc.integer({ min: 500, max: 3500 }) })
  .map(({ step, hundredths }) => ({
    time_of_day: new Date(step * 5 * MINUTE).toISOString().slice(11, 16),
    heat_setpoint: hundredths / 100,
  }));
testProperty(
  t,
  'any week survives packing, in fragments that fit a frame',
  fc.property(fc.array(fc.array(point, { minLength: 1 }), { minLength: 7, maxLength: 7 }), (days) => {
    const week = weekOf((day) => days[day]);
    const packed = packWeek(3, week);
    return packed.every(({ length }) => length <= 41) && isDeepStrictEqual(unpackWeek(3, packed), week);
  }),
);

testProperty(
  t,
  'a damaged fragment is noticed',
  fc.property(fc.nat(40), fc.integer({ min: 1, max: 255 }), (at, flip) => {
    const packed = packWeek(3, WEEK);
    packed[0][at] ^= flip;
    try {
      return isDeepStrictEqual(unpackWeek(3, packed), WEEK);
    } catch (error) {
      return error instanceof Failure;
    }
  }),
);
