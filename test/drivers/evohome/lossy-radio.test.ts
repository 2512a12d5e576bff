import t from 'tap';
import { HOUR, MINUTE } from '#dist/core/time/clock';
import { LossyRadio } from '#dist/simulators/evohome/lossy-radio';
import { CONTROLLER, HOUSE, Rig, schemaOf } from '../../support/rig.js';

const STRAY = '04:100911';
const toController = (src, message) => `070  I --- ${src} --:------ ${CONTROLLER} ${message}`;
const HALL = schemaOf({
  hall: `${CONTROLLER}/00, actuators: [04:100001]`,
  den: `${CONTROLLER}/01, actuators: [04:100002]`,
});

async function openClosedHall(t) {
  const rig = await Rig.open(t, { schema: HALL, houses: [] });
  await rig.hear(toController('04:100001', '3150 002 0000'), toController('04:100001', '12B0 003 000000'));
  return rig;
}

t.test('a frame with a corrupt id changes neither the demand nor the window of a zone', async (t) => {
  const rig = await openClosedHall(t);
  await rig.hear(toController(STRAY, '3150 002 00C8'), toController(STRAY, '12B0 003 00C800'));
  t.equal(rig.state('hall').heat_demand, 0);
  t.equal(rig.state('hall').window_open, false);
});

t.test('a valve’s frame with another zone’s index does not count for that zone', async (t) => {
  const rig = await openClosedHall(t);
  await rig.hear(toController('04:100002', '3150 002 00C8'));
  t.equal(rig.state('hall').heat_demand, 0);
});

t.test('a valve that the controller does not list counts from its second report', async (t) => {
  const rig = await openClosedHall(t);
  await rig.hear(toController(STRAY, '3150 002 00C8'));
  await rig.clock.advance(2 * MINUTE);
  await rig.hear(toController(STRAY, '3150 002 00C8'));
  t.equal(rig.state('hall').heat_demand, 100);
});

t.test('one corrupt announcement does not count as a second controller', async (t) => {
  const rig = await Rig.open(t, { port: { controller: undefined } });
  await rig.hear('080  I --- 01:145039 --:------ 01:145039 1F09 003 FF073F');
  await rig.clock.advance(4 * MINUTE);
  t.ok(rig.ids.includes('lounge'));
});

t.test('one corrupt announcement is not taken as the only controller', async (t) => {
  const rig = await Rig.open(t, { port: { controller: undefined }, houses: [] });
  await rig.hear('080  I --- 01:145039 --:------ 01:145039 1F09 003 FF0005');
  await rig.clock.advance(5 * MINUTE);
  t.strictSame(rig.sent, []);
});

t.test('one frame does not add an underfloor controller', async (t) => {
  const rig = await Rig.open(t);
  await rig.hear(toController('02:100911', '3150 002 00C8'));
  await rig.hear('070 RP --- 02:100912 18:100009 --:------ 000C 006 00090006368E');
  await rig.clock.advance(10 * MINUTE);
  t.notOk(rig.sent.some(({ line }) => line.includes(' 02:')));
  t.notMatch(rig.schema, 'circuits');
});

t.test('nor does one frame that is heard while the port looks for its controller', async (t) => {
  const rig = await Rig.open(t, { port: { controller: undefined } });
  await rig.hear(toController('02:100911', '3150 002 00C8'));
  await rig.clock.advance(10 * MINUTE);
  t.notOk(rig.sent.some(({ line }) => line.includes(' 02:')));
});

for (const seed of [1, 2, 3]) {
  t.test(`over a lossy radio, the house is found and nothing false is confirmed (seed ${seed})`, async (t) => {
    const expected = (await Rig.open(t)).gateway.devices.all.map(({ address }) => address).sort();
    const rig = new Rig(t, { port: { controller: undefined }, houses: [{ ...HOUSE, cycle: 100_000 }] });
    rig.simulator.air.radio = new LossyRadio({ lost: 0.2, repeated: 0.1, corrupted: 0.03 }, seed);
    await rig.start();
    await rig.clock.advance(HOUR / 3);
    const addresses = rig.gateway.devices.all.map(({ address }) => address);
    t.strictSame(addresses.sort(), expected);
    t.ok(rig.inbox.length > 0, 'corrupt ids were heard');
    const targets = rig.sent.flatMap(({ line }) => line.match(/\d\d:\d{6}/g) ?? []);
    t.strictSame(
      [...new Set(targets)].filter((id) => !id.startsWith('18') && !expected.includes(id)),
      [],
    );

    const confirmed = [];
    for (let setpoint = 10; setpoint < 20; setpoint++) {
      const { status } = await rig.set('lounge', { setpoint });
      if (status === 'confirmed') confirmed.push(rig.house.rooms[0].programme.value === setpoint);
    }
    t.ok(confirmed.length >= 8, 'most commands get through');
    t.notOk(confirmed.includes(false));
  });
}
