import type { Log } from '../core/log.js';
import { isNetwork, type LinkOptions } from './options.js';
import type { StickProtocol } from './stick-protocol.js';

/** The speeds that a link tries, one after another. There is only one if the user has set it, or if it has no effect. */
export class BaudRates {
  readonly #rates: readonly number[];
  readonly #log: Log;
  #current: number;
  #lastWorking: number;

  constructor({ path, baud_rate }: LinkOptions, { baudRates }: StickProtocol, log: Log) {
    this.#current = baud_rate ?? baudRates[0];
    this.#lastWorking = this.#current;
    this.#rates = baud_rate === undefined && !isNetwork(path) ? baudRates : [this.#current];
    this.#log = log;
  }

  get current(): number {
    return this.#current;
  }

  get count(): number {
    return this.#rates.length;
  }

  next(): number {
    this.#current = this.#rates[(this.#rates.indexOf(this.#current) + 1) % this.count] ?? this.#current;
    return this.#current;
  }

  /** Call it when the stick works at the current speed. */
  confirm(): void {
    if (this.#current !== this.#lastWorking) this.#log.info(`the stick works at ${this.#current} baud`);
    this.#lastWorking = this.#current;
  }
}
