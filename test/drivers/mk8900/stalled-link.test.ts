import t from 'tap';
import { MINUTE, SECOND } from '#dist/core/time/clock';
import { StallingLink, startBehindLink } from '../../support/stalling-link.js';
import { ClockRig } from './rig.js';

const OLD_REPLY = '!19:0015.01.26+2118';

async function open(t) {
  const rig = new ClockRig(t, {});
  const link = await startBehindLink(rig, 2 * MINUTE);
  return { rig, link };
}

/** The largest error of the gateway's clock while `ms` pass. */
async function largestError(rig, ms) {
  let largest = 0;
  for (let passed = 0; passed < ms; passed += 250) {
    await rig.clock.advance(250);
    if (rig.gateway.clock.isKnown) largest = Math.max(largest, rig.timeErrorMs);
  }
  return largest;
}

t.test('a line that is sent on a stalled link fails, and never arrives', async (t) => {
  const received = [];
  const rig = new ClockRig(t, {});
  const attach = rig.simulator.attach.bind(rig.simulator);
  rig.simulator.attach = (pipe) => attach(pipe.on('data', (chunk) => received.push(String(chunk))));
  const link = await startBehindLink(rig, 5 * SECOND);
  link.stall();
  t.equal((await rig.request('send', { line: '!GetC' })).ok, false);
  t.match(rig.port.status, { status: 'offline', message: /does not answer/ });
  await rig.clock.advance(MINUTE);
  t.equal(rig.port.status.status, 'offline', 'it stays offline while the stall lasts');
  link.heal();
  await rig.clock.advance(MINUTE);
  t.notOk(received.includes('!GetC\r'));
  t.equal(rig.port.status.status, 'online');
});

t.test('a refresh on a stalled link ends with the port offline', async (t) => {
  const { rig, link } = await open(t);
  link.stall();
  await rig.clock.wait(rig.gateway.refresh('clock'));
  t.equal(rig.port.status.status, 'offline');
});

for (const seconds of [5, 25]) {
  t.test(`a first reply that is held for ${seconds} s while the minute turns does not give the time`, async (t) => {
    const rig = new ClockRig(t, { at: '2026-01-15T20:00:59+01:00' });
    const link = new StallingLink(rig.simulator);
    link.stall({ toStick: false });
    await rig.start();
    await rig.clock.advance(seconds * SECOND);
    link.heal();
    t.ok((await largestError(rig, 20 * SECOND)) < 30 * SECOND);
    t.ok(rig.gateway.clock.isTrusted, 'a later reply gives it');
  });
}

t.test('old replies that a bridge delivers when it is opened do not give the time', async (t) => {
  const rig = new ClockRig(t, {});
  const attach = rig.simulator.attach.bind(rig.simulator);
  rig.simulator.attach = (pipe) => {
    pipe.write(`${OLD_REPLY}\r\n`);
    attach(pipe);
  };
  await rig.start();
  t.ok((await largestError(rig, 10 * SECOND)) < 30 * SECOND);
});

t.test('a burst of old replies is no jump', async (t) => {
  const { rig } = await open(t);
  await rig.hear(OLD_REPLY, OLD_REPLY, OLD_REPLY);
  t.ok(rig.timeErrorMs < 2 * SECOND);
});

t.test('a lost reply does not reset the link, and the time is read again', async (t) => {
  const { rig } = await open(t);
  rig.simulator.reply = () => {
    delete rig.simulator.reply;
    return '';
  };
  await rig.clock.advance(MINUTE);
  t.equal(rig.dials, 1);
  t.equal(rig.state('clock').time, '2026-01-15T20:03:00+01:00');
});
