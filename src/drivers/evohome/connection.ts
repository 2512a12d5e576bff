import { Rejection } from '../../core/errors.js';
import type { Dial, PortContext } from '../../core/ports/port-context.js';
import { SECOND } from '../../core/time/clock.js';
import { LineLink, type StickListener } from '../../link/line-link.js';
import { isReplay } from '../../link/options.js';
import { type Frame, parseFrame } from './codec/frame.js';
import { type Message, readMessage } from './codec/payload.js';
import { isEsp, type PortOptions } from './options.js';

/** Opening the port resets a Nano, which prints its banner when it is ready. An HGI80 prints none. A ramses_esp is waited for. */
const BOOT_TIME = 3 * SECOND;
/** A Nano may wake with a junk byte, and an HGI80 scatters XON among its lines. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: XON is what it has to find
export const JUNK = /^[^ -~]+|\x11/g;

export interface ConnectionListener extends Omit<StickListener, 'line'> {
  message(message: Message): void;
}

/** An evofw3 stick or an HGI80. It is sent frames and nothing else, since an HGI80 knows no `!` commands. */
export class Connection {
  /** The reason, if nothing may be sent. */
  readonly listenOnlyReason: string | undefined;
  readonly #link: LineLink;
  readonly #context: PortContext;
  #hasFinished = false;

  constructor(options: PortOptions, context: PortContext, listener: ConnectionListener) {
    const mutedBy = isReplay(options.path) ? 'replays a log' : options.listen_only && 'has listen_only set';
    this.listenOnlyReason = mutedBy ? `port ${context.settings.id} ${mutedBy}, so it sends nothing.` : undefined;
    this.#context = context;
    const dial: Dial = async (path, baudRate) =>
      isEsp(path) ? (await import('./radio/esp.js')).dialEsp(path) : context.dial(path, baudRate);
    this.#link = new LineLink(
      options,
      { bootTime: isEsp(options.path) ? Number.POSITIVE_INFINITY : BOOT_TIME, lineEnd: '\r\n' },
      { ...context, dial },
      {
        ...listener,
        line: (line) => {
          const frame = this.#frameIn(line);
          if (!frame) return;
          context.count('received');
          listener.message(readMessage(frame));
        },
        finished: () => {
          this.#hasFinished = true;
          listener.finished();
        },
      },
    );
  }

  /** A replay has reached the end of its log. */
  get hasFinished(): boolean {
    return this.#hasFinished;
  }

  start(): void {
    this.#link.start();
  }

  stop(): void {
    this.#link.stop();
  }

  write(line: string): void {
    this.#link.write(line);
  }

  #frameIn(line: string): Frame | undefined {
    const clean = line.replace(JUNK, '');
    if (clean !== line) this.#context.count('noise');
    try {
      return parseFrame(clean);
    } catch (error) {
      if (!(error instanceof Rejection)) throw error;
      this.#context.count('damaged');
      this.#context.log.debug(`dropped ${JSON.stringify(line)}: ${error.message}`);
      return undefined;
    }
  }
}
