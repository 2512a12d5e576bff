import fc from 'fast-check';
import t from 'tap';
import { Rejection } from '#dist/core/errors';
import { HOUR, MINUTE } from '#dist/core/time/clock';
import { frameOfCommand } from '#dist/drivers/evohome/codec/commands/index';
import { formatFrame, parseFrame } from '#dist/drivers/evohome/codec/frame';
import { holds } from '../../support/basics.js';
import { MqttRig } from '../../support/mqtt-rig.js';
import { CONTROLLER, HOUSE, NEIGHBOUR, Rig, schemaOf } from '../../support/rig.js';

const FAKE = '34:100002';
const house = (options) => schemaOf({ lounge: `${CONTROLLER}/00`, shed: '22:100008', fake: `${FAKE}, ${options}` });
const announced = (rig) =>
  rig.sent.flatMap(({ line }) => new RegExp(`^ I --- ${FAKE} --:------ ${FAKE} 30C9 003 (\\w+)`).exec(line)?.[1] ?? []);
const shedSays = (rig, payload) => rig.hear(`045  I --- 22:100008 --:------ 22:100008 30C9 003 ${payload}`);

t.test('a faked sensor is bound to a zone, which then has its temperature', async (t) => {
  const rig = await Rig.open(t, { schema: house('source: shed'), houses: [HOUSE, NEIGHBOUR] });
  rig.simulator.controllers[1].bindingZone = 0;
  t.match(
    await rig.request('bind', { id: 'fake' }),
    { ok: false, error: /binding mode/ },
    'not by a neighbour’s controller',
  );
  t.equal(rig.simulator.houses[1].rooms[0].sensor, '34:200010');

  rig.simulator.controllers[0].bindingZone = 0;
  t.strictSame((await rig.request('bind', { id: 'fake' })).data, { sensor_of: `${CONTROLLER}/00` });
  t.strictSame(
    rig.sent
      .filter(({ line }) => line.includes(' 1FC9 '))
      .slice(-2)
      .map(({ line }) => line.trimEnd()),
    [
      ` I --- ${FAKE} --:------ ${FAKE} 1FC9 024 0023098986A20030C98986A20000088986A2001FC98986A2`,
      ` I --- ${FAKE} ${CONTROLLER} --:------ 1FC9 006 0023098986A2`,
    ],
  );
  await shedSays(rig, '0005DC');
  await rig.clock.advance(4 * MINUTE);
  t.strictSame([rig.state('lounge').temperature, rig.state('fake').temperature], [15, 15]);
  t.match(rig.schema, `sensor: ${FAKE}`);
});

t.test('a source is repeated while it is fresh, and no longer', async (t) => {
  const rig = await Rig.open(t, { schema: house('source: shed, stale_after: 30m') });
  t.strictSame(announced(rig), []);
  await shedSays(rig, '000802');
  await rig.clock.advance(HOUR);
  t.strictSame(announced(rig), Array(6).fill('000802'));
  t.notOk(rig.isAvailable('fake'));
  t.equal(rig.log.lines.filter((line) => line.includes('shed has no fresh temperature')).length, 2);
  await shedSays(rig, '000834');
  await rig.clock.advance(10_000);
  t.equal(announced(rig).at(-1), '000834');
});

t.test('a zone cannot feed its own sensor', async (t) => {
  const rig = await Rig.open(t, {
    schema: schemaOf({ lounge: `${CONTROLLER}/00, sensor: ${FAKE}`, fake: `${FAKE}, source: lounge` }),
  });
  t.strictSame(announced(rig), []);
  t.match(rig.log.lines.join(), /from this very sensor/);
});

t.test('any topic can be the source, as a number or as JSON', async (t) => {
  const before = ({ watcher }) => watcher.publish('attic/climate', '30', { retain: true });
  const rig = await MqttRig.open(t, { schema: house('source: attic/climate, source_key: air.celsius'), before });
  const say = async (topic, payload) => {
    await rig.watcher.publish(topic, payload);
    await rig.settle();
    await rig.clock.advance(2 * MINUTE);
  };
  for (const payload of ['20,5', { air: { celsius: 19.9 } }, 'unavailable', '451']) await say('attic/climate', payload);
  t.strictSame(announced(rig), ['000802', '0007C6'], 'a retained value is of unknown age');
  await rig.save(house('source: cellar/t'));
  await rig.settle();
  await say('attic/climate', '25');
  await say('cellar/t', { temperature: 10 });
  t.strictSame(announced(rig).slice(2), ['0003E8']);
});

t.test('a raw frame is sent, and its reply given', async (t) => {
  const rig = await Rig.open(t);
  t.hasStrict(
    (await rig.request('send_frame', { frame: `RQ --- 18:000730 ${CONTROLLER} --:------ 2309 001 01` })).data,
    {
      status: 'answered',
      payload: { zone_idx: '01', setpoint: 19.5 },
    },
  );
  await rig.request('send_frame', { frame: `w --- 18:000730 ${CONTROLLER} --:------ 2309 003 0107d0` });
  t.equal(rig.sent.at(-1).line, ` W --- 18:000730 ${CONTROLLER} --:------ 2309 003 0107D0\r\n`);
});

t.test('no raw frame carries a firmware command, or reaches a neighbour', async (t) => {
  const rig = await Rig.open(t, { houses: [HOUSE, NEIGHBOUR] });
  const frame = `RQ --- 18:000730 ${CONTROLLER} --:------ 2309 001 01`;
  rig.sent.length = 0;
  for (const bad of [
    '!B',
    `${frame}\r!ER`,
    `${frame} # !FR`,
    `!V ${frame}`,
    `${frame}\n${frame}`,
    frame.replace('001', '002'),
    frame.replace(CONTROLLER, '01:200000'),
    frame.replace('18:000730', '34:200010'),
  ]) {
    t.match(await rig.request('send_frame', { frame: bad }), { ok: false }, JSON.stringify(bad));
  }
  t.match(await rig.request('send_command', { command: 'set_system_mode', ctl_id: '01:200000', system_mode: 'away' }), {
    ok: false,
    error: /not in the schema/,
  });
  t.strictSame(rig.sent, []);
});

const value = fc.oneof(
  fc.jsonValue({ maxDepth: 1 }),
  fc.nat(40),
  fc.constantFrom('01', 'HW', CONTROLLER, '2027-01-05T17:40', 'away', 'temporary_override', '!B\r'),
);
const COMMANDS = {
  set_zone_mode: ['zone_idx', 'mode', 'setpoint', 'until', 'duration'],
  set_zone_name: ['zone_idx', 'name'],
  set_dhw_mode: ['mode', 'active', 'until'],
  set_system_mode: ['system_mode', 'until'],
  set_tpi_params: ['domain_id', 'cycle_rate', 'min_on_time'],
  get_schedule_fragment: ['zone_idx', 'frag_number', 'total_frags'],
};
const command = fc
  .constantFrom(...Object.entries(COMMANDS))
  .chain(([name, keys]) =>
    fc
      .record(Object.fromEntries(keys.map((key) => [key, value])), { requiredKeys: [] })
      .map((given) => ({ command: name, ctl_id: CONTROLLER, ...given })),
  );
holds(
  t,
  'any arguments give a sound frame or a clear refusal',
  fc.property(command, (input) => {
    try {
      const frame = frameOfCommand(input);
      return parseFrame(formatFrame(frame)).payload.equals(frame.payload);
    } catch (error) {
      return error instanceof Rejection;
    }
  }),
  3000,
);
