import t from 'tap';
import { systemClock } from '#dist/core/time/clock';
import { RetainedCommands } from '#dist/outputs/mqtt/retained-commands';
import { Session } from '#dist/outputs/mqtt/session';
import { eventually, recordingLog } from '../support/basics.js';
import { startMosquitto } from '../support/mosquitto.js';
import { REFUSALS, startProxy } from '../support/mqtt-proxy.js';
import { Watcher } from '../support/watcher.js';

/** Less than the wait before a reconnection. */
const AT_ONCE = { within: 1800 };

async function open(t, proxyOptions, before = async (_watcher) => {}) {
  const broker = await startMosquitto(t);
  const proxy = await startProxy(t, broker.port, proxyOptions);
  const watcher = await Watcher.connect(t, broker.url);
  await before(watcher);
  const log = recordingLog();
  const retained = new RetainedCommands({ load: () => ({}), save() {} }, systemClock, log);
  const status = { topic: 'status', payload: (isOnline) => (isOnline ? 'online' : 'offline') };
  const session = new Session(status, { filters: ['set/+'], retained }, systemClock, log);
  const commands = [];
  session.subscribe('set/+', (payload) => commands.push(String(payload)));
  session.connect({ url: proxy.url, clientId: 'gateway' });
  t.teardown(async () => {
    await session.close();
    retained.close();
  });
  const isOnline = () => watcher.last('status') === 'online';
  return { session, broker, proxy, watcher, log, commands, isOnline };
}

t.jobs = 3;

for (const [way, refuseVersion5] of Object.entries(REFUSALS)) {
  t.test(`a broker that refuses MQTT 5 by ${way} is used with 3.1.1`, async (t) => {
    const { proxy, log, isOnline } = await open(t, { refuseVersion5 });
    await t.resolves(eventually(isOnline, AT_ONCE), 'without a delay');
    t.strictSame(log.lines, [`info connected to the broker at ${proxy.url}`]);
  });
}

for (const connectionsToClose of [1, 2, 3]) {
  t.test(`MQTT 5 is used after a broker that was starting has closed ${connectionsToClose} connections`, async (t) => {
    const { proxy, isOnline } = await open(t, { connectionsToClose });
    await eventually(isOnline);
    t.equal(proxy.versions.at(-1), 5);
  });
}

t.test('MQTT 5 is used again after the broker is upgraded', async (t) => {
  const { proxy, isOnline } = await open(t, { refuseVersion5: REFUSALS.closing });
  await eventually(isOnline);
  proxy.refuseVersion5 = undefined;
  proxy.disconnect();
  await t.resolves(eventually(() => proxy.versions.at(-1) === 5));
});

t.test('a broker that disconnects the readers of $SYS can be used', async (t) => {
  const { isOnline } = await open(t, { closeOn: '$SYS' });
  await t.resolves(eventually(isOnline));
});

t.test('a QoS 1 command that the broker sends again runs once', async (t) => {
  const { proxy, commands, isOnline } = await open(t, { refuseVersion5: REFUSALS.closing });
  await eventually(isOnline);
  const publish = (header, id, digit) => Buffer.from([header, 10, 0, 5, ...Buffer.from('set/a'), 0, id, 0x30 + digit]);
  proxy.client.write(Buffer.concat([publish(0x32, 7, 1), publish(0x3a, 7, 1), publish(0x3a, 8, 2)]));
  await eventually(() => commands.includes('2'));
  t.strictSame(commands, ['1', '2']);
});

t.test('under 3.1.1 an ordinary command with the payload of a retained one runs, and in its turn', async (t) => {
  const retain = (watcher) => watcher.publish('set/a', '8', { retain: true });
  const { watcher, commands } = await open(t, { refuseVersion5: REFUSALS.closing }, retain);
  await eventually(() => watcher.last('set/a') === '');
  await watcher.publish('set/a', '8');
  await watcher.publish('set/a', '21');
  await eventually(() => commands.includes('21'));
  t.strictSame(commands, ['8', '21']);
});

t.test('a command from while the gateway was disconnected does not run', async (t) => {
  const { proxy, watcher, commands, isOnline } = await open(t, {});
  await eventually(isOnline);
  proxy.disconnect();
  await eventually(() => !isOnline());
  await watcher.publish('set/a', 'old');
  await eventually(isOnline);
  await watcher.publish('set/a', 'new');
  await eventually(() => commands.includes('new'));
  t.strictSame(commands, ['new']);
});

t.test('results keep to the Receive Maximum of the broker, and survive a reconnection', async (t) => {
  const { session, broker, proxy, watcher, isOnline } = await open(t, {});
  await eventually(isOnline);
  let sent = '';
  proxy.client.on('data', (chunk) => {
    sent += chunk;
  });
  const count = () => sent.split('result').length - 1;
  broker.signal('SIGSTOP');
  for (let n = 0; n < 50; n++) session.publishResult('result', String(n));
  session.publishEvent('marker', '');
  await eventually(() => sent.includes('marker'));
  t.equal(count(), 20, 'that is the default of Mosquitto');
  proxy.disconnect();
  broker.signal('SIGCONT');
  await t.resolves(eventually(() => new Set(watcher.all('result')).size === 50));
});
