import type { Duplex } from 'node:stream';
import { type Clock, Timer } from '../../core/time/clock.js';
import { INTERFACE } from '../../drivers/velbus/catalogue/index.js';
import { BROADCAST, bytesOf, type Frame, Framer } from '../../drivers/velbus/codec/frame.js';
import { decode, encode } from '../../drivers/velbus/codec/message.js';
import type { Simulator } from '../simulator.js';
import { type ModulePlan, SimulatedModule } from './module.js';

/** The bus carries about 130 frames a second. */
const FRAME_DURATION_MS = 8;

export const DEMO_BUS: readonly ModulePlan[] = [
  {
    address: 0x0b,
    model: 'VMB4RYLD',
    name: 'Cabinet relays',
    names: { 1: 'Porch light', 2: 'Café outlet', 3: 'Pond pump', 4: 'Garden light' },
  },
  {
    address: 0x0c,
    model: 'VMB4DC',
    name: 'Cabinet dimmers',
    names: { 1: 'Kitchen light', 2: 'Hall light', 3: 'Stairs light', 4: 'Night light' },
    initialState: { 1: { level: 80, on: true } },
  },
  { address: 0x0d, model: 'VMB2BLE', name: 'Cabinet blinds', names: { 1: 'Study blind', 2: 'Attic blind' } },
  {
    address: 0x0e,
    model: 'VMB7IN',
    name: 'Meters',
    names: { 1: 'Mains', 2: 'Gas meter', 3: 'Water meter', 5: 'Doorbell' },
    // Three counters at 1000 pulses a unit: kWh, m³ and litres.
    memory: { [0xe4]: 10, [0xe9]: 10, [0xee]: 10, [0x3fe]: 0b01_10_11 },
    initialState: Object.fromEntries(
      [2400, 36_000, null].map((period, index) => [
        index + 1,
        { pulses_per_unit: 1000, pulses: 1_234_567 * (index + 1), period },
      ]),
    ),
  },
  {
    address: 0x30,
    model: 'VMBGP4',
    name: 'Study panel',
    subs: [0x31],
    names: { 1: 'Top left', 2: 'Top right', 9: 'Study' },
  },
  {
    address: 0x40,
    model: 'VMBPIRO',
    name: 'Drive sensor',
    initialState: { 0: { temperature: -1.5, light_level: 215 }, 1: { closed: true } },
  },
];

/** An interface, and the modules on its bus. */
export class VelbusSimulator implements Simulator {
  /** Returns `true` for a frame that must be lost. */
  dropsFrame: (frame: Frame) => boolean = () => false;
  /** Set it to `false` for an interface or a server that ignores the interface status request. */
  answersStatusRequest = true;
  readonly modules: readonly SimulatedModule[];
  readonly #pipes = new Set<Duplex>();
  readonly #queue: { readonly frame: Frame; readonly sender: Duplex | undefined }[] = [];
  readonly #deliveryTimer: Timer;

  constructor(clock: Clock, plans: readonly ModulePlan[] = DEMO_BUS) {
    this.#deliveryTimer = new Timer(clock);
    this.modules = plans.map((plan) => new SimulatedModule(plan, clock, (frame) => this.#send(frame)));
  }

  attach(pipe: Duplex): void {
    const framer = new Framer();
    this.#pipes.add(pipe);
    pipe.once('close', () => this.#pipes.delete(pipe));
    pipe.on('data', (chunk: Buffer) => {
      for (const frame of framer.take(chunk)) this.#receive(frame, pipe);
    });
  }

  stop(): void {
    this.#deliveryTimer.clear();
    for (const module of this.modules) module.stop();
  }

  /** The interface answers a status request itself, and puts every other frame on the bus. */
  #receive(frame: Frame, pipe: Duplex): void {
    const isStatusRequest =
      frame.address === BROADCAST && decode(INTERFACE, frame)?.name === 'request_interface_status';
    if (!isStatusRequest) this.#send(frame, pipe);
    else if (this.answersStatusRequest && pipe.writable) {
      for (const name of ['bus_active', 'buffer_ready']) pipe.write(bytesOf(encode(INTERFACE, BROADCAST, name)));
    }
  }

  #send(frame: Frame, sender?: Duplex): void {
    this.#queue.push({ frame, sender });
    if (!this.#deliveryTimer.isSet) this.#deliveryTimer.set(FRAME_DURATION_MS, () => this.#deliver());
  }

  /** A client receives the frames of the modules and of other clients, but not its own frames. */
  #deliver(): void {
    const { frame, sender } = this.#queue.shift() ?? {};
    if (this.#queue.length > 0) this.#deliveryTimer.set(FRAME_DURATION_MS, () => this.#deliver());
    if (!frame || this.dropsFrame(frame)) return;
    for (const pipe of this.#pipes) if (pipe !== sender && pipe.writable) pipe.write(bytesOf(frame));
    if (sender) for (const module of this.modules) module.receive(frame);
  }
}
