import { z } from 'zod';
import { duration, flag, text, wholeNumber } from '../core/scalars.js';

const REPLAY = /^file:\/\/./;

export function isNetwork(path: string): boolean {
  return /^(tcp|tls):\/\//.test(path);
}

export function isPath(path: string): boolean {
  if (isNetwork(path)) return URL.canParse(path) && new URL(path).port !== '';
  return REPLAY.test(path) || !path.includes('://');
}

/** A host and a port, an IP address, or a mistyped "tcp://". */
const NETWORK_ADDRESS = /^(([\w.-]+|\[[\da-f:]+\]):\d+|\d+(\.\d+){3}|(tcp|tls)(:(?!\/\/)|\/\/).*)$/i;

/** The type of `path`. `kinds` names the kinds of path that `isValid` accepts. */
export function pathOption(isValid: (path: string) => boolean, kinds: string): z.ZodString {
  return text
    .refine((path) => !NETWORK_ADDRESS.test(path), 'is a network address, so write it as tcp://host:port')
    .refine(isValid, `must be ${kinds}`);
}

/** The port options of every driver whose stick is on a link. Each driver sets its own defaults for the first two. */
export const linkOptions = z.object({
  baud_rate: wholeNumber(300, 4_000_000).meta({ title: 'Baud rate' }),
  watchdog: duration.meta({
    title: 'Watchdog',
    description: 'The silence after which the stick is reopened. 0 is never.',
  }),
  path: pathOption(isPath, 'a serial port, tcp://host:port, tls://host:port or file://packet.log').meta({
    title: 'Path',
    description: 'A serial port, tcp://host:port, tls://host:port, or file://packet.log to replay a log.',
  }),
  packet_log: flag
    .default(false)
    .meta({ title: 'Packet log', description: 'Whether to keep every line in logs/<port>.log.' }),
  packet_log_size: wholeNumber(1024, 2 ** 30)
    .default(5_000_000)
    .meta({ title: 'Packet log size', description: 'The bytes after which the log is rotated.' }),
  packet_log_files: wholeNumber(1, 99)
    .default(5)
    .meta({ title: 'Packet log files', description: 'How many older logs are kept.' }),
});

/** `baud_rate` is absent if the user has not set it and the firmware comes at several speeds. */
export type LinkOptions = Omit<z.infer<typeof linkOptions>, 'baud_rate'> & { readonly baud_rate?: number };

/** The option `baud_rate` for firmware that comes at several speeds. Forms show the usual speed as its default. */
export function baudRateAmong(baudRates: readonly [number, ...number[]]): z.ZodOptional<z.ZodType<number>> {
  const description = `If it is not set, the gateway tries ${baudRates.join(' and ')}.`;
  return linkOptions.shape.baud_rate.optional().meta({ description, default: baudRates[0] });
}

export function isReplay(path: string): boolean {
  return REPLAY.test(path);
}
