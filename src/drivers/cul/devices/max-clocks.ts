import type { CommandContext } from '../../../core/commands/command.js';
import type { PortContext } from '../../../core/ports/port-context.js';
import { DAY, MINUTE } from '../../../core/time/clock.js';
import { refuseUntrusted } from '../../../core/time/gateway-clock.js';
import { MAX_PREFIX } from '../address.js';
import { TYPE, timePayload } from '../codec/max.js';
import type { MaxRadio, Message } from '../max-radio.js';
import type { Transaction } from '../transaction.js';

/** A smaller correction of the gateway's time is not worth the credit. */
const SMALLEST_CORRECTION_MS = MINUTE;

/** Tells MAX! thermostats the time, which they need to end a holiday. */
export class MaxClocks {
  readonly #context: PortContext;
  readonly #radio: MaxRadio;
  /** By address, for the last time that a device acknowledged: `clock.elapsed()`, and `#offset`. */
  readonly #lastSet = new Map<string, { readonly at: number; readonly offset: number }>();
  /** The addresses that wait for spare credit. */
  readonly #waiting = new Set<string>();
  /** Present while `#waiting` is being worked through. */
  #abort: AbortController | undefined;

  constructor(context: PortContext, radio: MaxRadio) {
    this.#context = context;
    this.#radio = radio;
  }

  /** Answers a device that has asked for the time. The device is listening now, so this does not wait for credit. */
  async answerRequest(address: string): Promise<void> {
    this.#lastSet.delete(address);
    const reply = await this.#radio.send(this.#timeMessage(address)).catch(() => undefined);
    if (typeof reply === 'object') this.#record(address);
  }

  /** Sends the time as part of a command. */
  async setNow(address: string, transaction: Transaction): Promise<void> {
    await transaction.send(this.#timeMessage(address));
    this.#record(address);
  }

  /** Sends the time once, when there is spare credit. Resolves to whether the device acknowledged it. */
  async setLowPriority(address: string, command: CommandContext): Promise<boolean> {
    const isAcknowledged = await this.#radio.sendLowPriority(this.#timeMessage(address), command);
    if (isAcknowledged) this.#record(address);
    return isAcknowledged;
  }

  /** Sends the time in the background, unless the device has had the right time in the last day. */
  setIfDue(address: string): void {
    this.#waiting.add(address);
    if (!this.#abort) void this.#setWaiting();
  }

  /** Ends the background work. */
  stop(): void {
    this.#waiting.clear();
    this.#abort?.abort();
  }

  /** Local time minus monotonic time. It changes with summer time and with a correction. */
  get #offset(): number {
    const { clock } = this.#context;
    return clock.now() - new Date(clock.now()).getTimezoneOffset() * MINUTE - clock.elapsed();
  }

  #isDue(address: string): boolean {
    const last = this.#lastSet.get(address);
    if (!last) return true;
    const age = this.#context.clock.elapsed() - last.at;
    return age >= DAY || Math.abs(this.#offset - last.offset) > SMALLEST_CORRECTION_MS;
  }

  #record(address: string): void {
    this.#lastSet.set(address, { at: this.#context.clock.elapsed(), offset: this.#offset });
  }

  async #setWaiting(): Promise<void> {
    this.#abort = new AbortController();
    const command: CommandContext = { signal: this.#abort.signal, markSent() {} };
    for (const address of this.#waiting) {
      // After a failure, the time is still due at the next holiday.
      if (this.#isDue(address)) await this.setLowPriority(address, command).catch(() => {});
      this.#waiting.delete(address);
    }
    this.#abort = undefined;
  }

  #timeMessage(address: string): Message {
    const payload = (): Buffer => {
      refuseUntrusted(this.#context.time);
      return timePayload(new Date(this.#context.clock.now()));
    };
    return { type: TYPE.time, dst: address.slice(MAX_PREFIX.length), payload };
  }
}
