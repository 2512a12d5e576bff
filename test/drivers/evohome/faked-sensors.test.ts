import t from 'tap';
import { HOUR, MINUTE } from '#dist/core/time/clock';
import { FAN, FanRig } from '../../support/fan-rig.js';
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

const AIR_SOURCE = { air: '37:100022, class: air_sensor' };
const airReports = (rig, rest) => rig.hear(`060  I --- 37:100022 --:------ 37:100022 ${rest}`);

t.test('a faked CO2 or humidity sensor is bound to a fan, which then has its value', async (t) => {
  const cases = [
    ['orcon', 'co2', '1298 003 000320', /^0031E0.{6}0131E0.{6}001298.{6}6710E0.{6}001FC9/, 800],
    ['nuaire', 'humidity', '12A0 002 003D', /^0031E0.{6}6C10E0.{6}001FC9/, 61],
  ];
  for (const [make, measures, reading, offer, value] of cases) {
    const devices = { ...AIR_SOURCE, fake: `37:100099, source: air, measures: ${measures}` };
    const rig = await FanRig.openWith(t, { make, devices });
    rig.fan.isBinding = true;
    t.strictSame((await rig.request('bind', { id: 'fake' })).data, { sensor_of: FAN });
    t.match(rig.payloadsOf('1FC9')[0], offer);
    await airReports(rig, reading);
    await rig.clock.advance(4 * MINUTE);
    t.strictSame(rig.framesOf(reading.slice(0, 4)), [`I --- 37:100099 --:------ 37:100099 ${reading}`]);
    t.strictSame(rig.state('fake'), { [measures]: value });
    t.equal(rig.state('fan')[measures], value);
  }
});

t.test('with several fans, bind asks which', async (t) => {
  const devices = { ...AIR_SOURCE, loft: '32:100090, class: fan', fake: '37:100099, source: air, measures: co2' };
  const rig = await FanRig.openWith(t, { devices });
  rig.fan.isBinding = true;
  t.match(await rig.request('bind', { id: 'fake' }), { ok: false, error: `${FAN} or 32:100090` });
  t.match(await rig.request('bind', { id: 'fake', fan: '32:200080' }), { ok: false });
  t.match(await rig.request('bind', { id: 'fake', fan: FAN }), { ok: true });
});

t.test('a faked CO2 sensor sends nothing with a heating id, or an unlikely value', async (t) => {
  const devices = {
    ...AIR_SOURCE,
    wrong: `${FAKE}, source: air, measures: co2`,
    fake: '37:100099, source: air, measures: co2',
  };
  const rig = await FanRig.openWith(t, { devices });
  await airReports(rig, '1298 003 007000');
  await rig.clock.advance(MINUTE);
  t.strictSame(rig.framesOf('1298'), []);
  t.match(rig.log.lines.join(), /needs a ventilation id/);
  t.match(await rig.request('bind', { id: 'wrong' }), { ok: false, error: /needs a ventilation id/ });
});
