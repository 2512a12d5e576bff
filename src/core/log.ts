export interface Log {
  debug(message: string): void;
  info(message: string): void;
  warn(message: string): void;
  error(message: string): void;
}

export function labelled(log: Log, label: string): Log {
  return {
    debug: (message) => log.debug(`${label}: ${message}`),
    info: (message) => log.info(`${label}: ${message}`),
    warn: (message) => log.warn(`${label}: ${message}`),
    error: (message) => log.error(`${label}: ${message}`),
  };
}

/** Logs a trouble once however often it recurs, and once more when it is over. */
export class LogOnce {
  readonly #log: Log;
  readonly #reasons = new Set<string>();

  constructor(log: Log) {
    this.#log = log;
  }

  report(reason: string): void {
    if (this.#reasons.has(reason)) return;
    this.#reasons.add(reason);
    this.#log.warn(reason);
  }

  end(message: string): void {
    if (this.#reasons.size > 0) this.#log.info(message);
    this.#reasons.clear();
  }
}
