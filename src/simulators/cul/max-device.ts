import { type Clock, Timer } from '../../core/time/clock.js';
import { parseTime } from '../../core/time/local-time.js';
import {
  BROADCAST,
  type Frame,
  fieldsOf,
  KINDS,
  type Kind,
  MODES,
  type Mode,
  TYPE,
  temperaturePayload,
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
  /** When holiday mode ends, in milliseconds since 1970 on the device's own clock. */
  until: number | undefined;
  temperature = 18.4;
  /** A contact is open, or a button is on. */
  isActive = false;
  /** The time that the device was last told. */
  time: string | undefined;
  isOutOfRange = false;
  readonly partners = new Set<string | undefined>();
  readonly #send: (frame: Frame) => void;
  readonly #clock: Clock;
  readonly #holidayTimer: Timer;
  /** The device's own time minus `clock.elapsed()`. */
  #clockOffset: number;
  #counter = 0;

  constructor(plan: MaxPlan, clock: Clock, send: (frame: Frame) => void) {
    this.plan = plan;
    this.pairedTo = plan.pairedTo;
    this.#send = send;
    this.#clock = clock;
    this.#holidayTimer = new Timer(clock);
    this.#clockOffset = clock.now() - clock.elapsed();
  }

  /** The device's own clock, which starts at the right time and does not follow a jump of the host's clock. */
  get now(): number {
    return this.#clockOffset + this.#clock.elapsed();
  }

  set now(epoch: number) {
    this.#clockOffset = epoch - this.#clock.elapsed();
    this.#checkHoliday();
  }

  stop(): void {
    this.#holidayTimer.clear();
  }

  /** A device sends a ping when its Boost button is held, or its batteries are changed. */
  ping(): void {
    this.sendFrame(TYPE.ping, [0x10, KINDS.indexOf(this.plan.kind), 0xa0, ...Buffer.from(`SIM0${this.plan.id}`)]);
  }

  report(): void {
    const tenths = Math.round(10 * this.temperature);
    const [status = 0, valve = 0, halves = 0] = this.#statusBytes;
    const until = this.#untilBytes;
    if (this.plan.kind === 'contact') this.sendFrame(TYPE.contact, [0x10 | (this.isActive ? 2 : 0)]);
    else if (this.plan.kind === 'button') this.sendFrame(TYPE.button, [0x10, Number(this.isActive)]);
    else if (this.plan.kind === 'wall')
      this.sendFrame(TYPE.wall_state, [status, 0, halves | ((tenths >> 8) << 7), ...(until ?? [0, 0, 0]), tenths]);
    else this.sendFrame(TYPE.thermostat_state, [status, valve, halves, ...(until ?? [tenths >> 8, tenths])]);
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
    const { mode, setpoint, until, time, partner } = fieldsOf(frame);
    if (type === TYPE.pong) this.pairedTo ??= src;
    if (src !== this.pairedTo) {
      this.sendFrame(TYPE.ack, [0x81], counter, src);
      return;
    }
    if (mode) {
      this.mode = mode;
      this.setpoint = setpoint ?? (mode === 'auto' ? SCHEDULED_SETPOINT : this.setpoint);
      this.until = mode === 'holiday' ? parseTime(until ?? '') : undefined;
      this.#checkHoliday();
    }
    if (type === TYPE.link) this.partners.add(partner);
    if (type === TYPE.unlink) this.partners.delete(partner);
    this.time = time ?? this.time;
    if (time) this.now = parseTime(time) ?? this.now;
    this.sendFrame(TYPE.ack, [1, ...(/contact|button/.test(this.plan.kind) ? [] : this.#statusBytes)], counter);
    if (type === TYPE.pong && this.plan.kind !== 'button') this.report();
  }

  /** Returns to the week profile if the holiday is over, or else waits for its end. */
  #checkHoliday(): void {
    this.#holidayTimer.clear();
    if (this.mode !== 'holiday' || this.until === undefined) return;
    if (this.until > this.now) {
      this.#holidayTimer.set(this.until - this.now, () => this.#checkHoliday());
      return;
    }
    this.mode = 'auto';
    this.setpoint = SCHEDULED_SETPOINT;
    this.until = undefined;
    this.report();
  }

  get #untilBytes(): Buffer | undefined {
    if (this.mode !== 'holiday' || this.until === undefined) return undefined;
    return temperaturePayload('holiday', this.setpoint, new Date(this.until)).subarray(1);
  }

  get #statusBytes(): number[] {
    const valve =
      this.mode === 'boost' ? 80 : Math.max(0, Math.min(100, Math.round(25 * (this.setpoint - this.temperature))));
    return [0x18 | MODES.indexOf(this.mode), this.plan.kind === 'wall' ? 0 : valve, 2 * this.setpoint];
  }
}
