import t from 'tap';
import { HOUR, MINUTE } from '#dist/core/time/clock';
import { MqttRig } from '../../support/mqtt-rig.js';
import { CONTROLLER, HOUSE, NEIGHBOUR, Rig, schemaOf } from '../../support/rig.js';

const FAKE = '34:100002';
const schemaWithFake = (options) =>
  schemaOf({ lounge: `${CONTROLLER}/00`, shed: '22:100008', fake: `${FAKE}, ${options}` });
const announced = (rig) =>
  rig.sent.flatMap(({ line }) => new RegExp(`^ I --- ${FAKE} --:------ ${FAKE} 30C9 003 (\\w+)`).exec(line)?.[1] ?? []);
const shedReports = (rig, payload) => rig.hear(`045  I --- 22:100008 --:------ 22:100008 30C9 003 ${payload}`);

t.test('a faked sensor is bound to a zone, which then has its temperature', async (t) => {
  const rig = await Rig.open(t, { schema: schemaWithFake('source: shed'), houses: [HOUSE, NEIGHBOUR] });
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
  await shedReports(rig, '0005DC');
  await rig.clock.advance(4 * MINUTE);
  t.equal(rig.state('lounge').temperature, 15);
  t.equal(rig.state('fake').temperature, 15);
  t.match(rig.schema, `sensor: ${FAKE}`);
});

t.test('a source is repeated while it is fresh, and no longer', async (t) => {
  const rig = await Rig.open(t, { schema: schemaWithFake('source: shed, stale_after: 30m') });
  t.strictSame(announced(rig), []);
  await shedReports(rig, '000802');
  await rig.clock.advance(HOUR);
  t.strictSame(announced(rig), Array(6).fill('000802'));
  t.notOk(rig.isAvailable('fake'));
  t.equal(rig.log.lines.filter((line) => line.includes('shed has no fresh temperature')).length, 2);
  await shedReports(rig, '000834');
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
  const rig = await MqttRig.open(t, {
    schema: schemaWithFake('source: attic/climate, source_key: air.celsius'),
    before,
  });
  const publish = async (topic, payload) => {
    await rig.watcher.publish(topic, payload);
    await rig.settle();
    await rig.clock.advance(2 * MINUTE);
  };
  for (const payload of ['20,5', { air: { celsius: 19.9 } }, 'unavailable', '451'])
    await publish('attic/climate', payload);
  t.strictSame(announced(rig), ['000802', '0007C6'], 'a retained value is of unknown age');
  await rig.save(schemaWithFake('source: cellar/t'));
  await rig.settle();
  await publish('attic/climate', '25');
  await publish('cellar/t', { temperature: 10 });
  t.strictSame(announced(rig).slice(2), ['0003E8']);
});
