import type { CommandContext } from '../../core/commands/command.js';
import { Failure, Rejection } from '../../core/errors.js';
import type { PortContext } from '../../core/ports/port-context.js';
import { SECOND, Timer } from '../../core/time/clock.js';
import { ResponseWaiter } from '../../core/time/response-waiter.js';
import type { OfflineStatus } from '../../link/checked-link.js';
import { LineLink, type LineProtocol } from '../../link/line-link.js';
import { isReplay } from '../../link/options.js';
import { GET_ALL, type Reply, readReply } from './codec/reply.js';
import { OpenPolls, STALLED_AFTER_MS } from './open-polls.js';
import { BAUD_RATE, type PortOptions } from './options.js';

const POLL_INTERVAL_MS = 2 * SECOND;
/** A network bridge may begin with replies that it kept from an earlier connection. They are ignored. */
const PAUSE_BEFORE_FIRST_POLL_MS = SECOND / 4;
/** The pause before a user's line, in which the reply to the last poll can still arrive. */
const PAUSE_BEFORE_LINE_MS = SECOND / 4;
const REPLY_TIMEOUT_MS = SECOND;
/** Long enough to wait for lost replies, and then to notice a stalled link. */
const NEXT_REPLY_TIMEOUT_MS = 3 * STALLED_AFTER_MS;

export interface ConnectionListener {
  /** `requestedAt` is the `clock.elapsed()` of its poll. It is `undefined` in a replay. */
  reply(reply: Reply, requestedAt: number | undefined): void;
  /** The reply took so long that its time may be out of date. */
  lateReply(reply: Reply): void;
  closed(status: OfflineStatus): void;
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
  /** Gets the time of the poll that a reply answers. */
  readonly #answers: ResponseWaiter<number>;
  readonly #openPolls = new OpenPolls();
  readonly #pollTimer: Timer;
  /** It is `undefined` until the first poll on this connection. */
  #lastPollAt: number | undefined;
  #isSendingLine = false;

  constructor(options: PortOptions, context: PortContext, listener: ConnectionListener) {
    this.#context = context;
    this.#listener = listener;
    this.#isReplay = isReplay(options.path);
    this.#lines = new ResponseWaiter(context.clock);
    this.#answers = new ResponseWaiter(context.clock);
    this.#pollTimer = new Timer(context.clock);
    const protocol: LineProtocol = {
      answersAs: 'an MK8900 does',
      hardwareAdvice: 'The device must be an MK8900 clock.',
      baudRates: [BAUD_RATE],
      bootTime: PAUSE_BEFORE_FIRST_POLL_MS,
      ask: (step) => {
        this.#write(GET_ALL);
        return step < 2 ? POLL_INTERVAL_MS : undefined;
      },
      lineEnd: '\r',
    };
    this.#link = new LineLink(options, protocol, context, {
      ready: () => this.#startPolling(),
      line: (line) => this.#handleLine(line),
      closed: (status) => {
        listener.closed(status);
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

  /** Resolves to whether a poll is answered that was sent no earlier than `since`. */
  waitForReply(since = Number.NEGATIVE_INFINITY): Promise<boolean> {
    return this.#answers.wait(NEXT_REPLY_TIMEOUT_MS, (requestedAt) => (requestedAt >= since ? 'done' : undefined));
  }

  /** Sends a user's line, and returns the lines of the next second. Polling pauses, so that they answer this line. */
  async sendLine(line: string, command: CommandContext): Promise<string[]> {
    if (this.#isReplay) throw new Rejection('this port replays a log, so it sends nothing.');
    const replies: string[] = [];
    this.#isSendingLine = true;
    await this.#lines.wait(PAUSE_BEFORE_LINE_MS, () => undefined);
    const sentAt = this.#context.clock.elapsed();
    if (!command.signal.aborted) {
      command.markSent();
      this.#write(line);
      await this.#lines.wait(REPLY_TIMEOUT_MS, (reply) => void replies.push(reply));
    }
    this.#isSendingLine = false;
    if (command.signal.aborted) return replies;
    // The line may have no reply of its own, so only the reply to a later poll shows that it has left the link.
    this.#poll();
    if (await this.waitForReply(sentAt)) return replies;
    this.#resetLink();
    throw new Failure('the clock did not answer.');
  }

  #write(line: string): void {
    if (line === GET_ALL) {
      this.#lastPollAt = this.#context.clock.elapsed();
      this.#openPolls.add(this.#lastPollAt);
    }
    this.#link.write(line);
  }

  #startPolling(): void {
    if (this.#isReplay) return;
    const now = this.#context.clock.elapsed();
    const dueAt =
      this.#lastPollAt === undefined ? now + PAUSE_BEFORE_FIRST_POLL_MS : this.#lastPollAt + POLL_INTERVAL_MS;
    this.#pollTimer.set(Math.max(0, dueAt - now), () => this.#poll());
  }

  #poll(): void {
    this.#pollTimer.set(POLL_INTERVAL_MS, () => this.#poll());
    const step = this.#openPolls.nextStep(this.#context.clock.elapsed());
    if (step === 'reset') this.#resetLink();
    else if (step === 'poll' && !this.#isSendingLine) this.#write(GET_ALL);
  }

  #resetLink(): void {
    this.#link.reset('the clock does not answer. Check its connection, and the path and baud_rate of the port');
  }

  #handleDisconnected(): void {
    this.#pollTimer.clear();
    this.#openPolls.clear();
    this.#lastPollAt = undefined;
    this.#lines.endAll();
    this.#answers.endAll();
  }

  #handleLine(line: string): void {
    const reply = tryReadReply(line);
    if (reply) this.#link.confirm();
    this.#lines.notify(line);
    // An echo of the poll is not damage. Nor is the answer to a user's line, whose format is not known.
    if (line === GET_ALL) return;
    this.#openPolls.heard();
    if (this.#isSendingLine && !reply) return;
    this.#context.count(reply ? 'received' : 'damaged');
    if (reply) this.#handleReply(reply);
  }

  #handleReply(reply: Reply): void {
    if (this.#isReplay) {
      this.#listener.reply(reply, undefined);
      return;
    }
    const requestedAt = this.#openPolls.takeOldest() ?? this.#lastPollAt;
    if (requestedAt === undefined) return;
    const isLate = this.#context.clock.elapsed() - requestedAt >= POLL_INTERVAL_MS;
    if (isLate) this.#listener.lateReply(reply);
    else this.#listener.reply(reply, requestedAt);
    this.#answers.notify(requestedAt);
  }
}
