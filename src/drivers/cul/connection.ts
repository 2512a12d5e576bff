import type { CommandContext } from '../../core/commands/command.js';
import { Failure, Rejection } from '../../core/errors.js';
import type { PortContext } from '../../core/ports/port-context.js';
import { type Cancel, every, SECOND } from '../../core/time/clock.js';
import { ResponseWaiter } from '../../core/time/response-waiter.js';
import { LineLink } from '../../link/line-link.js';
import { isNetwork, isReplay } from '../../link/options.js';
import { type Line, readLine } from './codec/line.js';
import type { PortOptions } from './options.js';

/** An Arduino restarts when its port opens. */
const BOOT_TIME = 2 * SECOND;
const ANSWERS_WITHIN = 2 * SECOND;
const CHECK_EVERY = 30 * SECOND;
const WITH_SIGNAL = 0x21;

export interface Firmware {
  readonly version: string;
  /** The first letters of the commands that this build has. */
  readonly letters: string;
}

export interface StickListener {
  /** It has said what it is, and needs its settings. */
  ready(): void;
  heard(line: Line): void;
  closed(reason: string): void;
  finished(): void;
}

/** The stick, which is given one thing to do at a time. */
export class Stick {
  /** Present while it is ready. */
  firmware: Firmware | undefined;
  readonly isReplay: boolean;
  readonly #context: PortContext;
  readonly #listener: StickListener;
  readonly #link: LineLink;
  readonly #lines: ResponseWaiter<Line>;
  #turn: Promise<unknown> = Promise.resolve();
  /** Present while the link is up. */
  #stopChecking: Cancel | undefined;

  constructor(options: PortOptions, context: PortContext, listener: StickListener) {
    this.isReplay = isReplay(options.path);
    this.#context = context;
    this.#listener = listener;
    this.#lines = new ResponseWaiter(context.clock);
    this.#link = new LineLink(options, { bootTime: isNetwork(options.path) ? 0 : BOOT_TIME, lineEnd: '\n' }, context, {
      ready: () => {
        if (this.isReplay) return;
        this.#stopChecking = every(context.clock, CHECK_EVERY, () => void this.#check());
        void this.#check();
      },
      line: (text) => {
        const line = readLine(text);
        context.count(line.kind === 'damaged' ? 'damaged' : 'received');
        listener.heard(line);
        this.#lines.notify(line);
      },
      closed: (reason) => {
        listener.closed(reason);
        this.#pause();
      },
      finished: () => listener.finished(),
    });
  }

  start(): void {
    this.#link.start();
  }

  stop(): void {
    this.#link.stop();
    this.#pause();
  }

  /** For a setting, which has no reply. */
  tell(text: string): void {
    this.#link.write(text);
  }

  /** Writes a line when it is its turn, and gives the first that `pick` takes. A function makes the line at that moment. */
  ask<Answer>(
    text: string | (() => string),
    pick: (line: Line) => Answer | undefined,
    within = ANSWERS_WITHIN,
    command?: CommandContext,
  ): Promise<Answer | undefined> {
    const asking = this.#turn.then(async () => {
      if (this.isReplay) throw new Rejection('this port replays a log, so it sends nothing.');
      if (!this.#stopChecking || command?.signal.aborted) throw new Failure('the command was withdrawn.');
      let answer: Answer | undefined;
      const line = typeof text === 'string' ? text : text();
      command?.markSent();
      this.#link.write(line);
      await this.#lines.wait(within, (heard) => {
        answer = pick(heard);
        return answer === undefined ? undefined : 'done';
      });
      return answer;
    });
    this.#turn = asking.catch(() => {});
    return asking;
  }

  /** Its credit. A stick that has restarted by itself is given its settings again. */
  async credit(): Promise<number | undefined> {
    const status = await this.ask('X', (line) => (line.kind === 'credit' ? line : undefined));
    if (status && status.reporting !== WITH_SIGNAL) this.#configure();
    return status?.credit;
  }

  #configure(): void {
    this.tell(`X${WITH_SIGNAL.toString(16)}`);
    this.#listener.ready();
  }

  async #check(): Promise<void> {
    try {
      if (!this.firmware) await this.#identify();
      if (this.firmware) await this.credit();
    } catch {
      // The link has gone, which the status says.
    }
  }

  async #identify(): Promise<void> {
    let version: string | undefined;
    for (let attempt = 0; attempt < 5; attempt++)
      version ??= await this.ask('V', (line) => (line.kind === 'version' ? line.version : undefined));
    const letters = version && (await this.ask('?', (line) => (line.kind === 'commands' ? line.letters : undefined)));
    if (version && letters) {
      this.firmware = { version, letters };
      this.#configure();
    } else {
      const message = 'the stick does not answer as culfw does. Check its firmware, and baud_rate.';
      if (this.#stopChecking) this.#context.setStatus({ status: 'offline', detail: 'configuration_error', message });
    }
  }

  #pause(): void {
    this.#stopChecking?.();
    [this.#stopChecking, this.firmware] = [undefined, undefined];
    this.#lines.endAll();
  }
}
