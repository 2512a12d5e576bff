import type { Duplex } from 'node:stream';
import { type Clock, Timer } from '../../core/time/clock.js';
import { bytesOf, type Frame, Framer } from '../../drivers/velbus/codec/frame.js';
import type { Simulator } from '../simulator.js';
import { type ModulePlan, SimulatedModule } from './module.js';

/** The bus carries about 130 frames a second. */
const FRAME_LASTS = 8;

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
    facts: { 1: { level: 80, on: true } },
  },
  { address: 0x0d, model: 'VMB2BLE', name: 'Cabinet blinds', names: { 1: 'Study blind', 2: 'Attic blind' } },
  {
    address: 0x0e,
    model: 'VMB7IN',
    name: 'Meters',
    names: { 1: 'Mains', 2: 'Gas meter', 3: 'Water meter', 5: 'Doorbell' },
    // Three counters at 1000 pulses a unit: kWh, m³ and litres.
    memory: { [0xe4]: 10, [0xe9]: 10, [0xee]: 10, [0x3fe]: 0b01_10_11 },
    facts: Object.fromEntries(
      [2400, 36_000, null].map((period, n) => [n + 1, { pulses_per_unit: 1000, pulses: 1_234_567 * (n + 1), period }]),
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
    facts: { 0: { temperature: -1.5, light_level: 215 }, 1: { closed: true } },
  },
];

/** An interface, and the modules on its bus. */
export class VelbusSimulator implements Simulator {
  /** Says which frames never arrive. */
  loses: (frame: Frame) => boolean = () => false;
  readonly modules: readonly SimulatedModule[];
  readonly #pipes = new Set<Duplex>();
  readonly #waiting: { readonly frame: Frame; readonly sender: Duplex | undefined }[] = [];
  readonly #alarm: Timer;

  constructor(clock: Clock, plans: readonly ModulePlan[] = DEMO_BUS) {
    this.#alarm = new Timer(clock);
    this.modules = plans.map((plan) => new SimulatedModule(plan, clock, (frame) => this.#send(frame)));
  }

  attach(pipe: Duplex): void {
    const framer = new Framer();
    this.#pipes.add(pipe.once('close', () => this.#pipes.delete(pipe)));
    pipe.on('data', (chunk: Buffer) => {
      for (const frame of framer.take(chunk)) this.#send(frame, pipe);
    });
  }

  stop(): void {
    this.#alarm.clear();
    for (const module of this.modules) module.stop();
  }

  #send(frame: Frame, sender?: Duplex): void {
    this.#waiting.push({ frame, sender });
    if (!this.#alarm.isSet) this.#alarm.set(FRAME_LASTS, () => this.#deliver());
  }

  /** A client hears the frames of other clients, and not its own. */
  #deliver(): void {
    const { frame, sender } = this.#waiting.shift() ?? {};
    if (this.#waiting.length > 0) this.#alarm.set(FRAME_LASTS, () => this.#deliver());
    if (!frame || this.loses(frame)) return;
    for (const pipe of this.#pipes) if (pipe !== sender && pipe.writable) pipe.write(bytesOf(frame));
    if (sender) for (const module of this.modules) module.hear(frame);
  }
}
