import fc from 'fast-check';
import t from 'tap';
import { MINUTE } from '#dist/core/time/clock';
import { isoTime, parseTime } from '#dist/core/time/local-time';
import { toNumber, toSeconds } from '#dist/core/units';
import { testProperty } from '../support/basics.js';
import { CONTROLLER, HOUSE, NEIGHBOUR, Rig, schemaOf } from '../support/rig.js';
import { toyDriver } from '../support/toy-driver.js';

const THEIRS = { port: 'heating', address: '34:200010' };

t.test('an approved device leaves the inbox with the state that it had there', async (t) => {
  const rig = await Rig.open(t, { houses: [HOUSE, NEIGHBOUR] });
  t.strictSame(await rig.request('approve', { ...THEIRS, id: 'shed' }), { ok: true, data: { id: 'shed' } });
  t.notOk(rig.inbox.includes(THEIRS.address));
  t.type(rig.state('shed').temperature, 'number');
  t.ok(rig.isAvailable('shed'));
});

t.test('an ignored device stays out of the inbox, after a restart too', async (t) => {
  const rig = await Rig.open(t, { houses: [HOUSE, NEIGHBOUR] });
  t.ok((await rig.request('ignore', THEIRS)).ok);
  await rig.restart();
  await rig.clock.advance(5 * MINUTE);
  t.strictSame(rig.inbox.sort(), ['01:200000', '04:200011', '13:200050']);
});

t.test('the inbox drops its oldest past 500', async (t) => {
  const rig = await Rig.open(t);
  const ids = Array.from({ length: 510 }, (_, n) => `34:${200_000 + n}`);
  await rig.hear(...ids.map((id) => `080  I --- ${id} --:------ ${id} 30C9 003 000802`));
  t.strictSame(rig.inbox, ids.slice(10));
});

t.test('a rename keeps the state and the children', async (t) => {
  const rig = await Rig.open(t);
  const before = rig.state('lounge');
  await rig.request('rename', { id: 'lounge', new_id: 'den', name: 'The den', area: null });
  await rig.clock.advance(5000);
  t.hasStrict(rig.gateway.device('den'), { name: 'The den', area: undefined });
  t.strictSame(rig.state('den'), before);
  t.equal(rig.gateway.device('lounge_valve').parent, 'den');
});

t.test('a bad request names its cause and changes nothing', async (t) => {
  const rig = await Rig.open(t);
  const before = rig.schema;
  const cases = [
    ['remov', { id: 'lounge' }, /Did you mean "remove"/],
    ['constructor', {}, /unknown request/],
    ['remove', { id: 'longe' }, /Did you mean "lounge"/],
    ['remove', {}, /id is missing/],
    ['rename', { id: 'lounge', new_id: 'kitchen' }, /is taken/],
    ['rename', { id: 'lounge', new_id: 'a/#' }, /new_id must be/],
    ['approve', { port: 'heating', address: CONTROLLER }, /already in the schema/],
    ['approve', { port: 'heating', address: 'x' }, /address must be/],
    ['ignore', { port: 'heating', address: CONTROLLER }, /Remove it first/],
    ['scan', { port: 'heatin' }, /unknown port/],
  ];
  for (const [name, input, error] of cases) t.match(await rig.request(name, input), { ok: false, error });
  t.equal(rig.schema, before);
});

t.test('past 256 waiting commands, the next is rejected, and each of the rest gets its result', async (t) => {
  const rig = await Rig.open(t, { schema: schemaOf({ water: `${CONTROLLER}/HW` }) });
  rig.silence();
  const results = await rig.clock.wait(
    Promise.all(Array.from({ length: 257 }, () => rig.gateway.set('water', { boost: 'TOGGLE' }))),
  );
  t.match(results.pop(), { status: 'rejected', error: /256 commands/ });
  t.ok(results.every(({ status }) => status === 'failed'));
  const written = rig.writes.length;
  rig.restoreRadio();
  await rig.clock.advance(5 * MINUTE);
  t.equal(rig.writes.length, written, 'none runs late');
});

t.test('a switch takes the usual words, and toggles only from a known state', async (t) => {
  const { toy, ...options } = toyDriver();
  const rig = await Rig.open(t, { ...options, schema: schemaOf({ lamp: 'a' }, 'toys'), after: 0 });
  t.match(await rig.set('lamp', { state: 'TOGGLE' }), { status: 'rejected', error: /not known yet/ });
  for (const state of ['on', 'toggle', true, 'False'])
    t.strictSame(await rig.set('lamp', { state }), { status: 'sent' });
  t.strictSame(
    toy.sent.map(({ state }) => state),
    ['ON', 'OFF', 'ON', 'OFF'],
  );
});

t.test('a driver that fails touches no other port', async (t) => {
  const rig = await Rig.open(t, { ...toyDriver(), otherPorts: [{ id: 'toys', driver: 'toy', fails: 'no such toy' }] });
  t.strictSame(rig.gateway.port('toys').status, {
    status: 'offline',
    detail: 'configuration_error',
    message: 'no such toy',
  });
  t.equal((await rig.set('lounge', { setpoint: 20 })).status, 'confirmed');
});

t.test('a stopped gateway leaves no timer behind', async (t) => {
  const rig = await Rig.open(t, { port: { packet_log: true }, after: 500 });
  await rig.stop();
  rig.simulator.stop();
  await rig.clock.advance(0);
  t.equal(rig.clock.pending, 0);
});

testProperty(
  t,
  'a time survives being written and read, in summer and in winter',
  fc.property(fc.integer({ min: 1e9, max: 3e9 }), (seconds) => parseTime(isoTime(seconds * 1000)) === seconds * 1000),
);

testProperty(
  t,
  'a number may have a point or a comma',
  fc.property(
    fc.integer({ min: -9999, max: 9999 }),
    fc.constantFrom('.', ','),
    (tenths, mark) => toNumber(String(tenths / 10).replace('.', mark)) === tenths / 10,
  ),
);

testProperty(
  t,
  'a duration is the sum of its parts',
  fc.property(
    fc.nat(99),
    fc.nat(99),
    fc.constantFrom('', ' '),
    (hours, minutes, gap) => toSeconds([hours, 'hours', minutes, 'min'].join(gap)) === hours * 3600 + minutes * 60,
  ),
);
