import type { CommandContext } from '../../core/commands/command.js';
import { Failure, Rejection } from '../../core/errors.js';
import type { PortContext } from '../../core/ports/port-context.js';
import { type Cancel, every, SECOND } from '../../core/time/clock.js';
import { ResponseWaiter } from '../../core/time/response-waiter.js';
import { type OfflineStatus, STALLED } from '../../link/checked-link.js';
import { LineLink, type LineProtocol } from '../../link/line-link.js';
import { isNetwork, isReplay } from '../../link/options.js';
import { isFromCulfw, type Line, readLine } from './codec/line.js';
import type { Firmware } from './firmware.js';
import { BAUD_RATES, type PortOptions } from './options.js';

/** An Arduino restarts when its port opens. */
const BOOT_TIME_MS = 2 * SECOND;
const REPLY_TIMEOUT_MS = 2 * SECOND;
const POLL_INTERVAL_MS = 30 * SECOND;
const VERSION_ATTEMPTS = 5;
/** The reporting mode that adds the signal strength to each received line. */
const REPORT_WITH_SIGNAL = 0x21;

function versionIn(line: Line): string | undefined {
  return line.kind === 'version' ? line.version : undefined;
}

export interface ConnectionListener {
  /** The stick has been identified, or has restarted, and needs its settings. */
  ready(): void;
  line(line: Line): void;
  closed(status: OfflineStatus): void;
  /** A replay has reached the end of its log. */
  finished(): void;
}

/** The link to the stick. It identifies the firmware, polls the credit, and sends one request at a time. */
export class Connection {
  /** Present from when the stick has been identified until the link closes. */
  firmware: Firmware | undefined;
  readonly #isReplay: boolean;
  readonly #context: PortContext;
  readonly #listener: ConnectionListener;
  readonly #link: LineLink;
  readonly #lines: ResponseWaiter<Line>;
  /** Resolves when every queued request has ended. */
  #queue: Promise<unknown> = Promise.resolve();
  /** Present while the link is open. */
  #stopPolling: Cancel | undefined;
  #isStopped = false;
  /** From a stall until the stick has been identified again. */
  #hasStalled = false;

  constructor(options: PortOptions, context: PortContext, listener: ConnectionListener) {
    this.#isReplay = isReplay(options.path);
    this.#context = context;
    this.#listener = listener;
    this.#lines = new ResponseWaiter(context.clock);
    const protocol: LineProtocol = {
      answersAs: 'culfw does',
      hardwareAdvice: 'The stick must have the firmware culfw or a-culfw.',
      baudRates: BAUD_RATES,
      bootTime: isNetwork(options.path) ? 0 : BOOT_TIME_MS,
      ask: () => {
        this.write('V');
        return REPLY_TIMEOUT_MS;
      },
      lineEnd: '\n',
    };
    this.#link = new LineLink(options, protocol, context, {
      ready: () => {
        if (this.#isReplay) return;
        this.#stopPolling = every(context.clock, POLL_INTERVAL_MS, () => void this.#poll());
        void this.#poll();
      },
      line: (text) => {
        const line = readLine(text);
        context.count(line.kind === 'damaged' ? 'damaged' : 'received');
        if (isFromCulfw(text) || (this.firmware && line.kind === 'credit')) this.#link.confirm();
        if (!this.#link.isReady) return;
        listener.line(line);
        this.#lines.notify(line);
      },
      closed: (status) => {
        listener.closed(status);
        this.#handleDisconnected();
      },
      finished: () => listener.finished(),
    });
  }

  get isStopped(): boolean {
    return this.#isStopped;
  }

  get #isOpen(): boolean {
    return this.#stopPolling !== undefined;
  }

  start(): void {
    this.#link.start();
  }

  stop(): void {
    this.#isStopped = true;
    this.#link.stop();
    this.#handleDisconnected();
  }

  /** Writes a line at once. Use it for a setting, which has no reply. */
  write(text: string): void {
    this.#link.write(text);
  }

  /**
   * Writes a line after the earlier requests have ended. Resolves to the first result of `match`, or to `undefined`
   * at the timeout. If `text` is a function, it is called just before the line is written.
   * If the stick then does not answer at all, the link is reset, so that the line cannot arrive late.
   */
  request<Reply>(
    text: string | (() => string),
    match: (line: Line) => Reply | undefined,
    { timeoutMs = REPLY_TIMEOUT_MS, command }: { readonly timeoutMs?: number; readonly command?: CommandContext } = {},
  ): Promise<Reply | undefined> {
    const result = this.#queue.then(async () => {
      if (this.#isReplay) throw new Rejection('this port replays a log, so it sends nothing.');
      if (!this.#isOpen || command?.signal.aborted) throw new Failure('the command was withdrawn.');
      const line = typeof text === 'string' ? text : text();
      command?.markSent();
      const reply = await this.#writeAndWait(line, match, timeoutMs);
      if (reply === undefined && this.firmware) await this.#resetIfStalled();
      return reply;
    });
    this.#queue = result.catch(() => {});
    return result;
  }

  /** The reply also shows whether the stick has restarted by itself. If so, the stick is given its settings again. */
  async readCredit(): Promise<number | undefined> {
    const status = await this.request('X', (line) => (line.kind === 'credit' ? line : undefined));
    if (status && status.reporting !== REPORT_WITH_SIGNAL) this.#configure();
    return status?.credit;
  }

  async #writeAndWait<Reply>(
    line: string,
    match: (line: Line) => Reply | undefined,
    timeoutMs: number,
  ): Promise<Reply | undefined> {
    let reply: Reply | undefined;
    this.#link.write(line);
    await this.#lines.wait(timeoutMs, (received) => {
      reply = match(received);
      return reply === undefined ? undefined : 'done';
    });
    return reply;
  }

  /** Asks for the version, which this stick is known to give. Other lines do not show that writes still arrive. */
  async #resetIfStalled(): Promise<void> {
    const version = await this.#writeAndWait('V', versionIn, REPLY_TIMEOUT_MS);
    if (version !== undefined || !this.#isOpen) return;
    this.#hasStalled = true;
    this.#link.reset(STALLED);
    throw new Failure(`${STALLED}.`);
  }

  #configure(): void {
    this.write(`X${REPORT_WITH_SIGNAL.toString(16)}`);
    this.#listener.ready();
  }

  async #poll(): Promise<void> {
    try {
      if (!this.firmware) await this.#identify();
      if (this.firmware) await this.readCredit();
    } catch {
      // The link has closed, and the port's status already reports that.
    }
  }

  async #identify(): Promise<void> {
    let version: string | undefined;
    for (let attempt = 0; attempt < VERSION_ATTEMPTS && version === undefined; attempt++)
      version = await this.request('V', versionIn);
    const letters =
      version && (await this.request('?', (line) => (line.kind === 'commands' ? line.letters : undefined)));
    if (version && letters) {
      this.firmware = { version, letters };
      this.#hasStalled = false;
      this.#configure();
    } else if (this.#hasStalled) {
      this.#link.reset(STALLED);
    } else {
      const message = 'the stick does not answer as culfw does. Check its firmware, and baud_rate.';
      if (this.#isOpen) this.#context.setStatus({ status: 'offline', detail: 'configuration_error', message });
    }
  }

  #handleDisconnected(): void {
    this.#stopPolling?.();
    this.#stopPolling = undefined;
    this.firmware = undefined;
    this.#lines.endAll();
  }
}
