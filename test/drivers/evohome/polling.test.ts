import t from 'tap';
import { DAY, HOUR, MINUTE } from '#dist/core/time/clock';
import { CONTROLLER, HOUSE, Rig, schemaOf } from '../../support/rig.js';

const ZONES = schemaOf({ lounge: `${CONTROLLER}/00`, kitchen: `${CONTROLLER}/01, poll: 1m` });
const count = (rig, request) => rig.sent.filter(({ line }) => line.trim().endsWith(request)).length;

t.test('a port and a device can each have their own polling rate', async (t) => {
  const rig = await Rig.open(t, { schema: ZONES, port: { poll: '20m' }, after: 30 * MINUTE });
  t.equal(count(rig, '2349 001 00'), 2);
  t.equal(count(rig, '2349 001 01'), 30);
  t.equal(count(rig, '000A 001 01'), 1, 'settings are not read more often');
});

t.test('with poll: 0 no state is polled, and commands still work', async (t) => {
  const rig = await Rig.open(t, { schema: ZONES, port: { poll: 0 }, after: 10 * MINUTE });
  t.equal(count(rig, '2349 001 00'), 0);
  t.equal((await rig.set('lounge', { setpoint: 20 })).status, 'confirmed');
  t.equal((await rig.clock.wait(rig.gateway.refresh('lounge'))).status, 'confirmed');
});

t.test('a rate that the band cannot carry still lets every poll run', async (t) => {
  const schema = schemaOf({ lounge: `${CONTROLLER}/00`, den: `${CONTROLLER}/01`, loft: `${CONTROLLER}/02` });
  const rig = await Rig.open(t, { schema, port: { poll: '1s' }, after: 3 * MINUTE });
  t.equal(rig.state('loft').zone_name, 'Bedroom');
});

t.test('a polling rate has limits', async (t) => {
  await t.rejects(Rig.open(t, { port: { poll: '7h' } }), /must be from 1s to 6h/);
});

const QUIET = schemaOf({ relay: HOUSE.boiler, tank: `${CONTROLLER}/HW`, lounge: `${CONTROLLER}/00` });

t.test('on a port that only listens, what is otherwise polled may be silent for a day', async (t) => {
  const rig = await Rig.open(t, { schema: QUIET, port: { listen_only: true, watchdog: 0 } });
  rig.stopWatchingFiles();
  rig.simulator.stop();
  await rig.clock.advance(7 * HOUR);
  t.ok(rig.isAvailable('relay'));
  t.ok(rig.isAvailable('tank'));
  t.notOk(rig.isAvailable('lounge'), 'a zone is in every sync, so its limit stays');
  await rig.clock.advance(DAY - 7 * HOUR);
  t.notOk(rig.isAvailable('relay'));
});

t.test('slower polling allows a longer silence', async (t) => {
  const rig = await Rig.open(t, { schema: QUIET, port: { poll: '1h' } });
  t.equal(rig.gateway.device('tank').offlineAfterMs, 3 * HOUR);
});
