import { setTimeout } from 'node:timers/promises';
import t from 'tap';
import { startEmbeddedBroker } from '#dist/outputs/mqtt/embedded-broker';
import { eventually, pipePair } from '../../support/basics.js';
import { CONTROLLER, Rig, schemaOf } from '../../support/rig.js';
import { Watcher } from '../../support/watcher.js';

const ACCOUNT = { username: 'esp', password: 'hunter@2' };
const STICK = 'RAMSES/GATEWAY/18:100009';

/** The simulated stick behind a broker, with the topics of a ramses_esp. */
async function open(t, suffix = '') {
  const site = { broker: await startEmbeddedBroker({ host: '127.0.0.1', port: 0, ...ACCOUNT }) };
  const { port } = site.broker;
  const rig = new Rig(t, {
    schema: schemaOf({ lounge: `${CONTROLLER}/00` }),
    port: { path: `mqtt://esp:hunter%402@127.0.0.1:${port}${suffix}` },
  });
  const esp = await Watcher.connect(t, `mqtt://127.0.0.1:${port}`, ACCOUNT);
  t.teardown(() => site.broker.close());
  const { near, far } = pipePair();
  near.on(
    'data',
    (line) =>
      String(line).startsWith('#') ||
      esp.client.publish(`${STICK}/rx`, JSON.stringify({ msg: String(line).trimEnd(), ts: '1970-01-01T00:00:05' })),
  );
  esp.client.on('message', (topic, payload) => topic === `${STICK}/tx` && near.write(`${JSON.parse(payload).msg}\r\n`));
  const between = (step) => async () => {
    await rig.clock.advance(step);
    await setTimeout(2);
  };
  return Object.assign(site, {
    rig,
    esp,
    port,
    attachSimulator: () => rig.simulator.attach(far),
    reaches: (status) => eventually(() => rig.port.status.status === status, { between: between(2000) }),
    async set(setpoint) {
      let result;
      rig.gateway.set('lounge', { setpoint }).then((outcome) => {
        result = outcome;
      });
      return eventually(() => result, { between: between(20) });
    },
  });
}

t.test('a ramses_esp stick is used through its broker, until it goes offline', async (t) => {
  const { rig, esp, attachSimulator, reaches, set } = await open(t);
  await esp.publish(STICK, 'online', { retain: true });
  await rig.start();
  await reaches('online');
  attachSimulator();
  t.equal((await set(19.9)).status, 'confirmed');
  t.ok(
    esp
      .all(`${STICK}/tx`)
      .some(({ msg }) => msg === ` W --- 18:000730 ${CONTROLLER} --:------ 2349 007 0007C601FFFFFF`),
  );
  await esp.publish(STICK, 'offline', { retain: true });
  await eventually(() => rig.port.status.status === 'offline');
  t.match(rig.port.status.message, /mqtt:\/\/esp:\*+@.*left its broker/);
  t.notMatch(rig.log.lines.join(), 'hunter');
});

t.test('after a broker restart, frames show that the stick is online, whatever status is retained', async (t) => {
  for (const retained of [undefined, 'offline']) {
    const site = await open(t);
    await site.esp.publish(STICK, 'online', { retain: true });
    await site.rig.start();
    site.attachSimulator();
    await site.reaches('online');
    await site.broker.close();
    await eventually(() => site.rig.port.status.status === 'offline' && !site.esp.client.connected);
    site.broker = await startEmbeddedBroker({ host: '127.0.0.1', port: site.port, ...ACCOUNT });
    await eventually(() => site.esp.client.connected);
    if (retained) await site.esp.publish(STICK, retained, { retain: true });
    await site.reaches('online');
    t.equal((await site.set(22)).status, 'confirmed');
  }
});

t.test('of several sticks on a broker, the one in the path is used', async (t) => {
  const { rig, esp, attachSimulator, reaches, set } = await open(t, `/${STICK}`);
  await esp.publish('RAMSES/GATEWAY/18:000001', 'online', { retain: true });
  await esp.publish(STICK, 'online', { retain: true });
  await rig.start();
  await reaches('online');
  attachSimulator();
  t.equal((await set(22)).status, 'confirmed');
  t.strictSame(esp.all('RAMSES/GATEWAY/18:000001/tx'), []);
});
