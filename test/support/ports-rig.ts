import { VelbusSimulator } from '#dist/simulators/velbus/index';
import { eventually, pipePair } from './basics.js';
import { MqttRig } from './mqtt-rig.js';
import { CONTROLLER } from './rig.js';

export const HEATING = `  - { id: heating, driver: evohome, path: /dev/stick, controller: ${CONTROLLER} }\n`;
export const CABINET = '  - { id: cabinet, driver: velbus, path: /dev/cabinet }\n';
export const GARAGE = '  - { id: garage, driver: velbus, path: /dev/garage }\n';

/**
 * The evohome stick and two Velbus buses with the same modules, under a `gateway.yaml` that the test writes.
 * `options.ports` is the first list of ports. It starts on line 4.
 */
export class PortsRig extends MqttRig {
  readonly buses = { '/dev/cabinet': new VelbusSimulator(this.clock), '/dev/garage': new VelbusSimulator(this.clock) };
  /** Each time that a Velbus interface was opened. */
  readonly connections = [];
  #hasSettings = false;

  settingsWith(ports, general = '') {
    return `mqtt: { url: "${this.url}" }\nweb: { port: 0 }\nports:\n${ports}${general}`;
  }

  writeSettings() {
    if (!this.#hasSettings) this.write('gateway.yaml', this.settingsWith(this.options.ports, this.options.general));
    this.#hasSettings = true;
  }

  dialOther(path) {
    if (!this.buses[path]) return undefined;
    const { near, far } = pipePair();
    this.buses[path].attach(far);
    this.connections.push({ path, far });
    return Promise.resolve(near);
  }

  /** A boiler needs time on the clock to switch its relay off. */
  async stop() {
    let hasStopped = false;
    const stopping = super.stop().finally(() => {
      hasStopped = true;
    });
    await this.until(() => hasStopped);
    await stopping;
  }

  /** The user saves the file. One second passes until it has been read, and one more after that. */
  async saveSettings(text, name = 'gateway.yaml') {
    let hasBeenRead = false;
    this.gateway.once('settings', () => {
      hasBeenRead = true;
    });
    this.write(name, text);
    await this.clock.advance(1000);
    await eventually(() => hasBeenRead);
    await this.clock.advance(1000);
    await this.settle();
  }

  savePorts(ports, general = '') {
    return this.saveSettings(this.settingsWith(ports, general));
  }

  /** Starts the gateway again with these ports. */
  async restartWith(ports, general = '') {
    await this.restart(() => this.write('gateway.yaml', this.settingsWith(ports, general)));
    await this.clock.advance(5000);
    await this.settle();
  }

  portStatus(id) {
    return this.watcher.last(`hearthgate/ports/${id}`);
  }

  /** The unique ids of a device's entities, as the broker has them now. */
  async uniqueIds(t, id) {
    return Object.values(await this.retained(t))
      .filter((config) => config.availability?.some(({ topic }) => topic === `hearthgate/devices/${id}/availability`))
      .map((config) => config.unique_id)
      .sort();
  }

  async api(method, path, body = undefined) {
    const response = await fetch(`${this.running.pageUrl}api/${path}`, { method, body: JSON.stringify(body) });
    return { status: response.status, json: await response.json() };
  }
}
