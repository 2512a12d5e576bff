import t from 'tap';
import { MINUTE, SECOND } from '#dist/core/time/clock';
import { CONTROLLER, HOUSE, NEIGHBOUR, Rig, schemaOf } from '../../support/rig.js';

const MISTYPED = '01:145083';
const port = { controller: MISTYPED };

t.test('a mistyped controller names the one that is heard, and leaves it alone', async (t) => {
  const rig = await Rig.open(t, { port, after: 30 * SECOND });
  t.match(rig.port.status.message, `controller ${MISTYPED} has not been heard, but ${CONTROLLER} has.`);
  t.notMatch(rig.log.lines.join(), /range|tuning/);
  t.strictSame(rig.ids, []);
  t.notMatch(rig.sent.map(({ line }) => line).join(), CONTROLLER);
});

t.test('a port that only listens names every controller after one sync cycle', async (t) => {
  const rig = await Rig.open(t, { port: { ...port, listen_only: true }, houses: [HOUSE, NEIGHBOUR] });
  t.notMatch(rig.port.status.message, /not been heard/);
  await rig.clock.advance(4 * MINUTE);
  t.match(rig.port.status.message, `${CONTROLLER}, ${NEIGHBOUR.controller} have.`);
});

t.test('a command to a zone of a mistyped controller names the one that is heard', async (t) => {
  const schema = schemaOf({ lounge: `${MISTYPED}/00` });
  const rig = await Rig.open(t, { schema, port: { controller: undefined }, after: SECOND });
  t.match((await rig.set('lounge', { setpoint: 20 })).error, `but ${CONTROLLER} has.`);
});

t.test('a controller that has been heard is not taken for mistyped', async (t) => {
  const schema = schemaOf({ lounge: `${CONTROLLER}/00` });
  const rig = await Rig.open(t, { schema, houses: [HOUSE, NEIGHBOUR], after: 5 * SECOND });
  rig.silence();
  t.match((await rig.set('lounge', { setpoint: 20 })).error, /out of range/);
});
