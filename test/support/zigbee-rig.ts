import { once } from 'node:events';
import { createServer, Socket } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import '#dist/drivers/zigbee/network';
import { adapterCreation } from './adapter-creation.js';
import 'zigbee-herdsman/dist/adapter/z-stack/adapter/zStackAdapter.js';
import { ZigbeeSimulator } from '#dist/simulators/zigbee/index';
import { DEMO_DEVICES } from '#dist/simulators/zigbee/plans';
import { eventually } from './basics.js';
import { Rig, schemaOf } from './rig.js';

/** zigbee-herdsman takes no clock and no socket as an argument, so its timers and its socket are intercepted. */
let currentRig;
const { setTimeout, clearTimeout } = globalThis;
const { connect } = Socket.prototype;
globalThis.setTimeout = (action, ms, ...args) =>
  currentRig && /zigbee-herdsman|debounce/.test(new Error().stack.split('\n')[2])
    ? { cancel: currentRig.clock.after(ms, () => action(...args)), unref() {} }
    : setTimeout(action, ms, ...args);
globalThis.clearTimeout = (timer) => (timer?.cancel ? timer.cancel() : clearTimeout(timer));
Socket.prototype.connect = function (...args) {
  if (currentRig && args[0] === currentRig.server.address().port) currentRig.near = this;
  return connect.apply(this, args);
};

/** `extraEntries` has further keys for the entry of a device, or the whole entry of a group. */
export function zigbeeSchema(devices, extraEntries = {}) {
  const entries = Object.entries(devices).map(([id, { ieee }]) => [
    id,
    [ieee, extraEntries[id]].filter(Boolean).join(', '),
  ]);
  return schemaOf({ ...extraEntries, ...Object.fromEntries(entries) }, 'zigbee');
}

/** The rig with a simulated CC2531. The option `devices` has the devices in range, by id. The default is the demo's. */
export class ZigbeeRig extends Rig {
  server;
  /** The gateway's end of the connection. `stick` is the other end. */
  near;
  #settledBytes;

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
    currentRig = rig;
    rig.clock.settle = () => rig.#waitForIdleSocket();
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

  get #bytesTransferred() {
    return this.near?.bytesRead + this.near?.bytesWritten;
  }

  get #isSocketIdle() {
    const { near, stick } = this;
    if (!near || near.destroyed) return true;
    const isConnected = stick?.remotePort === near.localPort;
    return isConnected && near.bytesWritten === stick.bytesRead && stick.bytesWritten === near.bytesRead;
  }

  /** Keeps the clock from advancing while bytes are on their way. After traffic, it allows time for more to follow. */
  async #waitForIdleSocket() {
    const bytesBefore = this.#settledBytes;
    let idleTicks = 0;
    while (idleTicks < (this.#bytesTransferred === bytesBefore ? 1 : 3)) {
      await adapterCreation();
      await setImmediate();
      idleTicks = this.#isSocketIdle ? idleTicks + 1 : 0;
    }
    this.#settledBytes = this.#bytesTransferred;
  }
}
