import t from 'tap';
import { MINUTE } from '#dist/core/time/clock';
import { BIG_HOUSE, CONTROLLER, HOUSE, NEIGHBOUR, Rig, schemaOf } from '../../support/rig.js';

const entry = (rig, address) => rig.gateway.schema.current.devices.find((device) => device.address === address);
const openListenOnly = (t, devices) =>
  Rig.open(t, { schema: schemaOf(devices), houses: [], port: { listen_only: true, watchdog: 0 }, after: 5000 });
const ZONES = { controller: CONTROLLER, hall: `${CONTROLLER}/00`, den: `${CONTROLLER}/01` };

async function hearTwice(rig, ...lines) {
  await rig.hear(...lines, ...lines);
  await rig.clock.advance(3000);
}

t.test('a port that only listens finds the members of each zone, and ignores the neighbours', async (t) => {
  const rig = await Rig.open(t, { port: { listen_only: true }, houses: [BIG_HOUSE, NEIGHBOUR], after: 30 * MINUTE });
  t.hasStrict(entry(rig, `${CONTROLLER}/00`), {
    zone_type: 'radiator_valve',
    sensor: '34:100010',
    actuators: ['04:100011', '04:100012'],
  });
  t.hasStrict(entry(rig, `${CONTROLLER}/01`), { sensor: '04:100021' });
  t.hasStrict(entry(rig, `${CONTROLLER}/03`), { zone_type: 'underfloor_heating', sensor: '34:100060' });
  t.notMatch(rig.schema, ':2000');
});

t.test('one frame is not enough for a guess', async (t) => {
  const rig = await openListenOnly(t, ZONES);
  const line = `045  I --- 04:100001 --:------ ${CONTROLLER} 2309 003 010834`;
  await rig.hear(line);
  await rig.clock.advance(3000);
  t.notMatch(rig.schema, '04:100001');
  await hearTwice(rig, line);
  t.strictSame(entry(rig, `${CONTROLLER}/01`).actuators, ['04:100001']);
});

t.test('the boiler control and the cylinder sensor are recognised by their traffic', async (t) => {
  const clues = {
    '10:100006': [`045 RQ --- ${CONTROLLER} 10:100006 --:------ 3220 005 0080190000`],
    '13:100005': [
      '045  I --- 13:100005 --:------ 13:100005 3B00 002 00C8',
      `045  I --- ${CONTROLLER} --:------ ${CONTROLLER} 3B00 002 FCC8`,
    ],
  };
  for (const [id, lines] of Object.entries(clues)) {
    const rig = await openListenOnly(t, { ...ZONES, water: `${CONTROLLER}/HW` });
    await hearTwice(rig, ...lines, `045 RQ --- 07:100003 ${CONTROLLER} --:------ 10A0 006 0013880003E8`);
    t.equal(entry(rig, CONTROLLER).appliance_control, id);
    t.equal(entry(rig, `${CONTROLLER}/HW`).sensor, '07:100003');
  }
});

t.test('a guess never overrides the schema or the controller', async (t) => {
  const rig = await openListenOnly(t, {
    ...ZONES,
    hall: `${CONTROLLER}/00, actuators: 04:100001, zone_type: zone_valve`,
  });
  const valve = (id, zone) => `045  I --- ${id} --:------ ${CONTROLLER} 3150 002 ${zone}64`;
  await hearTwice(rig, valve('04:100001', '01'), valve('04:100002', '00'), valve('04:100003', '01'));
  t.hasStrict(entry(rig, `${CONTROLLER}/00`), { zone_type: 'zone_valve' });
  t.strictSame(entry(rig, `${CONTROLLER}/00`).actuators, ['04:100001']);
  t.strictSame(entry(rig, `${CONTROLLER}/01`).actuators, ['04:100003']);

  const membersReply = (payload) => `045 RP --- ${CONTROLLER} 30:100009 --:------ 000C 006 ${payload}`;
  await hearTwice(
    rig,
    membersReply('0208001186A3'),
    membersReply('000F003586A5'),
    `045 RQ --- ${CONTROLLER} 10:100006 --:------ 3EF0 001 00`,
  );
  t.equal(entry(rig, `${CONTROLLER}/01`).actuators, undefined);
  t.equal(entry(rig, CONTROLLER).appliance_control, '13:100005');
});

t.test('a port that can ask guesses only with the option eavesdrop', async (t) => {
  for (const [eavesdrop, actuators] of [
    [undefined, ['04:100021']],
    [true, ['04:100021', '04:100099']],
  ]) {
    const rig = await Rig.open(t, { port: { eavesdrop }, houses: [HOUSE] });
    await hearTwice(rig, `045  I --- 04:100099 --:------ ${CONTROLLER} 3150 002 0164`);
    t.strictSame(entry(rig, `${CONTROLLER}/01`).actuators, actuators);
  }
});
