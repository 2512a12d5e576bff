import { type Clock, SECOND, Timer } from '../../core/time/clock.js';

/** The unit of the attributes OnTime and OffWaitTime. */
const TICK = 100;
const FOREVER = 0xffff;
const ONLY_WHEN_ON = 0x01;

export const ON_OFF_ATTRIBUTE = { onOff: 0, onTime: 0x4001, offWaitTime: 0x4002 };
export const ON_WITH_TIMED_OFF = 0x42;

/**
 * What a device does with On With Timed Off.
 * - `standard`: as the ZCL says.
 * - `refuses`: answers that it does not know the command.
 * - `drops`: does nothing, and does not answer.
 * - `staysOn`: acknowledges, and switches on without a timer.
 * - `toggles`: acknowledges, and toggles after that many seconds, as Tuya's switches do.
 */
export type TimedOnBehaviour = 'standard' | 'refuses' | 'drops' | 'staysOn' | 'toggles';

/** A number that falls to zero by one in each `unitMs`. */
class Countdown {
  readonly #clock: Clock;
  readonly #timer: Timer;
  #endsAt = 0;
  #unitMs = TICK;

  constructor(clock: Clock) {
    this.#clock = clock;
    this.#timer = new Timer(clock);
  }

  get remainingMs(): number {
    return Math.max(0, this.#endsAt - this.#clock.elapsed());
  }

  get value(): number {
    return Math.min(FOREVER, Math.ceil(this.remainingMs / this.#unitMs));
  }

  set(value: number, onEnd?: () => void, unitMs = TICK): void {
    this.#unitMs = unitMs;
    this.#endsAt = value === FOREVER ? Number.POSITIVE_INFINITY : this.#clock.elapsed() + value * unitMs;
    this.#timer.clear();
    if (onEnd && value > 0 && value < FOREVER) this.#timer.set(value * unitMs, onEnd);
  }
}

interface Load {
  isOn(): boolean;
  set(isOn: boolean): void;
}

/** The On/Off cluster of one endpoint. Its timer runs whether or not a gateway is connected. */
export class OnOffServer {
  timedOn: TimedOnBehaviour = 'standard';
  readonly #load: Load;
  readonly #onTime: Countdown;
  #offWaitTime = 0;
  /** OffWaitTime counts down only while the load is off. */
  readonly #offWait: Countdown;

  constructor(clock: Clock, load: Load) {
    this.#load = load;
    this.#onTime = new Countdown(clock);
    this.#offWait = new Countdown(clock);
  }

  get isOn(): boolean {
    return this.#load.isOn();
  }

  /** 0 if no timer is running. */
  get remainingMs(): number {
    return this.#onTime.remainingMs;
  }

  get onTime(): number {
    return this.#onTime.value;
  }

  set onTime(value: number) {
    this.#onTime.set(value, () => {
      this.#offWaitTime = 0;
      this.switch(false);
    });
  }

  get offWaitTime(): number {
    return this.isOn ? this.#offWaitTime : this.#offWait.value;
  }

  /** Off ends the timer. On leaves it running. */
  switch(isOn: boolean): undefined {
    if (!isOn || this.timedOn === 'toggles') this.#onTime.set(0);
    if (!isOn && this.isOn) this.#offWait.set(this.#offWaitTime);
    if (isOn && this.onTime === 0) this.#offWaitTime = 0;
    this.#load.set(isOn);
    return undefined;
  }

  switchOnWithTimedOff(control: number, onTime: number, offWaitTime: number): undefined {
    if (this.timedOn === 'staysOn') return this.switch(true);
    if (this.timedOn === 'toggles') this.#onTime.set(onTime, () => this.switch(!this.isOn), SECOND);
    else if (this.isOn || !(control & ONLY_WHEN_ON)) this.#startTimer(onTime, offWaitTime);
    return undefined;
  }

  stop(): void {
    this.#onTime.set(0);
  }

  #startTimer(onTime: number, offWaitTime: number): void {
    if (!this.isOn && this.offWaitTime > 0) {
      this.#offWait.set(Math.min(this.offWaitTime, offWaitTime));
      return;
    }
    this.onTime = Math.max(this.onTime, onTime);
    this.#offWaitTime = offWaitTime;
    this.#load.set(true);
  }
}
