/** Makes the two libraries fit to live in a process that also runs the heating. */
import { setLogger } from 'zigbee-herdsman';
import { setLogger as setConverterLogger } from 'zigbee-herdsman-converters';
import { messageOf } from '../../../core/errors.js';
import type { Log } from '../../../core/log.js';

const MOST_REMEMBERED = 200;

// One converter calls this, which Node 20 lacks.
if (!('withResolvers' in Promise)) {
  Object.assign(Promise, {
    withResolvers() {
      const resolvers = {};
      const promise = new Promise((resolve, reject) => Object.assign(resolvers, { resolve, reject }));
      return { ...resolvers, promise };
    },
  });
}

/** They print keys as hex and as lists of bytes, and a failed command with its payload, which may be a PIN. */
export function withoutKeys(text: string): string {
  return text
    .replace(/[\da-f]{32,}|(\d{1,3}, ?){15,}\d{1,3}/gi, '(hidden)')
    .replace(/\(\{.*\}\) failed/s, ' failed')
    .replace(/\n.*/s, '');
}

export function reasonOf(error: unknown): string {
  return withoutKeys(messageOf(error));
}

let complain: (message: string) => void = () => {};

// Their timers and listeners run outside any call of ours, and throw when the stick goes at a bad moment.
process.on('uncaughtException', (error) => {
  if (!/[\\/]zigbee-(herdsman|on-host)/.test(error?.stack ?? '')) throw error;
  complain(reasonOf(error));
});

/** Each complaint is logged once. Their debug lines hold whole frames, and so keys, and are never read. */
export function logTo(log: Log): void {
  const seen = new Set<string>();
  const textOf = (message: string | (() => string)): string =>
    withoutKeys(typeof message === 'string' ? message : message());
  complain = (message) => {
    if (seen.size >= MOST_REMEMBERED) seen.clear();
    if (!seen.has(message)) log.warn(message);
    seen.add(message);
  };
  const logger: Parameters<typeof setConverterLogger>[0] = {
    debug: () => {},
    info: (message) => log.debug(textOf(message)),
    warning: (message) => complain(textOf(message)),
    // The port's status tells of the link, and its advice to delete the backup does not hold here.
    error: (message, source) =>
      /transport|manager/.test(source) ? log.debug(textOf(message)) : complain(textOf(message)),
  };
  setLogger(logger);
  setConverterLogger(logger);
}
