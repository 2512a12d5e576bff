import t from 'tap';
import { HOUR } from '#dist/core/time/clock';
import { FanRig } from '../../support/fan-rig.js';
import { CONTROLLER, Rig, schemaOf } from '../../support/rig.js';

const FAN = '37:153226';
const BRIDGE = '10:100050';
const HUMIDITIES = '003307DD7FFF0001EF7FFF7FFF00023E056B02A600';

const open = (t, devices) =>
  Rig.open(t, { schema: schemaOf(devices), houses: [], port: { listen_only: true, watchdog: 0 }, after: 5000 });
const from = (id, code, payload) =>
  `060  I --- ${id} --:------ ${id} ${code} ${String(payload.length / 2).padStart(3, '0')} ${payload}`;
/** A ClimaRad Ventura's 31DA, with this indoor humidity byte. */
const status = (humidity = '00') =>
  from(FAN, '31DA', `00EF000243${humidity}EF06E77FFF08190775BE09001F0000000000008500850000`);

async function openVentura(t) {
  const rig = await open(t, { fan: FAN });
  await rig.hear(from(FAN, '12A0', HUMIDITIES), status());
  return rig;
}

t.test('a fan’s list of humidities survives a status that has none', async (t) => {
  const rig = await openVentura(t);
  t.hasStrict(rig.state('fan'), { humidity: 51, outdoor_humidity: 62 });
  t.notOk('activity' in rig.state('fan'), 'a filler is not an activity');
  await rig.hear(from(FAN, '12A0', HUMIDITIES));
  t.hasStrict(
    rig.state('fan'),
    { temperature: 20.73, outdoor_temperature: 19.09 },
    'the temperatures are those of 31DA',
  );
});

t.test('a list of humidities alone shows that its sender is a fan', async (t) => {
  const rig = await open(t, {});
  await rig.hear(from(FAN, '12A0', HUMIDITIES));
  await rig.request('approve', { port: 'heating', address: FAN, id: 'fan' });
  t.match(rig.schema, 'class: fan');
  t.hasStrict(rig.state('fan'), { humidity: 51, outdoor_humidity: 62, temperature: 20.13 });
});

t.test('a value stays protected after a restart', async (t) => {
  const rig = await openVentura(t);
  await rig.restart();
  await rig.clock.advance(5000);
  await rig.hear(status());
  t.equal(rig.state('fan').humidity, 51);
});

t.test('a value becomes unknown when the message that gave it is empty', async (t) => {
  const rig = await openVentura(t);
  await rig.hear(from(FAN, '12A0', HUMIDITIES.replace('0033', '00EF')));
  t.hasStrict(rig.state('fan'), { humidity: null, outdoor_humidity: 62 });
});

t.test('a value becomes unknown when any message names a fault of its sensor', async (t) => {
  const rig = await openVentura(t);
  await rig.hear(status('F7'));
  t.equal(rig.state('fan').humidity, 51, 'a Ventura sends F7 when its display wakes up');
  await rig.hear(status('F1'));
  t.equal(rig.state('fan').humidity, null);
});

t.test('a value becomes unknown when the message that gave it has stopped', async (t) => {
  const rig = await openVentura(t);
  rig.stopWatchingFiles();
  await rig.clock.advance(3 * HOUR);
  await rig.hear(status());
  t.equal(rig.state('fan').humidity, null);
});

t.test('a bypass position from 22F7 survives a status that has none', async (t) => {
  const rig = await open(t, { fan: `${FAN}, class: fan` });
  await rig.hear(
    from(FAN, '22F7', '00FFC8'),
    from(FAN, '31DA', '00EF007FFFEFEF7FFF7FFF7FFF7FFFF000EF0201000000EFEF7FFF7FFF'),
  );
  t.equal(rig.state('fan').bypass_position, 100);
});

t.test('each simulated make keeps its readings', async (t) => {
  const cases = [
    ['itho', 'itho', { speed: 25, humidity: 45 }],
    ['climarad', 'climarad', { speed: 25, humidity: 49 }],
    ['climarad', 'ventura', { speed: 25, humidity: 51, outdoor_humidity: 62 }],
  ];
  for (const [make, model, state] of cases) {
    const rig = await FanRig.openWith(t, { make, plan: { make: model } });
    t.hasStrict(rig.state('fan'), state, model);
  }
});

t.test('a bridge’s filler does not replace a value from its other code', async (t) => {
  const rig = await open(t, { boiler: BRIDGE });
  await rig.hear(from(BRIDGE, '3200', '0011C6'), from(BRIDGE, '3220', '00C01947AB'));
  t.equal(rig.state('boiler').flow_temperature, 45.5);
  await rig.hear(from(BRIDGE, '3220', '00C0120180'), from(BRIDGE, '1300', '0009F6'));
  t.equal(rig.state('boiler').pressure, 1.5);
  await rig.hear(from(BRIDGE, '3200', '007FFF'));
  t.equal(rig.state('boiler').flow_temperature, null);
});

t.test('a bridge that leaves the flags of 3EF0 empty keeps its flame', async (t) => {
  const rig = await open(t, { boiler: BRIDGE });
  await rig.hear(from(BRIDGE, '3220', '00C000030A'), from(BRIDGE, '3EF0', '00C8110000FF'));
  t.hasStrict(rig.state('boiler'), { flame: true, heating: true });
  await rig.hear(from(BRIDGE, '3EF0', '0000100000FF'));
  t.equal(rig.state('boiler').flame, false);
});

t.test('hot water keeps its sensor’s temperature while the controller has none', async (t) => {
  const rig = await open(t, { water: `${CONTROLLER}/HW, sensor: 07:100040` });
  await rig.hear(from('07:100040', '1260', '001388'), from(CONTROLLER, '1260', '007FFF'));
  t.equal(rig.state('water').temperature, 50);
  await rig.hear(from('07:100040', '1260', '007FFF'));
  t.equal(rig.state('water').temperature, null);
});
