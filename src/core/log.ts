export interface Log {
  debug(message: string): void;
  info(message: string): void;
  warn(message: string): void;
  error(message: string): void;
}

/** A log that passes every message through `change` first. */
export function mapLog(log: Log, change: (message: string) => string): Log {
  return {
    debug: (message) => log.debug(change(message)),
    info: (message) => log.info(change(message)),
    warn: (message) => log.warn(change(message)),
    error: (message) => log.error(change(message)),
  };
}

export function labelled(log: Log, label: string): Log {
  return mapLog(log, (message) => `${label}: ${message}`);
}

/** Logs a problem once, however often it recurs, and logs once more when it is over. */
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

  /** Logs the message only if a problem was reported. */
  end(message: string): void {
    if (this.#reasons.size > 0) this.#log.info(message);
    this.#reasons.clear();
  }
}
