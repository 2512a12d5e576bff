import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import { type Clock, MINUTE, SECOND } from '../../core/time/clock.js';
import { Refusal } from './http.js';

const FIRST_DELAY = SECOND / 4;
const LONGEST_DELAY = 8 * SECOND;
const FORGIVEN_AFTER = 10 * MINUTE;
const MOST_WAITING = 16;
/** Any more share one record, so that many addresses buy no more guesses. */
const MOST_GUESSERS = 16;

export interface AuthOptions {
  readonly host: string;
  readonly password?: string;
  readonly allowed_hosts: readonly string[];
  /** Only the add-on gives it: the address from which Home Assistant passes on users that it has logged in. */
  readonly ingressPeer?: string;
}

interface Guesser {
  misses: number;
  notBefore: number;
  waiting: number;
}

function plainAddress(address = ''): string {
  return address.replace(/^::ffff:|^\[|\]$/g, '');
}

function passwordIn({ headers: { authorization = '' } }: IncomingMessage): string | undefined {
  const [, scheme, rest = ''] = /^(basic|bearer) +(.*)$/i.exec(authorization) ?? [];
  if (scheme?.toLowerCase() !== 'basic') return scheme && rest;
  return Buffer.from(rest, 'base64')
    .toString()
    .replace(/^[^:]*:/, '');
}

function isSame(one: string, other: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(digest(one), digest(other));
}

/** Decides who comes in. It believes the socket, and no header that says where a request came from. */
export class Auth {
  readonly #options: AuthOptions;
  readonly #clock: Clock;
  readonly #guessers = new Map<string, Guesser>();

  constructor(options: AuthOptions, clock: Clock) {
    this.#options = options;
    this.#clock = clock;
  }

  /** Throws a `Refusal`. The page's own files hold nothing of the house, and so need no password. */
  async admit(request: IncomingMessage, isApi: boolean): Promise<void> {
    const { password, ingressPeer } = this.#options;
    const peer = plainAddress(request.socket.remoteAddress);
    if (peer === ingressPeer) return;
    this.#refuseForeign(request);
    if (!isApi) return;
    if (password) await this.#checkPassword(peer, passwordIn(request), password);
    else if (ingressPeer) throw new Refusal(401, 'open this page from the sidebar of Home Assistant.');
  }

  /** A site elsewhere can point a name of its own at this machine, or have a visitor's browser post to it. */
  #refuseForeign({ headers: { host = '', origin }, socket }: IncomingMessage): void {
    const { allowed_hosts: allowed, password } = this.#options;
    const isAllowed = (url: URL): boolean =>
      allowed.some((name) => [url.host, url.hostname].includes(name.toLowerCase()));
    const own = /^[\w.:[\]-]+$/.test(host) && URL.canParse(`http://${host}`) ? new URL(`http://${host}`) : undefined;
    const name = plainAddress(own?.hostname);
    const names = [
      'localhost',
      '127.0.0.1',
      '::1',
      plainAddress(socket.localAddress),
      this.#options.host,
      hostname(),
      `${hostname()}.local`,
    ];
    // Behind Docker's ports we cannot know our own address.
    const isOurs = names.some((each) => each.toLowerCase() === name) || (Boolean(password) && isIP(name) > 0);
    if (!own || !(isOurs || isAllowed(own)))
      throw new Refusal(403, 'this Host is not ours. If it is, add it to web.allowed_hosts.');
    if (origin === undefined) return;
    if (!URL.canParse(origin) || !(new URL(origin).host === own.host || isAllowed(new URL(origin))))
      throw new Refusal(403, 'this Origin is not ours. If it is, add it to web.allowed_hosts.');
  }

  /** After a miss, the next try from that address waits, right or wrong. */
  async #checkPassword(peer: string, given: string | undefined, password: string): Promise<void> {
    if (given === undefined) throw new Refusal(401, 'this needs the password.');
    for (const [address, { notBefore }] of this.#guessers)
      if (this.#clock.elapsed() - notBefore > FORGIVEN_AFTER) this.#guessers.delete(address);
    const key = this.#guessers.has(peer) || this.#guessers.size < MOST_GUESSERS ? peer : '';
    const guesser = this.#guessers.get(key) ?? { misses: 0, notBefore: 0, waiting: 0 };
    if (guesser.waiting >= MOST_WAITING) throw new Refusal(429, 'too many wrong passwords. Wait a minute.');
    guesser.waiting++;
    while (this.#clock.elapsed() < guesser.notBefore)
      await new Promise<void>((resolve) => this.#clock.after(guesser.notBefore - this.#clock.elapsed(), resolve));
    guesser.waiting--;
    if (isSame(given, password)) return;
    guesser.notBefore = this.#clock.elapsed() + Math.min(FIRST_DELAY * 2 ** guesser.misses++, LONGEST_DELAY);
    this.#guessers.set(key, guesser);
    throw new Refusal(401, 'the password is wrong.');
  }
}
