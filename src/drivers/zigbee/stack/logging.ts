/** Sends the messages and the uncaught errors of the two Zigbee libraries to the port's log, without their secrets. */
import { setLogger } from 'zigbee-herdsman';
import { setLogger as setConverterLogger } from 'zigbee-herdsman-converters';
import { messageOf } from '../../../core/errors.js';
import type { Log } from '../../../core/log.js';

const MAX_LOGGED_WARNINGS = 200;

/** The libraries print keys as hex and as lists of bytes. They print a failed command with its payload, such as a PIN. */
function maskSecrets(text: string): string {
  return text
    .replace(/[\da-f]{32,}|(\d{1,3}, ?){15,}\d{1,3}/gi, '(hidden)')
    .replace(/\(\{.*\}\) failed/s, ' failed')
    .replace(/\n.*/s, '');
}

/** The first line of a library's error, without keys or payloads. */
export function maskedMessageOf(error: unknown): string {
  return maskSecrets(messageOf(error));
}

let warnOnce: (message: string) => void = () => {};

// The libraries' own timers and listeners can throw when the stick is unplugged. That must not stop the heating.
process.on('uncaughtException', (error) => {
  if (!/[\\/]zigbee-(herdsman|on-host)/.test(error?.stack ?? '')) throw error;
  warnOnce(maskedMessageOf(error));
});

/** Each warning is logged once. The libraries' debug lines are dropped, because they hold whole frames with keys. */
export function setLibraryLog(log: Log): void {
  const loggedWarnings = new Set<string>();
  const textOf = (message: string | (() => string)): string =>
    maskSecrets(typeof message === 'string' ? message : message());
  warnOnce = (message) => {
    if (loggedWarnings.size >= MAX_LOGGED_WARNINGS) loggedWarnings.clear();
    if (!loggedWarnings.has(message)) log.warn(message);
    loggedWarnings.add(message);
  };
  const logger: Parameters<typeof setConverterLogger>[0] = {
    debug: () => {},
    info: (message) => log.debug(textOf(message)),
    warning: (message) => warnOnce(textOf(message)),
    // The port's status already reports transport errors. The manager advises deleting the backup, which is wrong here.
    error: (message, source) =>
      /transport|manager/.test(source) ? log.debug(textOf(message)) : warnOnce(textOf(message)),
  };
  setLogger(logger);
  setConverterLogger(logger);
}
