import { startService } from '#dist/app/service';
import { eventually } from './basics.js';
import { startMosquitto } from './mosquitto.js';
import { REFUSALS, startProxy } from './mqtt-proxy.js';
import { MqttRig } from './mqtt-rig.js';
import { freePort } from './process.js';
import { Watcher } from './watcher.js';

const NEVER = Number.POSITIVE_INFINITY;

/**
 * The gateway's broker, and a Mosquitto bridge that brings it the topics of a remote Mosquitto. The bridge starts
 * disconnected. The option `kind` is `MQTT 5` or `MQTT 3.1.1` for a Mosquitto, or `embedded`.
 */
export class BridgeRig extends MqttRig {
  /** A client of the remote broker. */
  remote;
  #t;
  #bridgeProxy;
  #mqttSettings;

  static async open(t, options) {
    const rig = new BridgeRig(t, options);
    await rig.#startBrokers(t, options);
    await options.before?.(rig);
    await rig.start();
    await rig.clock.advance(20_000);
    await rig.settle();
    return rig;
  }

  async #startBrokers(t, { kind, notifications = true }) {
    this.#t = t;
    this.#bridgeProxy = await startProxy(t, 0, { connectionsToClose: NEVER });
    const anonymous = ['allow_anonymous true'];
    const bridge = (direction, isAnnounced) => [
      ...anonymous,
      'connection test',
      `address 127.0.0.1:${this.#bridgeProxy.port}`,
      `topic # ${direction} 1`,
      'restart_timeout 1',
      'cleansession true',
      `notifications ${isAnnounced}`,
    ];
    const remote = await startMosquitto(t, kind === 'embedded' ? bridge('out', false) : anonymous);
    this.remote = await Watcher.connect(t, remote.url);
    if (kind === 'embedded') {
      this.broker = { port: await freePort() };
      this.#bridgeProxy.brokerPort = this.broker.port;
      this.#mqttSettings = { embedded_port: this.broker.port };
      return;
    }
    this.broker = await startMosquitto(t, bridge('in', notifications));
    this.#bridgeProxy.brokerPort = remote.port;
    const refuseVersion5 = kind === 'MQTT 3.1.1' ? REFUSALS['a CONNACK code'] : undefined;
    this.#mqttSettings = { url: (await startProxy(t, this.broker.port, { refuseVersion5 })).url };
  }

  async start() {
    const settings = { mqtt: this.#mqttSettings, web: { port: 0 }, ...this.options.settings };
    this.running = await startService(await this.parts(settings));
    await this.watcher?.client.endAsync(true);
    this.watcher = await Watcher.connect(this.#t, this.url);
    await eventually(() => this.watcher.last('hearthgate/status') === 'online');
    if (this.options.settings?.evogateway) await eventually(() => this.watcher.last('evogateway/status'));
  }

  /** The gateway has dealt with every command that its broker has received. */
  async settle() {
    await this.ask('marker', {});
    await this.clock.advance(300);
    await this.ask('marker', {});
  }

  disconnectBridge() {
    this.#bridgeProxy.connectionsToClose = NEVER;
    this.#bridgeProxy.disconnect();
  }

  /** Returns when the bridge has repeated these retained topics, and the gateway has dealt with them. */
  async reconnectBridge(...topics) {
    const count = (topic) => this.watcher.all(topic).filter((payload) => payload !== '').length;
    const before = topics.map(count);
    this.disconnectBridge();
    this.#bridgeProxy.connectionsToClose = 0;
    await eventually(() => topics.every((topic, index) => count(topic) > before[index]));
    await this.settle();
  }

  /** The broker comes back without its retained topics, and with its bridge disconnected. */
  async restartWithEmptyBroker() {
    await this.stop();
    this.disconnectBridge();
    await this.broker.stop?.();
    await this.broker.start?.();
    await this.start();
    await this.clock.advance(20_000);
  }
}
