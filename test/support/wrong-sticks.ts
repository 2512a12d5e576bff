/** Hardware that is not what a port expects, and a rig for any driver with any hardware. */
import { createHash } from 'node:crypto';
import { loadAllDrivers } from '#dist/app/drivers';
import { every, SECOND } from '#dist/core/time/clock';
import { encodeFrame } from '#dist/drivers/zigbee/codec/frame';
import { BUILDS, CulSimulator } from '#dist/simulators/cul/index';
import { EvohomeSimulator } from '#dist/simulators/evohome/index';
import { Mk8900Simulator } from '#dist/simulators/mk8900/index';
import { VelbusSimulator } from '#dist/simulators/velbus/index';
import { ZigbeeSimulator } from '#dist/simulators/zigbee/index';
import { ZNP_REQUEST } from '#dist/simulators/zigbee/znp';
import { pipePair } from './basics.js';
import { CONTROLLER, HOUSE, Rig, schemaOf } from './rig.js';

/** By driver. */
export const SIMULATORS = {
  evohome: (clock) => new EvohomeSimulator(clock, [HOUSE]),
  velbus: (clock) => new VelbusSimulator(clock),
  cul: (clock) => new CulSimulator(clock, BUILDS.nano868, []),
  mk8900: (clock) => new Mk8900Simulator(clock),
};

/** A Zigbee stick whose network is running. One of its devices announces itself every two seconds. */
export function busyZigbeeStick(clock) {
  const simulator = new ZigbeeSimulator(clock);
  const { near, far } = pipePair();
  simulator.attach(far);
  const channel11 = Buffer.from('840400080000', 'hex');
  near.write(encodeFrame({ command: ZNP_REQUEST.writeConfiguration, data: channel11 }));
  near.write(encodeFrame({ command: ZNP_REQUEST.startNetwork, data: Buffer.alloc(2) }));
  const { devices, flash } = simulator;
  let turn = 0;
  every(clock, 2 * SECOND, () => devices[turn++ % devices.length].join(flash.key));
  return simulator;
}

const ADDRESSES = { evohome: `${CONTROLLER}/00`, velbus: '0x0B/1', cul: 'it/A1', mk8900: 'clock' };

/** Even importing a module again takes real time, in which the manual clock would run on. */
export const LOADED_DRIVERS = [...(await loadAllDrivers())].map(([name, driver]) => [name, async () => driver]);

/** The same seed gives the same bytes. */
export function noise(seed, length) {
  return createHash('shake256', { outputLength: length }).update(String(seed)).digest();
}

/** Sends noise every second, and answers nothing. */
export function noisyStick(clock) {
  const attach = (pipe) => {
    const stop = every(clock, SECOND, () => pipe.write(noise(clock.elapsed(), 100)));
    pipe.once('close', stop);
  };
  return { attach };
}

export const echoingStick = () => ({ attach: (pipe) => pipe.on('data', (chunk) => pipe.write(chunk)) });

export const silentStick = () => ({ attach() {} });

/** At any other speed, the simulator understands nothing, and what it sends arrives as noise. */
export function onlyAt(speed, simulator) {
  const attach = (pipe, baudRate) => {
    if (baudRate === speed) return simulator.attach(pipe);
    const { near, far } = pipePair();
    near.on('data', (chunk) => pipe.destroyed || pipe.write(noise(chunk, 2 * chunk.length)));
    pipe.once('close', () => near.destroy());
    simulator.attach(far);
  };
  return { attach };
}

/** The option `hardware` makes the stick from the clock. A test may replace `hardware` before the next dial. */
export class StickRig extends Rig {
  /** Each status that the port has had, after `connecting`. */
  readonly statuses = [];
  hardware;

  constructor(t, options) {
    super(t, { schema: schemaOf({ device: ADDRESSES[options.driver] }, 'stick'), drivers: LOADED_DRIVERS, ...options });
    this.hardware = (options.hardware ?? SIMULATORS[options.driver])(this.clock);
  }

  static open(t, options) {
    // biome-ignore lint/complexity/noThisInStatic: `Rig.open` must construct this class
    return super.open(t, { after: 30 * SECOND, ...options });
  }

  simulate() {
    return { attach: (pipe, baudRate) => this.hardware.attach(pipe, baudRate) };
  }

  get usualPort() {
    return { id: 'stick', driver: this.options.driver };
  }

  async start() {
    await super.start();
    this.stopWatchingFiles();
    this.gateway.on('port', ({ status }) => this.statuses.push(status));
  }
}
