import t from 'tap';
import { HOUR, MINUTE } from '#dist/core/time/clock';
import { BIG_HOUSE, CONTROLLER, HOUSE, Rig, schemaOf } from '../../support/rig.js';

const SCHEMA = schemaOf({
  controller: CONTROLLER,
  hall: `${CONTROLLER}/00, sensor: 22:100030`,
  den: `${CONTROLLER}/01`,
  thermostat: '22:100030',
  floor: '02:100061',
  valve: '04:100021',
});
const open = (t) => Rig.open(t, { schema: SCHEMA, houses: [], port: { listen_only: true, watchdog: 0 } });
const from = (src, message) => `045  I --- ${src} --:------ ${src} ${message}`;
const announce = (rig, ...messages) => rig.hear(...messages.map((message) => from(CONTROLLER, message)));

t.test('a zone with a demand is cooling while its controller cools', async (t) => {
  const rig = await open(t);
  await announce(rig, '0008 002 00C8', '3150 002 FCC8', '2D49 003 F6C8FF');
  t.equal(rig.state('hall').action, 'cooling');
  t.equal(rig.state('controller').cooling, true);
  await announce(rig, '2D49 003 F600FF');
  t.equal(rig.state('hall').action, 'heating');
});

t.test('one zone can be cooling', async (t) => {
  const rig = await open(t);
  await announce(rig, '0008 002 00C8', '0008 002 01C8', '2D49 003 01C800');
  t.equal(rig.state('den').action, 'cooling');
  t.equal(rig.state('hall').action, 'heating');
});

t.test('zones are off while the controller is in heat_off', async (t) => {
  const rig = await Rig.open(t);
  await rig.set('controller', { mode: 'heat_off' });
  t.equal(rig.state('lounge').mode, 'off');
  await rig.set('controller', { mode: 'auto' });
  t.equal(rig.state('lounge').mode, 'auto');
});

t.test('that needs no entry for the controller', async (t) => {
  const rig = await Rig.open(t, { schema: schemaOf({ lounge: `${CONTROLLER}/00` }) });
  rig.house.mode = { system_mode: 'heat_off' };
  await rig.clock.advance(6 * MINUTE);
  t.equal(rig.state('lounge').mode, 'off');
});

t.test('a zone shows its sensor’s temperature while the controller has none', async (t) => {
  const rig = await open(t);
  await rig.hear(from('22:100030', '30C9 003 000802'));
  await announce(rig, '30C9 006 007FFF017FFF');
  t.equal(rig.state('hall').temperature, 20.5);
  t.equal(rig.state('den').temperature, null, 'a zone with no sensor has none');
  await rig.hear(from('22:100030', '30C9 003 000834'));
  t.equal(rig.state('hall').temperature, 21, 'it follows the sensor');
  await announce(rig, '30C9 003 0007D0');
  await rig.hear(from('22:100030', '30C9 003 000898'));
  t.equal(rig.state('hall').temperature, 20, 'the controller’s temperature wins');
  await rig.clock.advance(2 * HOUR);
  await announce(rig, '30C9 003 007FFF');
  t.equal(rig.state('hall').temperature, null, 'an old temperature is not used');
});

t.test('a thermostat shows its own setpoint bounds, which do not limit its zone', async (t) => {
  const rig = await open(t);
  await rig.hear(`045  W --- 22:100030 ${CONTROLLER} --:------ 22C9 006 0007D009F601`);
  t.hasStrict(rig.state('thermostat'), { min_setpoint: 20, max_setpoint: 25.5 });
  t.equal(rig.gateway.device('hall').channels.find(({ name }) => name === 'setpoint').min, 5);
});

t.test('a device that announces its model shows that, and its firmware', async (t) => {
  const rig = await open(t);
  const model = Buffer.from('HR92 Radiator Ctrl.\0').toString('hex');
  await rig.hear(`045  I --- 04:100021 63:262142 --:------ 10E0 038 000002FF0412FFFFFFFF160707DE0D0307DE${model}`);
  await rig.clock.advance(MINUTE);
  t.equal(rig.gateway.device('valve').model, 'HR92 Radiator Ctrl.');
  t.equal(rig.state('valve').firmware, '2014-03-13 / 2014-07-22');
});

t.test('a controller is asked for its model, unless the user has written one', async (t) => {
  const houses = [{ ...HOUSE, model: 'Evo Color' }];
  const scanned = await Rig.open(t, { houses, after: 3 * MINUTE });
  t.equal(scanned.gateway.device('controller').model, 'Evo Color');
  const written = await Rig.open(t, { houses, schema: schemaOf({ controller: `${CONTROLLER}, model: ATC928` }) });
  t.equal(written.gateway.device('controller').model, 'ATC928');
});

t.test('a bridge shows what the controller has enabled', async (t) => {
  const rig = await Rig.open(t, { houses: [BIG_HOUSE], schema: schemaOf({ boiler: BIG_HOUSE.boiler }) });
  t.hasStrict(rig.state('boiler'), { heating_enabled: true, hot_water_enabled: true, cooling_enabled: false });
});

t.test('an underfloor controller shows its pump', async (t) => {
  const rig = await open(t);
  for (const [flags, pump] of Object.entries({ '02': 'heating', '10': 'cooling', '00': 'off' })) {
    await rig.hear(from('02:100061', `3EF0 009 000000${flags}0000000000`));
    t.equal(rig.state('floor').pump, pump);
  }
});
