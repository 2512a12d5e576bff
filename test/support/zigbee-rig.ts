import { once } from 'node:events';
import { createServer, Socket } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import '#dist/drivers/zigbee/network';
import 'zigbee-herdsman/dist/adapter/z-stack/adapter/zStackAdapter.js';
import { ZigbeeSimulator } from '#dist/simulators/zigbee/index';
import { DEMO_DEVICES } from '#dist/simulators/zigbee/plans';
import { eventually } from './basics.js';
import { Rig, schemaOf } from './rig.js';

/** The stack takes neither a clock nor a cable from us, so its timers and its socket are caught on their way out. */
let current;
const { setTimeout, clearTimeout } = globalThis;
const { connect } = Socket.prototype;
globalThis.setTimeout = (action, ms, ...args) =>
  current && /zigbee-herdsman|debounce/.test(new Error().stack.split('\n')[2])
    ? { cancel: current.clock.after(ms, () => action(...args)), unref() {} }
    : setTimeout(action, ms, ...args);
globalThis.clearTimeout = (timer) => (timer?.cancel ? timer.cancel() : clearTimeout(timer));
Socket.prototype.connect = function (...args) {
  if (current && args[0] === current.server.address().port) current.near = this;
  return connect.apply(this, args);
};

export function zigbeeSchema(devices, more = {}) {
  const entries = Object.entries(devices).map(([id, { ieee }]) => [id, [ieee, more[id]].filter(Boolean).join(', ')]);
  return schemaOf({ ...more, ...Object.fromEntries(entries) }, 'zigbee');
}

/** The rig with a CC2531 for its stick. `devices` are those in range, by id, and by default the demo's. */
export class ZigbeeRig extends Rig {
  server;
  near;

  /** Started, with every device in the schema and paired. */
  static async paired(t, { devices = DEMO_DEVICES, entries = {}, ...options } = {}) {
    const rig = await ZigbeeRig.open(t, { schema: zigbeeSchema(devices, entries), devices, ...options });
    await options.before?.(rig);
    await rig.request('scan', { seconds: 10 });
    await rig.until(() => Object.keys(devices).every((id) => /ready|failed/.test(rig.state(id).setup)));
    await rig.clock.advance(10_000);
    return rig;
  }

  static async open(t, options = {}) {
    const rig = new this(t, options);
    rig.server = createServer({ noDelay: true }, (socket) => {
      rig.stick = socket.on('error', () => {});
      rig.simulator.attach(socket);
    });
    await once(rig.server.listen(0, '127.0.0.1'), 'listening');
    t.teardown(async () => {
      await rig.stop();
      rig.server.close();
      rig.stick?.destroy();
    });
    current = rig;
    rig.clock.settle = () => rig.#quiet();
    await rig.start();
    return rig;
  }

  simulate() {
    return (
      this.options.simulator ?? new ZigbeeSimulator(this.clock, Object.values(this.options.devices ?? DEMO_DEVICES))
    );
  }

  get usualPort() {
    return { id: 'zigbee', driver: 'zigbee' };
  }

  parts(general) {
    this.options.port = { ...this.options.port, path: `tcp://127.0.0.1:${this.server.address().port}` };
    return super.parts(general);
  }

  async start() {
    await super.start();
    await this.started();
  }

  async started() {
    await this.until(() => this.port.status.status !== 'connecting');
    await this.clock.advance(10);
  }

  until(check) {
    return eventually(check, { between: () => this.clock.advance(100), within: 60_000 });
  }

  device(id) {
    return this.simulator.devices[Object.keys(this.options.devices ?? DEMO_DEVICES).indexOf(id)];
  }

  /** The first endpoint of a simulated device. */
  at(id) {
    return this.device(id).endpoints[0];
  }

  /** No time passes while bytes are on their way. */
  async #quiet() {
    const isQuiet = ({ near, stick }) =>
      !near ||
      near.destroyed ||
      (stick?.remotePort === near.localPort &&
        near.bytesWritten === stick.bytesRead &&
        stick.bytesWritten === near.bytesRead);
    const moved = () => this.near?.bytesRead + this.near?.bytesWritten;
    for (let calm = 0, before = this.moved; calm < (moved() === before ? 1 : 3); calm = isQuiet(this) ? calm + 1 : 0)
      await setImmediate();
    this.moved = moved();
  }
}
