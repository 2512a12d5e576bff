import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { codeOf, messageOf } from '../core/errors.js';
import { type Log, LogOnce } from '../core/log.js';
import type { PortContext } from '../core/ports/port-context.js';
import { type Clock, SECOND, Timer } from '../core/time/clock.js';
import { isoTime } from '../core/time/local-time.js';
import { isReplay, type LinkOptions } from './options.js';

const FLUSH_AFTER = SECOND;

/** Every line from a stick, with a timestamp. If the disk refuses a write, those lines are dropped. */
export class PacketLog {
  readonly #path: string;
  readonly #options: LinkOptions;
  readonly #clock: Clock;
  readonly #flushTimer: Timer;
  readonly #failureLog: LogOnce;
  #pending = '';

  constructor(path: string, options: LinkOptions, clock: Clock, log: Log) {
    this.#path = path;
    this.#options = options;
    this.#clock = clock;
    this.#flushTimer = new Timer(clock);
    this.#failureLog = new LogOnce(log);
  }

  add(line: string): void {
    const now = this.#clock.now();
    const time = isoTime(now);
    const milliseconds = String(Math.floor(now) % 1000).padStart(3, '0');
    this.#pending += `${time.slice(0, 19)}.${milliseconds}${time.slice(19)} ${line}\n`;
    if (this.#pending.length >= this.#options.packet_log_size / 4) this.flush();
    else if (!this.#flushTimer.isSet) this.#flushTimer.set(FLUSH_AFTER, () => this.flush());
  }

  flush(): void {
    this.#flushTimer.clear();
    const lines = this.#pending;
    this.#pending = '';
    if (!lines) return;
    try {
      fs.mkdirSync(dirname(this.#path), { recursive: true });
      const size = fs.statSync(this.#path, { throwIfNoEntry: false })?.size ?? 0;
      if (size > 0 && size + lines.length > this.#options.packet_log_size) this.#rotate();
      fs.appendFileSync(this.#path, lines, 'latin1');
      this.#failureLog.end('the packet log is written again');
    } catch (error) {
      this.#failureLog.report(`the packet log cannot be written: ${codeOf(error) ?? messageOf(error)}`);
    }
  }

  #rotate(): void {
    const file = (age: number): string => (age === 0 ? this.#path : `${this.#path}.${age}`);
    for (let age = this.#options.packet_log_files - 1; age >= 0; age--) {
      if (fs.existsSync(file(age))) fs.renameSync(file(age), file(age + 1));
    }
  }
}

/** The log that a port's options ask for, if any. */
export function packetLogOf(
  options: LinkOptions,
  { dataFolder, settings, clock, log }: PortContext,
): PacketLog | undefined {
  const path = join(dataFolder, 'logs', `${settings.id}.log`);
  return options.packet_log && !isReplay(options.path) ? new PacketLog(path, options, clock, log) : undefined;
}
