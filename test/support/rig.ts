/** The real gateway on real files, connected to a simulator. */

import fs from 'node:fs';
import { join } from 'node:path';
import { LOADERS } from '#dist/app/drivers';
import { openGateway } from '#dist/app/open-gateway';
import { InvalidFile } from '#dist/config/fault';
import { readSettings } from '#dist/config/settings';
import { openSettingsFile } from '#dist/config/settings-file';
import { handleRequest } from '#dist/core/requests';
import { MINUTE } from '#dist/core/time/clock';
import { createIo } from '#dist/link/io';
import { EvohomeSimulator } from '#dist/simulators/evohome/index';
import { DEMO_HOUSE } from '#dist/simulators/evohome/plan';
import { makeFolder, pipePair, recordingLog } from './basics.js';
import { cancellable, ManualClock } from './clock.js';

export const CONTROLLER = '01:145038';

/** The demo house, at the pace of real hardware. */
export const BIG_HOUSE = { ...DEMO_HOUSE, cycle: 185_500 };

/** Its radiators and hot water alone, with a relay for the boiler. */
export const HOUSE = {
  ...BIG_HOUSE,
  zones: DEMO_HOUSE.zones.slice(0, 3),
  boiler: '13:100050',
  underfloor: undefined,
  fan: undefined,
};

export const NEIGHBOUR = {
  controller: '01:200000',
  zones: [
    { name: 'Next door', role: '08', sensor: '34:200010', actuators: ['04:200011'], temperature: 18, comfort: 19 },
  ],
  boiler: '13:200050',
  cycle: 171_000,
};

/** `{ lounge: '01:145038/00' }` as a schema. */
export function schemaOf(devices, port = 'heating') {
  const lines = Object.entries(devices).map(([id, rest]) => `  ${id}: { port: ${port}, address: ${rest} }\n`);
  return `version: 1\ndevices:\n${lines.join('')}`;
}

export class Rig {
  readonly clock = new ManualClock();
  readonly log = recordingLog();
  /** What the gateway wrote to the stick, and when. */
  readonly sent: { at: number; line: string }[] = [];
  readonly folder;
  readonly simulator;
  readonly options;
  isPlugged = true;
  dials = 0;
  /** The speed of the last dial. */
  baudRate;
  stick;
  running;
  setup;
  #generatedSettings;
  #cutOff;

  constructor(t, options: Record<string, unknown> = {}) {
    this.options = options;
    this.folder = makeFolder({ 'schema.yaml': options.schema, ...options.files });
    this.simulator = this.simulate();
    t.teardown(() => this.stop());
  }

  simulate() {
    return new EvohomeSimulator(this.clock, this.options.houses ?? [HOUSE]);
  }

  get usualPort() {
    return { id: 'heating', driver: 'evohome', controller: CONTROLLER };
  }

  /** Started, after its first scan and first reads. */
  static async open(t, options: Record<string, unknown> = {}) {
    const rig = new this(t, options);
    await rig.start();
    await rig.clock.advance(options.after ?? MINUTE);
    return rig;
  }

  /** Writes `gateway.yaml` from the options, unless they are as before. It throws if those have any fault. */
  async writeSettings(general, drivers) {
    const port = { ...this.usualPort, path: this.#stickPath, ...this.options.port };
    const content = JSON.stringify({ ports: [port, ...(this.options.otherPorts ?? [])], ...general });
    const { faults } = await readSettings(content, {}, drivers);
    if (faults.length > 0) throw new InvalidFile(faults);
    if (content !== this.#generatedSettings) this.write('gateway.yaml', content);
    this.#generatedSettings = content;
  }

  async parts(general = this.options.settings) {
    const drivers = new Map([...LOADERS, ...(this.options.drivers ?? [])]);
    await this.writeSettings(general, drivers);
    const io = createIo(this.folder, this.clock);
    const pipes = [];
    const dial = async (path, baudRate) => {
      const pipe = await (path === this.#stickPath
        ? this.#dial(baudRate)
        : (this.dialOther?.(path) ?? io.dial(path, baudRate)));
      pipes.push(pipe);
      return pipe;
    };
    const { clock, cancelAll } = cancellable(this.options.hostClock?.(this.clock) ?? this.clock);
    this.#cutOff = () => {
      cancelAll();
      for (const pipe of pipes) pipe.removeAllListeners().destroy();
    };
    this.setup = {
      settingsFile: await openSettingsFile(this.folder, {}, drivers),
      drivers,
      folder: this.folder,
      clock,
      log: this.log,
      io: { ...io, dial },
    };
    return this.setup;
  }

  /** The path that leads to the simulator, without a real connection. */
  get #stickPath() {
    return this.options.stickPath ?? '/dev/stick';
  }

  async #dial(baudRate) {
    this.dials++;
    this.baudRate = baudRate;
    if (!this.isPlugged) throw new Error('No such file or directory');
    const { near, far } = pipePair();
    this.stick = far;
    far.on('data', (chunk) => this.sent.push({ at: this.clock.elapsed(), line: chunk.toString('latin1') }));
    if (!this.options.withoutSimulator) this.simulator.attach(far, baudRate);
    return near;
  }

  async start() {
    this.running = await openGateway(await this.parts());
    this.gateway.start();
  }

  async stop() {
    const { running } = this;
    this.running = undefined;
    if (running) await this.clock.wait(running.stop());
  }

  async restart(whileDown = () => {}) {
    await this.stop();
    await whileDown();
    await this.start();
  }

  /** For a test that lets days pass. Polling the files would take most of its time. */
  stopWatchingFiles() {
    void this.setup.settingsFile.close();
    this.gateway.schema.close();
  }

  /** The gateway loses its timers and its links, so none of its code runs again: it sends and saves nothing more. */
  kill() {
    this.running = undefined;
    this.#cutOff();
  }

  async crash(whileDown = () => {}) {
    this.kill();
    await this.restart(whileDown);
  }

  get gateway() {
    return this.running.gateway;
  }

  get house() {
    return this.simulator.houses[0];
  }

  get ids() {
    return this.gateway.devices.all.map(({ id }) => id);
  }

  get inbox() {
    return this.gateway.inbox.list().map(({ address }) => address);
  }

  get port() {
    return this.gateway.port(this.usualPort.id);
  }

  get schema() {
    return this.read('schema.yaml');
  }

  /** The payloads of the writes so far, each after its code. */
  get writes() {
    return this.sent
      .filter(({ line }) => line.startsWith(' W'))
      .map(({ line }) => line.trim().replace(/.* (\w{4}) \d{3} /, '$1 '));
  }

  state(id) {
    return this.gateway.devices.stateOf(this.gateway.device(id));
  }

  isAvailable(id) {
    return this.gateway.devices.isAvailable(this.gateway.device(id));
  }

  set(id, values) {
    return this.clock.wait(this.gateway.set(id, values));
  }

  request(name, input) {
    return this.clock.wait(handleRequest(this.gateway, name, input));
  }

  /** The stick prints these lines. */
  async hear(...lines) {
    for (const line of lines) this.stick.write(Buffer.from(`${line}\r\n`, 'latin1'));
    await this.clock.advance(1);
  }

  read(name) {
    return fs.readFileSync(join(this.folder, name), 'utf8');
  }

  write(name, content) {
    fs.writeFileSync(join(this.folder, name), content);
  }

  /** The user saves a file, and the two seconds pass that the gateway may take. */
  async save(content, name = 'schema.yaml') {
    this.write(name, content);
    await this.clock.advance(2000);
  }

  silence(id = CONTROLLER) {
    this.simulator.air.dropsFrame = ({ src, dst }) => src === id || (dst === id && src.startsWith('18'));
  }

  restoreRadio() {
    this.simulator.air.dropsFrame = () => false;
  }
}
