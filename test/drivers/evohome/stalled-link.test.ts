import t from 'tap';
import { MINUTE, SECOND } from '#dist/core/time/clock';
import { BIG_HOUSE, CONTROLLER, Rig, schemaOf } from '../../support/rig.js';
import { startBehindLink } from '../../support/stalling-link.js';

const LOUNGE = { lounge: `${CONTROLLER}/00` };
const FAN = { fan: '32:100080, make: orcon, remote: 37:100081' };

async function open(t, { devices = LOUNGE, quirks = {}, ...options } = {}) {
  const rig = new Rig(t, { schema: schemaOf(devices), ...options });
  Object.assign(rig.simulator.stickQuirks, quirks);
  const link = await startBehindLink(rig, MINUTE);
  return { rig, link, lounge: rig.house.rooms[0].programme };
}

const STALLS = {
  'both ways': [{}, {}],
  'towards the stick': [{ toGateway: false }, {}],
  'with a stick that does not echo': [{}, { hasNoEcho: true }],
};

for (const [name, [directions, quirks]] of Object.entries(STALLS)) {
  t.test(`a command that fails on a link that stalls ${name} never runs`, async (t) => {
    const { rig, link, lounge } = await open(t, { quirks });
    link.stall(directions);
    const outcome = rig.gateway.set('lounge', { setpoint: 30 }).then((result) => ({ result, port: rig.port.status }));
    const { result, port } = await rig.clock.wait(outcome);
    t.equal(result.status, 'failed');
    t.equal(port.status, 'offline');
    t.match(port.message, /the stick did not send it/);
    await rig.clock.advance(4 * MINUTE);
    t.equal(rig.port.status.status, 'offline', 'it stays offline while the stall lasts');
    t.equal(rig.log.lines.filter((line) => line.includes('did not send')).length, 1);
    link.heal();
    await rig.clock.advance(MINUTE);
    t.equal(lounge.value, 21);
    t.equal((await rig.set('lounge', { setpoint: 19 })).status, 'confirmed');
  });
}

t.test('a stall that begins between two attempts is noticed', async (t) => {
  const { rig, link, lounge } = await open(t);
  rig.silence();
  const result = rig.gateway.set('lounge', { setpoint: 30 });
  await rig.clock.advance(500);
  link.stall();
  rig.restoreRadio();
  await rig.clock.wait(result);
  link.heal();
  await rig.clock.advance(MINUTE);
  t.equal(lounge.value, 21);
});

t.test('a command is confirmed if the link heals at the last moment', async (t) => {
  const { rig, link } = await open(t);
  link.stall();
  const result = rig.gateway.set('lounge', { setpoint: 30 });
  await rig.clock.advance(10 * SECOND);
  link.heal();
  t.equal((await rig.clock.wait(result)).status, 'confirmed');
  t.equal(rig.dials, 1);
});

t.test('a retry that is stuck behind a confirmed attempt is discarded', async (t) => {
  const { rig, link } = await open(t);
  link.stall({ toStick: false });
  const result = rig.gateway.set('lounge', { setpoint: 30 });
  await rig.clock.advance(500);
  link.stall();
  await rig.clock.advance(SECOND);
  link.heal();
  link.stall();
  t.equal((await rig.clock.wait(result)).status, 'confirmed');
  await rig.clock.advance(5 * SECOND);
  t.equal(rig.port.status.status, 'offline');
});

for (const [afterMs, noticedMs] of [
  [100, 5 * SECOND],
  [2 * SECOND, 0],
]) {
  t.test(`a command that is withdrawn after ${afterMs} ms on a stalled link never runs`, async (t) => {
    const { rig, link, lounge } = await open(t);
    link.stall();
    void rig.gateway.set('lounge', { setpoint: 30 });
    await rig.clock.advance(afterMs);
    rig.port.commands.withdrawExcept(new Set(), 'the device left the schema.');
    await rig.clock.advance(noticedMs);
    link.heal();
    await rig.clock.advance(MINUTE);
    t.equal(lounge.value, 21);
  });
}

t.test('a poll notices a stall', async (t) => {
  const { rig, link } = await open(t);
  link.stall({ toGateway: false });
  await rig.clock.advance(5 * MINUTE);
  t.equal(rig.port.status.status, 'offline');
});

t.test('a port that has no controller notices a stall, and recovers', async (t) => {
  const { rig, link } = await open(t, { devices: FAN, houses: [BIG_HOUSE], port: { controller: undefined } });
  link.stall();
  await rig.set('fan', { mode: 'high' });
  t.equal(rig.port.status.status, 'offline');
  link.heal();
  await rig.clock.advance(MINUTE);
  t.equal(rig.port.status.status, 'online');
});

t.test('a silent controller does not reset the link', async (t) => {
  const { rig } = await open(t);
  rig.silence();
  await rig.set('lounge', { setpoint: 30 });
  await rig.clock.advance(6 * MINUTE);
  t.equal(rig.dials, 1);
});

t.test('a frame that an HGI80 discards does not reset the link', async (t) => {
  const quirks = { sendsOnlyAsItself: true };
  const { rig } = await open(t, { devices: { ...LOUNGE, ...FAN }, houses: [BIG_HOUSE], quirks });
  t.match(await rig.set('fan', { mode: 'high' }), { status: 'failed', error: /HGI80 cannot speak/ });
  t.equal(rig.dials, 1);
});

t.test('a silent device behind a stick that does not echo does not reset the link', async (t) => {
  const { rig } = await open(t, { devices: { ...LOUNGE, ...FAN, relay: '13:100099' }, quirks: { hasNoEcho: true } });
  t.equal((await rig.set('fan', { mode: 'high' })).status, 'failed');
  await rig.clock.advance(6 * MINUTE);
  t.equal(rig.dials, 1);
});

t.test('a stick that can only receive stays online, and returns after a command with its next frame', async (t) => {
  const rig = await Rig.open(t, { schema: schemaOf(LOUNGE), withoutSimulator: true, after: SECOND });
  await rig.hear(`045  I --- ${CONTROLLER} --:------ ${CONTROLLER} 30C9 003 000802`);
  await rig.clock.advance(MINUTE);
  t.equal(rig.dials, 1);
  await rig.set('lounge', { setpoint: 30 });
  await rig.clock.advance(6 * SECOND);
  await rig.hear(`045  I --- ${CONTROLLER} --:------ ${CONTROLLER} 30C9 003 000802`);
  await rig.clock.advance(MINUTE);
  t.equal(rig.port.status.status, 'online');
  t.equal(rig.dials, 2);
});

t.test('a port that only listens sends no probe', async (t) => {
  const { rig, link } = await open(t, { port: { listen_only: true } });
  link.stall();
  t.equal((await rig.set('lounge', { setpoint: 30 })).status, 'rejected');
  await rig.clock.advance(11 * MINUTE);
  t.strictSame(rig.sent, []);
});
