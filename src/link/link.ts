import type { Duplex } from 'node:stream';
import { messageOf } from '../core/errors.js';
import type { PortContext } from '../core/ports/port-context.js';
import { maskUrl } from '../core/secrets.js';
import { SECOND, Timer } from '../core/time/clock.js';
import { isReplay, type LinkOptions } from './options.js';
import { REOPEN_AFTER_MS, ReconnectDelay, whyNotOpen } from './reconnect.js';
import { destroyAndDiscard } from './socket.js';

export interface LinkListener {
  /** Returns the function that takes this connection's bytes. */
  opened(): (chunk: Buffer) => void;
  /** `wasOpen` is `false` if the path could not be opened. */
  closed(reason: string, wasOpen: boolean): void;
  /** The watchdog's time is nearly over. Any byte that is received in the next `leftMs` resets the watchdog. */
  silent(leftMs: number): void;
  /** A replay has reached the end of its log. */
  finished(): void;
}

const PROBE_TIME_MS = 10 * SECOND;

export type LinkContext = Pick<PortContext, 'clock' | 'dial' | 'count'>;

/** A byte stream that is opened again when it breaks, or when nothing has been received for too long. */
export class Link {
  readonly #options: LinkOptions;
  readonly #context: LinkContext;
  readonly #listener: LinkListener;
  readonly #timer: Timer;
  readonly #reconnectDelay: ReconnectDelay;
  #pipe: Duplex | undefined;
  #baudRate: number;
  #heardAt = 0;
  #stopped = false;

  constructor(options: Required<LinkOptions>, context: LinkContext, listener: LinkListener) {
    this.#options = options;
    this.#baudRate = options.baud_rate;
    this.#context = context;
    this.#listener = listener;
    this.#timer = new Timer(context.clock);
    this.#reconnectDelay = new ReconnectDelay(context.clock);
  }

  get isOpen(): boolean {
    return this.#pipe !== undefined;
  }

  start(): void {
    const { path } = this.#options;
    this.#context.dial(path, this.#baudRate).then(
      (pipe) => this.#use(pipe),
      (error: unknown) => this.#retry(whyNotOpen(maskUrl(path), messageOf(error))),
    );
  }

  write(bytes: Buffer | string): void {
    this.#pipe?.write(bytes);
  }

  /** Call it when a write has had no answer from the stick. Unsent bytes are discarded, and the link is opened again. */
  reset(why: string): void {
    if (!this.#pipe) return;
    this.#context.count('reconnects');
    this.#retry(`lost ${maskUrl(this.#options.path)}: ${why}.`);
  }

  /** Like `reset`, but the listener is not told, and the speed may change. */
  reopen(baudRate: number): void {
    this.#baudRate = baudRate;
    this.#close();
    if (!this.#stopped) this.#timer.set(REOPEN_AFTER_MS, () => this.start());
  }

  /** Unsent bytes are discarded here too, because a command that the stop ends has been reported as failed. */
  stop(): void {
    this.#stopped = true;
    this.#close();
  }

  #use(pipe: Duplex): void {
    const { clock } = this.#context;
    const { path } = this.#options;
    this.#reconnectDelay.opened();
    const reconnect = (why: string): void => {
      if (this.#pipe === pipe) this.reset(why);
    };
    this.#pipe = pipe;
    pipe.on('error', (error) => reconnect(messageOf(error)));
    if (this.#stopped) {
      this.#close();
      return;
    }
    pipe.on('close', () => reconnect('it was closed or unplugged'));
    pipe.on('end', () => (isReplay(path) ? this.#finish() : reconnect('the other end closed it')));
    const receive = this.#listener.opened();
    pipe.on('data', (chunk: Buffer) => {
      this.#heardAt = clock.elapsed();
      if (this.#pipe === pipe) receive(chunk);
    });
    this.#heardAt = clock.elapsed();
    if (this.#options.watchdog > 0 && !isReplay(path)) this.#watch(reconnect);
  }

  #watch(reconnect: (why: string) => void): void {
    const { watchdog } = this.#options;
    const left = this.#heardAt + watchdog * SECOND - this.#context.clock.elapsed();
    if (left <= 0) {
      reconnect(`it has been silent for ${watchdog} s, so it is being reopened`);
      return;
    }
    const untilProbe = left - Math.min(PROBE_TIME_MS, (watchdog * SECOND) / 2);
    this.#timer.set(untilProbe > 0 ? untilProbe : left, () => this.#watch(reconnect));
    if (untilProbe <= 0) this.#listener.silent(left);
  }

  #finish(): void {
    this.#close();
    this.#listener.finished();
  }

  #retry(reason: string): void {
    const wasOpen = this.isOpen;
    this.#close();
    if (this.#stopped) return;
    this.#timer.set(this.#reconnectDelay.next(), () => this.start());
    this.#listener.closed(reason, wasOpen);
  }

  #close(): void {
    const pipe = this.#pipe;
    this.#pipe = undefined;
    this.#timer.clear();
    if (pipe) destroyAndDiscard(pipe);
  }
}
