import t from 'tap';
import { HOUR, MINUTE, SECOND } from '#dist/core/time/clock';
import { CONTROLLER, Rig, schemaOf } from '../../support/rig.js';

const DEFAULT_FREQUENCY = 0x21656a;
const schema = schemaOf({ lounge: `${CONTROLLER}/00` });

async function openTuning(t, options = {}) {
  const rig = await Rig.open(t, { schema, ...options });
  rig.sent.length = 0;
  t.match(await rig.request('tune', {}), { ok: true, data: { tuning: true, frequency: '21656a' } });
  return rig;
}

t.test('the stick tunes itself and saves the result, and nothing is sent on the air meanwhile', async (t) => {
  const rig = await openTuning(t);
  const { tuning } = rig.simulator;
  t.match(rig.port.status, { status: 'offline', message: /tuning itself/ });
  t.match(await rig.set('lounge', { setpoint: 20 }), { status: 'rejected', error: /tuning itself/ });
  t.match(await rig.request('tune', {}), { ok: false, error: /already tuning/ });
  while (tuning.isRunning) await rig.clock.advance(SECOND);
  t.strictSame(
    rig.sent.filter(({ line }) => !line.startsWith('!')),
    [],
  );
  await rig.clock.advance(10 * SECOND);
  t.equal(tuning.savedFrequency, tuning.bestFrequency);
  t.match(rig.port.status, { status: 'online', message: 'from 21656a to 21658d' });
  t.equal((await rig.set('lounge', { setpoint: 20 })).status, 'confirmed');
});

t.test('tuning can be cancelled', async (t) => {
  const rig = await openTuning(t);
  t.match(await rig.request('tune', { cancel: true }), { ok: true, data: { tuning: false } });
  t.notOk(rig.simulator.tuning.isRunning);
  t.equal(rig.port.status.status, 'online');
  t.match(await rig.request('tune', { cancel: true }), { ok: false, error: /not tuning/ });
});

t.test('the unreadable frames that a tuning stick prints are not taken for a wrong stick', async (t) => {
  const rig = await openTuning(t, { houses: [] });
  for (let n = 0; n < 40; n++) await rig.hear('090  I --- 04:100011 ???? * Invalid Manchester Code');
  await rig.clock.advance(MINUTE);
  t.ok(rig.simulator.tuning.isRunning);
  t.notOk(rig.sent.some(({ line }) => line.includes('2E04')));
});

t.test('a new entry in the fault log is not read during the tuning', async (t) => {
  const rig = await openTuning(t, { houses: [] });
  await rig.hear(
    `045  I --- ${CONTROLLER} --:------ ${CONTROLLER} 0418 022 000000B00401010000008694A3CC7FFFFF70000ECC8A`,
  );
  await rig.clock.advance(MINUTE);
  t.notOk(rig.sent.some(({ line }) => line.includes('0418')));
});

t.test('tuning that does not end is stopped, and not saved', async (t) => {
  const rig = await openTuning(t, { houses: [] });
  rig.stopWatchingFiles();
  await rig.clock.advance(2 * HOUR + MINUTE);
  t.match(rig.port.status, { status: 'online', message: /did not end within two hours/ });
  t.equal(rig.simulator.tuning.savedFrequency, DEFAULT_FREQUENCY);
});

t.test('tuning that is interrupted by an unplugged stick is not reported as done', async (t) => {
  const rig = await openTuning(t);
  rig.stick.destroy();
  await rig.clock.advance(MINUTE);
  t.match(rig.port.status, { status: 'online', message: /connection to the stick was lost/ });
});

t.test('a stick that is still tuning after a crash is stopped', async (t) => {
  const rig = await openTuning(t);
  rig.simulator.stickQuirks.keepsRunning = true;
  await rig.crash();
  await rig.clock.advance(10 * SECOND);
  t.ok(rig.sent.some(({ line }) => line.startsWith('!FA')));
  t.notOk(rig.simulator.tuning.isRunning);
});

t.test('a stick that cannot tune says so, and goes on working', async (t) => {
  const rig = await Rig.open(t, { schema });
  rig.simulator.stickQuirks.hasNoCommands = true;
  t.match(await rig.request('tune', {}), { ok: false, error: /Only the firmware evofw3/ });
  t.equal(rig.port.status.status, 'online');
});

t.test('a port that only listens does not tune', async (t) => {
  const rig = await Rig.open(t, { schema, port: { listen_only: true } });
  t.match(await rig.request('tune', {}), { ok: false, error: /listen_only/ });
  t.strictSame(rig.sent, []);
});
