import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { zigbee } from '#dist/drivers/zigbee/index';
import { ZigbeeSimulator } from '#dist/simulators/zigbee/index';
import { DEMO_DEVICES } from '#dist/simulators/zigbee/plans';
import { ZigbeeRig } from '../../support/zigbee-rig.js';

/** A real port, with a `PortContext` that records what the port tells the core. */
class RecordedPort {
  port;
  status = { status: 'connecting' };
  /** The name and arguments of every call to the context, except for reads. */
  readonly calls = [];
  /** By address. */
  readonly values = {};
  readonly problems = {};

  constructor(rig, settings) {
    const setValues = (address, values) => {
      this.values[address] = { ...this.values[address], ...values };
    };
    const record =
      (name, action = () => {}) =>
      (...args) => {
        this.calls.push([name, ...args]);
        return action(...args);
      };
    const writeFile = (name, content) => {
      fs.mkdirSync(dirname(join(rig.folder, name)), { recursive: true });
      fs.writeFileSync(join(rig.folder, name), content);
    };
    this.port = zigbee.createPort({
      settings: { id: 'zigbee', driver: 'zigbee', path: `tcp://127.0.0.1:${rig.server.address().port}`, ...settings },
      dataFolder: rig.folder,
      clock: rig.clock,
      log: { debug() {}, info: record('info'), warn: record('warn'), error: record('error') },
      files: { write: record('write', writeFile) },
      setStatus: record('setStatus', (status) => Object.assign(this, { status })),
      count: record('count'),
      report: record('report', setValues),
      infer: record('infer', setValues),
      reportOld: record('reportOld', setValues),
      emit: record('emit'),
      markOffline: record('markOffline', (address, problem) => Object.assign(this.problems, { [address]: problem })),
      trace: record('trace'),
      redescribe: record('redescribe'),
      adopt: record('adopt', async () => {}),
      stateOf: (address) => this.values[address] ?? {},
    });
    this.port.setEntries(rig.entries);
  }

  get isOnline() {
    return this.status.status === 'online';
  }
}

export function commandContext() {
  return { signal: new AbortController().signal, markSent() {} };
}

/** A simulated stick and a data folder without a gateway. A test starts and stops the ports itself. */
export class BarePortRig extends ZigbeeRig {
  readonly #ports = [];

  /** The simulator's timers are counted, so that `pendingTimers` can leave them out. */
  simulate() {
    const { clock } = this;
    const timers = new Set();
    const after = (ms, action) => {
      const cancel = clock.after(ms, () => {
        timers.delete(cancel);
        action();
      });
      timers.add(cancel);
      return () => {
        timers.delete(cancel);
        cancel();
      };
    };
    const simulator = new ZigbeeSimulator({ elapsed: clock.elapsed, after }, Object.values(this.plans));
    return Object.assign(simulator, { timers });
  }

  get plans() {
    return this.options.devices ?? DEMO_DEVICES;
  }

  get entries() {
    const devices = Object.entries(this.plans).map(([id, { ieee }]) => ({ id, address: ieee }));
    return [...devices, ...(this.options.otherEntries ?? [])];
  }

  /** The timers of the driver and of its libraries. */
  get pendingTimers() {
    return this.clock.pending - this.simulator.timers.size;
  }

  async start() {}

  async stop() {
    for (const { port } of this.#ports.splice(0)) await this.clock.wait(port.stop());
  }

  /** Returns at once, while the port is still connecting. */
  startPort(settings = {}) {
    const recorded = new RecordedPort(this, settings);
    this.#ports.push(recorded);
    recorded.port.start();
    return recorded;
  }

  /** Waits until the port is online or has failed. */
  async startAndWait(settings = {}) {
    const recorded = this.startPort(settings);
    await this.until(() => recorded.status.status !== 'connecting');
    return recorded;
  }

  async startPaired() {
    const recorded = await this.startAndWait();
    recorded.port.scan(10);
    await this.untilReady(recorded);
    await this.clock.advance(10_000);
    return recorded;
  }

  untilReady({ values }) {
    return this.until(() => Object.values(this.plans).every(({ ieee }) => values[ieee]?.setup === 'ready'));
  }
}
