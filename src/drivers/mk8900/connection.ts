import type { CommandContext } from '../../core/commands/command.js';
import { Rejection } from '../../core/errors.js';
import type { PortContext } from '../../core/ports/port-context.js';
import { type Cancel, every, SECOND } from '../../core/time/clock.js';
import { ResponseWaiter } from '../../core/time/response-waiter.js';
import { LineLink } from '../../link/line-link.js';
import { isReplay } from '../../link/options.js';
import { GET_ALL, type Reply, readReply } from './codec/reply.js';
import type { PortOptions } from './options.js';

const POLL_INTERVAL_MS = 2 * SECOND;
/** The pause before a user's line, in which the reply to the last poll can still arrive. */
const PAUSE_BEFORE_LINE_MS = SECOND / 4;
const REPLY_TIMEOUT_MS = SECOND;

export interface ConnectionListener {
  /** `requestedAt` is the `clock.elapsed()` of the last write. It is `undefined` in a replay. */
  reply(reply: Reply, requestedAt: number | undefined): void;
  closed(reason: string): void;
  /** A replay has reached the end of its log. */
  finished(): void;
}

function tryReadReply(line: string): Reply | undefined {
  try {
    return readReply(line);
  } catch {
    return undefined;
  }
}

/** The link to the module. It polls the module for as long as the link is open. */
export class Connection {
  readonly #context: PortContext;
  readonly #listener: ConnectionListener;
  readonly #isReplay: boolean;
  readonly #link: LineLink;
  readonly #lines: ResponseWaiter<string>;
  #stopPolling: Cancel | undefined;
  #requestedAt: number | undefined;
  #isSendingLine = false;

  constructor(options: PortOptions, context: PortContext, listener: ConnectionListener) {
    this.#context = context;
    this.#listener = listener;
    this.#isReplay = isReplay(options.path);
    this.#lines = new ResponseWaiter(context.clock);
    this.#link = new LineLink(options, { bootTime: 0, lineEnd: '\r' }, context, {
      ready: () => this.#startPolling(),
      line: (line) => this.#handleLine(line),
      closed: (reason) => {
        listener.closed(reason);
        this.#handleDisconnected();
      },
      finished: () => listener.finished(),
    });
  }

  start(): void {
    this.#link.start();
  }

  stop(): void {
    this.#link.stop();
    this.#handleDisconnected();
  }

  /** Resolves to whether one of the next two polls is answered. */
  waitForReply(): Promise<boolean> {
    return this.#lines.wait(2 * POLL_INTERVAL_MS, (line) => (tryReadReply(line) ? 'done' : undefined));
  }

  /** Sends a user's line, and returns the lines of the next second. Polling pauses, so that they answer this line. */
  async sendLine(line: string, command: CommandContext): Promise<string[]> {
    if (this.#isReplay) throw new Rejection('this port replays a log, so it sends nothing.');
    const replies: string[] = [];
    this.#isSendingLine = true;
    await this.#lines.wait(PAUSE_BEFORE_LINE_MS, () => undefined);
    if (!command.signal.aborted) {
      command.markSent();
      this.#write(line);
      await this.#lines.wait(REPLY_TIMEOUT_MS, (reply) => void replies.push(reply));
    }
    this.#isSendingLine = false;
    return replies;
  }

  #write(line: string): void {
    this.#requestedAt = this.#context.clock.elapsed();
    this.#link.write(line);
  }

  #startPolling(): void {
    if (this.#isReplay) return;
    const poll = (): void => {
      if (!this.#isSendingLine) this.#write(GET_ALL);
    };
    this.#stopPolling = every(this.#context.clock, POLL_INTERVAL_MS, poll);
    poll();
  }

  #handleDisconnected(): void {
    this.#stopPolling?.();
    this.#lines.endAll();
  }

  #handleLine(line: string): void {
    const reply = tryReadReply(line);
    this.#lines.notify(line);
    // An echo of the poll is not damage. Nor is the answer to a user's line, whose format is not known.
    if (line === GET_ALL || (this.#isSendingLine && !reply)) return;
    this.#context.count(reply ? 'received' : 'damaged');
    if (reply) this.#listener.reply(reply, this.#requestedAt);
  }
}
