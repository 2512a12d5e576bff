import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import { type Log, LogOnce } from '../../core/log.js';
import { type BackOff, backOffDelay } from '../../core/time/back-off.js';
import { type Clock, MINUTE, SECOND } from '../../core/time/clock.js';
import { sleep } from '../../core/time/sleep.js';
import { HttpError } from './http.js';

const LOGIN_BACK_OFF: BackOff = { firstMs: SECOND / 4, longestMs: 8 * SECOND };
const FORGET_FAILURES_AFTER_MS = 10 * MINUTE;
const MAX_WAITING_REQUESTS = 16;
/** Further addresses share one record, so that using many addresses does not allow more guesses. */
const MAX_TRACKED_ADDRESSES = 16;

/** An mDNS name, or a name with no dots. A site on the internet cannot point such a name at this machine. */
const LOCAL_NAME = /^[\w-]+(\.local)?$/;

/** Decides which requests a port allows. */
export interface Auth {
  /** Throws an `HttpError` if the request is not allowed. */
  authorize(request: IncomingMessage, isApi: boolean): Promise<void>;
}

export interface AuthOptions {
  readonly host: string;
  readonly password?: string;
  readonly allowed_hosts: readonly string[];
}

/** The wrong passwords from one address. */
interface FailedLogins {
  failures: number;
  /** The next password is not checked before `Clock.elapsed` reaches this. */
  notBefore: number;
  /** The number of requests that are waiting for that time. */
  waiting: number;
}

function plainAddress(address = ''): string {
  return address.replace(/^::ffff:|^\[|\]$/g, '');
}

function passwordIn({ headers: { authorization = '' } }: IncomingMessage): string | undefined {
  const [, scheme, rest = ''] = /^(basic|bearer) +(.*)$/i.exec(authorization) ?? [];
  if (scheme === undefined) return undefined;
  if (scheme.toLowerCase() === 'bearer') return rest;
  return Buffer.from(rest, 'base64')
    .toString()
    .replace(/^[^:]*:/, '');
}

function timingSafeTextEqual(one: string, other: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(digest(one), digest(other));
}

/** Home Assistant has logged the user in. The client's address is taken from the socket, never from a header. */
export function ingressAuth(ingressPeer: string): Auth {
  return {
    async authorize({ socket }) {
      if (plainAddress(socket.remoteAddress) !== ingressPeer)
        throw new HttpError(403, 'open this page from the sidebar of Home Assistant.');
    },
  };
}

/** Refuses every request with `reason`, and logs that once. */
export function refuseAll(reason: string, log: Log): Auth {
  const refusalLog = new LogOnce(log);
  return {
    async authorize() {
      refusalLog.report(reason);
      throw new HttpError(403, reason);
    },
  };
}

/** Checks the `Host` and `Origin` headers, and the password if there is one. No address is exempt. */
export class PasswordAuth implements Auth {
  readonly #options: AuthOptions;
  readonly #clock: Clock;
  readonly #failedLogins = new Map<string, FailedLogins>();

  constructor(options: AuthOptions, clock: Clock) {
    this.#options = options;
    this.#clock = clock;
  }

  /** The page's static files hold no data, so need no password. */
  async authorize(request: IncomingMessage, isApi: boolean): Promise<void> {
    const { password } = this.#options;
    const peer = plainAddress(request.socket.remoteAddress);
    this.#checkHostAndOrigin(request);
    if (isApi && password) await this.#checkPassword(peer, passwordIn(request), password);
  }

  /** Blocks DNS rebinding (another site's name points at this machine) and cross-site requests from a browser. */
  #checkHostAndOrigin({ headers: { host = '', origin }, socket }: IncomingMessage): void {
    const { allowed_hosts: allowed, password } = this.#options;
    const isAllowed = (url: URL): boolean =>
      allowed.some((name) => [url.host, url.hostname].includes(name.toLowerCase()));
    const hostUrl =
      /^[\w.:[\]-]+$/.test(host) && URL.canParse(`http://${host}`) ? new URL(`http://${host}`) : undefined;
    const name = plainAddress(hostUrl?.hostname);
    const ownNames = [
      'localhost',
      '127.0.0.1',
      '::1',
      plainAddress(socket.localAddress),
      this.#options.host,
      hostname(),
      `${hostname()}.local`,
    ];
    // Behind Docker's port mapping the host's address and name are unknown, so with a password they may be any.
    const mayBeDockerHost = Boolean(password) && (isIP(name) > 0 || LOCAL_NAME.test(name));
    const isOurs = ownNames.some((each) => each.toLowerCase() === name) || mayBeDockerHost;
    if (!hostUrl || !(isOurs || isAllowed(hostUrl)))
      throw new HttpError(403, 'this Host is not ours. If it is, add it to web.allowed_hosts.');
    if (origin === undefined) return;
    if (!URL.canParse(origin) || !(new URL(origin).host === hostUrl.host || isAllowed(new URL(origin))))
      throw new HttpError(403, 'this Origin is not ours. If it is, add it to web.allowed_hosts.');
  }

  /** After a wrong password, the next attempt from that address is delayed, even if its password is right. */
  async #checkPassword(peer: string, given: string | undefined, password: string): Promise<void> {
    if (given === undefined) throw new HttpError(401, 'this needs the password.');
    for (const [address, { notBefore }] of this.#failedLogins)
      if (this.#clock.elapsed() - notBefore > FORGET_FAILURES_AFTER_MS) this.#failedLogins.delete(address);
    const key = this.#failedLogins.has(peer) || this.#failedLogins.size < MAX_TRACKED_ADDRESSES ? peer : '';
    const logins = this.#failedLogins.get(key) ?? { failures: 0, notBefore: 0, waiting: 0 };
    if (logins.waiting >= MAX_WAITING_REQUESTS) throw new HttpError(429, 'too many wrong passwords. Wait a minute.');
    logins.waiting++;
    // Another waiting request can fail first, which moves `notBefore` on.
    while (this.#clock.elapsed() < logins.notBefore) await sleep(this.#clock, logins.notBefore - this.#clock.elapsed());
    logins.waiting--;
    if (timingSafeTextEqual(given, password)) return;
    logins.failures++;
    logins.notBefore = this.#clock.elapsed() + backOffDelay(LOGIN_BACK_OFF, logins.failures);
    this.#failedLogins.set(key, logins);
    throw new HttpError(401, 'the password is wrong.');
  }
}
