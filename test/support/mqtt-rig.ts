import { setTimeout } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { startService } from '#dist/app/service';
import { startEmbeddedBroker } from '#dist/outputs/mqtt/embedded-broker';
import { eventually } from './basics.js';
import { Rig } from './rig.js';
import { Watcher } from './watcher.js';

/** The rig with its outputs, on a broker of its own. */
export class MqttRig extends Rig {
  broker;
  watcher;

  static async open(t, options: Record<string, unknown> = {}) {
    const rig = new this(t, options);
    rig.broker = await startEmbeddedBroker({ host: '127.0.0.1', port: 0 });
    t.teardown(async () => {
      await rig.stop();
      await rig.broker.close();
    });
    rig.watcher = await Watcher.connect(t, rig.url);
    await options.before?.(rig);
    await rig.start();
    await rig.clock.advance(options.after ?? 20_000);
    await rig.settle();
    return rig;
  }

  get url() {
    return `mqtt://127.0.0.1:${this.broker.port}`;
  }

  async start() {
    const { mqtt, ...general } = this.options.settings ?? {};
    const status = `${mqtt?.base_topic ?? 'hearthgate'}/status`;
    const before = this.watcher.all(status).length;
    this.running = await startService(
      await this.parts({ mqtt: { url: this.url, ...mqtt }, web: { port: 0 }, ...general }),
    );
    await eventually(() => this.watcher.all(status).slice(before).includes('online'));
  }

  /** The offline status crosses a real socket, so the clock must not run ahead of it. */
  async stop() {
    const { running } = this;
    this.running = undefined;
    await running?.stop();
  }

  /** Lets both the clock and the sockets run. */
  until = (check) =>
    eventually(check, {
      between: async () => {
        await this.clock.advance(20);
        await setTimeout(2);
      },
    });

  /** Everything that the gateway has published so far has arrived. */
  settle() {
    const base = this.options.settings?.mqtt?.base_topic ?? 'hearthgate';
    return this.watcher.ask(`${base}/request/marker`, {}, `${base}/response/marker`);
  }

  command(id, leaf, payload) {
    return this.watcher.command(id, leaf, payload, this.until);
  }

  ask(name, payload) {
    return this.watcher.ask(`hearthgate/request/${name}`, payload, `hearthgate/response/${name}`, this.until);
  }

  async retained(t) {
    let before;
    return eventually(async () => {
      await this.settle();
      const retained = await Watcher.retained(t, this.url);
      const isSteady = isDeepStrictEqual(retained, before);
      before = retained;
      return isSteady && retained;
    });
  }
}
