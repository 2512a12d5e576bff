import { isIPv6 } from 'node:net';

/** A host name or an IP address as it is written in a URL. Returns `undefined` for any other text. */
export function urlHost(host: string): string | undefined {
  if (isIPv6(host)) return `[${host}]`;
  return /^([\p{L}\p{N}_.-]+|\[[\da-f:.]+\])$/iu.test(host) ? host : undefined;
}
