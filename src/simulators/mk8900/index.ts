import type { Duplex } from 'node:stream';
import type { Clock } from '../../core/time/clock.js';
import { wallTime } from '../../core/time/local-time.js';
import { GET_ALL, writeReply } from '../../drivers/mk8900/codec/reply.js';
import type { Simulator } from '../simulator.js';

/** A clock that was set to the local time, and runs on with no thought of summer time. */
export class ClockSimulator implements Simulator {
  temperature = 21;
  /** What it ends a reply with is not known. */
  lineEnd = '\r\n';
  readonly #clock: Clock;
  #lead = 0;

  constructor(clock: Clock) {
    this.#clock = clock;
    this.set(wallTime(clock.now()));
  }

  /** As `2026-01-15T22:30:00`. */
  set(time: string): void {
    this.#lead = Date.parse(`${time}Z`) - this.#clock.elapsed();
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
    const time = new Date(this.#lead + this.#clock.elapsed()).toISOString();
    return writeReply({ time, temperature: this.temperature, setpoint: 18 });
  }

  stop(): void {}
}
