import {
  BROADCAST,
  type Frame,
  fieldsOf,
  KINDS,
  type Kind,
  MODES,
  type Mode,
  TYPE,
} from '../../drivers/cul/codec/max.js';

const SCHEDULED_SETPOINT = 19;

export interface MaxPlan {
  readonly id: string;
  readonly kind: Kind;
  /** Absent for a device that is new from the factory. */
  readonly pairedTo?: string;
}

export class SimulatedMax {
  readonly plan: MaxPlan;
  pairedTo: string | undefined;
  mode: Mode = 'auto';
  setpoint = SCHEDULED_SETPOINT;
  temperature = 18.4;
  /** A contact is open, or a button is on. */
  isActive = false;
  /** The time that the device was last told. */
  time: string | undefined;
  isOutOfRange = false;
  readonly partners = new Set<string | undefined>();
  readonly #send: (frame: Frame) => void;
  #counter = 0;

  constructor(plan: MaxPlan, send: (frame: Frame) => void) {
    this.plan = plan;
    this.pairedTo = plan.pairedTo;
    this.#send = send;
  }

  /** A device sends a ping when its Boost button is held, or its batteries are changed. */
  ping(): void {
    this.sendFrame(TYPE.ping, [0x10, KINDS.indexOf(this.plan.kind), 0xa0, ...Buffer.from(`SIM0${this.plan.id}`)]);
  }

  report(): void {
    const tenths = Math.round(10 * this.temperature);
    const [status = 0, valve = 0, halves = 0] = this.#statusBytes;
    if (this.plan.kind === 'contact') this.sendFrame(TYPE.contact, [0x10 | (this.isActive ? 2 : 0)]);
    else if (this.plan.kind === 'button') this.sendFrame(TYPE.button, [0x10, Number(this.isActive)]);
    else if (this.plan.kind === 'wall')
      this.sendFrame(TYPE.wall_state, [status, 0, halves | ((tenths >> 8) << 7), 0, 0, 0, tenths]);
    else
      this.sendFrame(TYPE.thermostat_state, [
        status,
        valve,
        halves,
        ...(this.mode === 'holiday' ? [] : [tenths >> 8, tenths]),
      ]);
  }

  sendFrame(
    type: number,
    payload: readonly number[],
    counter = this.#counter++ & 0xff,
    dst = this.pairedTo ?? BROADCAST,
  ): void {
    if (!this.isOutOfRange)
      this.#send({ counter, flags: 0, type, src: this.plan.id, dst, group: 0, payload: Buffer.from(payload) });
  }

  receive(frame: Frame): void {
    const { type, src, dst, counter } = frame;
    if (dst !== this.plan.id || this.isOutOfRange) return;
    const { mode, setpoint, time, partner } = fieldsOf(frame);
    if (type === TYPE.pong) this.pairedTo ??= src;
    if (src !== this.pairedTo) {
      this.sendFrame(TYPE.ack, [0x81], counter, src);
      return;
    }
    if (mode) {
      this.mode = mode;
      this.setpoint = setpoint ?? (mode === 'auto' ? SCHEDULED_SETPOINT : this.setpoint);
    }
    if (type === TYPE.link) this.partners.add(partner);
    if (type === TYPE.unlink) this.partners.delete(partner);
    this.time = time ?? this.time;
    this.sendFrame(TYPE.ack, [1, ...(/contact|button/.test(this.plan.kind) ? [] : this.#statusBytes)], counter);
    if (type === TYPE.pong && this.plan.kind !== 'button') this.report();
  }

  get #statusBytes(): number[] {
    const valve =
      this.mode === 'boost' ? 80 : Math.max(0, Math.min(100, Math.round(25 * (this.setpoint - this.temperature))));
    return [0x18 | MODES.indexOf(this.mode), this.plan.kind === 'wall' ? 0 : valve, 2 * this.setpoint];
  }
}
