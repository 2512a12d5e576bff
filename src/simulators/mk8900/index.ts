import type { Duplex } from 'node:stream';
import type { Clock } from '../../core/time/clock.js';
import { wallTime } from '../../core/time/local-time.js';
import { GET_ALL, writeReply } from '../../drivers/mk8900/codec/reply.js';
import type { Simulator } from '../simulator.js';

/** A clock that starts at the local time, and never changes for summer time. */
export class Mk8900Simulator implements Simulator {
  temperature = 21;
  /** The line ending of the real module is not known. */
  lineEnd = '\r\n';
  readonly #clock: Clock;
  /** How far the module's time is ahead of `clock.elapsed()`. */
  #aheadMs = 0;

  constructor(clock: Clock) {
    this.#clock = clock;
    this.set(wallTime(clock.now()));
  }

  /** Takes a time such as `2026-01-15T22:30:00`. */
  set(time: string): void {
    this.#aheadMs = Date.parse(`${time}Z`) - this.#clock.elapsed();
  }

  attach(pipe: Duplex): void {
    let rest = '';
    pipe.on('data', (chunk: Buffer) => {
      const lines = (rest + chunk.toString('latin1')).split('\r');
      rest = lines.pop()?.slice(-64) ?? '';
      for (const line of lines) if (line === GET_ALL) pipe.write(this.reply() + this.lineEnd);
    });
  }

  reply(): string {
    const time = new Date(this.#aheadMs + this.#clock.elapsed()).toISOString();
    return writeReply({ time, temperature: this.temperature, setpoint: 18 });
  }

  stop(): void {}
}
