import type { Controller } from 'zigbee-herdsman';
import { type Clock, SECOND, Timer } from '../../core/time/clock.js';
import { reasonOf } from './stack/logging.js';

/** The protocol allows 254 s, so a longer time is made of several. */
const LONGEST = 250;

/** The time in which new devices may join. */
export class Joining {
  /** Who joined in it. An interview may end after it. */
  readonly newcomers = new Set<string>();
  readonly #controller: Controller;
  readonly #alarm: Timer;
  readonly #onChange: () => void;
  #trouble: string | undefined;

  constructor(controller: Controller, clock: Clock, onChange: () => void) {
    this.#controller = controller;
    this.#alarm = new Timer(clock);
    this.#onChange = onChange;
    controller.on('deviceJoined', ({ device }) => {
      if (!this.#alarm.isSet) return;
      this.newcomers.add(device.ieeeAddr);
      onChange();
    });
  }

  get activity(): string | undefined {
    return this.#alarm.isSet ? `joining is open: ${this.newcomers.size} devices have joined` : this.#trouble;
  }

  /** 0 closes it. */
  open(seconds: number): void {
    if (seconds > 0 && !this.#alarm.isSet) this.newcomers.clear();
    this.#permit(seconds);
  }

  stop(): void {
    this.#alarm.clear();
  }

  #permit(seconds: number): void {
    const now = Math.min(seconds, LONGEST);
    this.#trouble = undefined;
    if (now > 0) this.#alarm.set(now * SECOND, () => this.#permit(seconds - now));
    else this.#alarm.clear();
    this.#controller.permitJoin(now).catch((error: unknown) => {
      this.#alarm.clear();
      this.#trouble = `joining could not be ${now > 0 ? 'opened' : 'closed'}: ${reasonOf(error)}`;
      this.#onChange();
    });
    this.#onChange();
  }
}
