import { connectAsync } from 'mqtt';
import { eventually } from './basics.js';

function parsed(text) {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** Another client of the broker, which sees all that passes. */
export class Watcher {
  readonly messages: { topic: string; payload: unknown; retain: boolean }[] = [];
  client;

  static async connect(t, url, options = {}) {
    const watcher = new Watcher();
    watcher.client = await connectAsync(url, { reconnectPeriod: 100, reconnectOnConnackError: true, ...options });
    watcher.client.stream.setNoDelay?.(true);
    watcher.client.on('error', () => {});
    watcher.client.on('message', (topic, payload, { retain }) =>
      watcher.messages.push({ topic, payload: parsed(String(payload)), retain }),
    );
    await watcher.client.subscribeAsync('#');
    t.teardown(() => watcher.client.endAsync(true));
    return watcher;
  }

  /** The retained topics, as a new subscriber gets them. */
  static async retained(t, url) {
    const watcher = await Watcher.connect(t, url);
    const count = () => watcher.messages.filter(({ retain }) => retain).length;
    // MQTT does not mark the end of the retained messages, so it is taken to be where several round trips bring none.
    for (let quiet = 0; quiet < 5; ) {
      const before = count();
      await watcher.publish('marker', '');
      quiet = count() === before ? quiet + 1 : 0;
    }
    await watcher.client.endAsync();
    return Object.fromEntries(
      watcher.messages.filter(({ retain }) => retain).map(({ topic, payload }) => [topic, payload]),
    );
  }

  all(topic) {
    return this.messages.filter((message) => message.topic === topic).map(({ payload }) => payload);
  }

  last(topic) {
    return this.all(topic).at(-1);
  }

  publish(topic, payload, options = {}) {
    return this.client.publishAsync(topic, typeof payload === 'string' ? payload : JSON.stringify(payload), {
      qos: 1,
      ...options,
    });
  }

  /** Publishes, and gives the next message on another topic. */
  async ask(topic, payload, answerTopic, wait = eventually) {
    const before = this.all(answerTopic).length;
    await this.publish(topic, payload);
    return wait(() => this.all(answerTopic)[before]);
  }

  command(id, leaf, payload, wait = eventually) {
    return this.ask(`hearthgate/devices/${id}/${leaf}`, payload, `hearthgate/devices/${id}/result`, wait);
  }

  state(id) {
    return this.last(`hearthgate/devices/${id}/state`);
  }
}
