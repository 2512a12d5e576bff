import t from 'tap';
import { startEmbeddedBroker } from '#dist/outputs/mqtt/embedded-broker';
import { eventually } from '../../support/basics.js';
import { Watcher } from '../../support/watcher.js';

t.test('a retained state is delivered even if an event follows it at once', async (t) => {
  const broker = await startEmbeddedBroker({ host: '127.0.0.1', port: 0 });
  t.teardown(() => broker.close());
  const watcher = await Watcher.connect(t, `mqtt://127.0.0.1:${broker.port}`);
  watcher.client.publish('state', 'ON', { retain: true });
  watcher.client.publish('event', 'press');
  await eventually(() => watcher.last('event'));
  t.strictSame(
    watcher.messages.map(({ topic }) => topic),
    ['state', 'event'],
  );
});
