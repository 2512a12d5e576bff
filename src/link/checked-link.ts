import type { PortContext, PortStatus } from '../core/ports/port-context.js';
import { SECOND, Timer } from '../core/time/clock.js';
import { BaudRates } from './baud-rates.js';
import { Link, type LinkContext } from './link.js';
import { isReplay, type LinkOptions } from './options.js';
import type { StickProtocol } from './stick-protocol.js';
import { UnreadBytes } from './unread-bytes.js';
import { type Finding, findingOf, mostSpecific, whyWrongStick } from './wrong-stick.js';

/** Two speeds, and the pause between them, take 22 s. */
const TIMEOUT_MS = 10 * SECOND;
/** Each new attempt may reset the stick, so attempts are rarer once the fault has been reported. */
const TIMEOUT_AFTER_FAULT_MS = 30 * SECOND;
/** More than one cut or corrupt line. See `UnreadBytes.weight`. */
const SUSPICIOUS = 256;
/** A stick that has worked and cannot be asked must send more garbage than one burst of interference. */
const LASTING = { weight: 1024, durationMs: 5 * SECOND };
export const STALLED = 'the stick has stopped answering. Check its cable or its network connection';

export interface CheckedLinkListener {
  /** Returns the function that takes this connection's bytes. It must call `confirm` for each valid frame. */
  opened(): (chunk: Buffer) => void;
  /** The stick has shown that it speaks the protocol, or it is silent and cannot be asked. Once for each connection. */
  ready(): void;
  /** The link has closed, or it must not be used until the next `ready`. */
  closed(status: OfflineStatus): void;
  /** A replay has reached the end of its log. */
  finished(): void;
}

export type OfflineStatus = Required<PortStatus>;
export type CheckedLinkContext = LinkContext & Pick<PortContext, 'log' | 'recogniseDriver'>;

/** A `Link` that is ready only while its stick speaks the protocol. It tries each speed, and names the likely fault. */
export class CheckedLink {
  readonly #options: LinkOptions;
  readonly #protocol: StickProtocol;
  readonly #context: CheckedLinkContext;
  readonly #listener: CheckedLinkListener;
  readonly #link: Link;
  readonly #isChecked: boolean;
  readonly #unread = new UnreadBytes();
  readonly #askTimer: Timer;
  readonly #deadline: Timer;
  readonly #baudRates: BaudRates;
  #hasWorked = false;
  #isReady = false;
  /** The bytes since the last `confirm` are being judged. The object is replaced to discard a late verdict. */
  #attempt: object | undefined;
  #failedAttempts = 0;
  #finding: Finding | undefined;
  /** Present from when a finding is reported until the next valid frame. */
  #fault: OfflineStatus | undefined;

  constructor(
    options: LinkOptions,
    protocol: StickProtocol,
    context: CheckedLinkContext,
    listener: CheckedLinkListener,
  ) {
    this.#options = options;
    this.#protocol = protocol;
    this.#context = context;
    this.#listener = listener;
    this.#isChecked = !isReplay(options.path) && !protocol.isTrusted;
    this.#askTimer = new Timer(context.clock);
    this.#deadline = new Timer(context.clock);
    this.#baudRates = new BaudRates(options, protocol, context.log);
    this.#link = new Link({ ...options, baud_rate: this.#baudRates.current }, context, {
      opened: () => this.#handleOpened(),
      closed: (reason, wasOpen) => this.#handleClosed(reason, wasOpen),
      silent: (leftMs) => this.#handleSilence(leftMs),
      finished: () => listener.finished(),
    });
  }

  get isReady(): boolean {
    return this.#isReady;
  }

  /** The stick has been reported as wrong. */
  get hasFault(): boolean {
    return this.#fault !== undefined;
  }

  /** The stick has sent nothing since the link opened, or since its last valid frame. */
  get isSilent(): boolean {
    return this.#unread.bytes.length === 0;
  }

  start(): void {
    this.#link.start();
  }

  write(bytes: Buffer | string): void {
    if (this.#attempt) this.#unread.addWritten(Buffer.from(bytes));
    this.#link.write(bytes);
  }

  /** See `Link.reset`. */
  reset(why: string): void {
    this.#link.reset(why);
  }

  stop(): void {
    this.#endAttempt();
    this.#link.stop();
  }

  /** The stick has sent its banner or a valid frame, and it is not just a copy of what was written. */
  confirm(): void {
    // An earlier frame of the same chunk may have caused a reset.
    if (!this.#link.isOpen) return;
    this.#hasWorked = true;
    this.#baudRates.confirm();
    this.#endAttempt();
    this.#clearFault();
    this.#setReady();
  }

  #handleOpened(): (chunk: Buffer) => void {
    const receive = this.#listener.opened();
    if (!this.#isChecked) {
      this.#askTimer.set(isReplay(this.#options.path) ? 0 : this.#protocol.bootTime, () => this.#setReady());
      return receive;
    }
    this.#startAttempt(this.#protocol.bootTime);
    return (chunk) => {
      this.#unread.addReceived(chunk, this.#context.clock.elapsed());
      receive(chunk);
      if (!this.#attempt && this.#isSuspicious()) this.#startAttempt(0);
    };
  }

  #handleClosed(reason: string, wasOpen: boolean): void {
    this.#endAttempt();
    this.#isReady = false;
    // A wrong stick is still wrong when the watchdog reopens it. One that has gone may be replaced by another.
    if (!wasOpen) this.#clearFault();
    this.#listener.closed(this.#fault ?? { status: 'offline', detail: 'communication_error', message: reason });
  }

  /** A valid frame clears the timer, so later probes are written only if the earlier probes had no answer. */
  #handleSilence(leftMs: number): void {
    if (!this.#isReady || this.#attempt) return;
    const { probes = [], expectsSilence } = this.#protocol;
    const step = (index: number): void => {
      if (index + 1 < probes.length) this.#askTimer.set(leftMs / probes.length, () => step(index + 1));
      probes[index]?.();
    };
    if (expectsSilence?.()) this.#link.reopen(this.#baudRates.current);
    else step(0);
  }

  #isSuspicious(): boolean {
    const { weight, durationMs } = this.#unread;
    if (this.#protocol.ask || !this.#hasWorked) return weight >= SUSPICIOUS;
    return weight >= LASTING.weight && durationMs >= LASTING.durationMs;
  }

  #startAttempt(delayMs: number): void {
    const { ask, silenceTimeoutMs = TIMEOUT_MS } = this.#protocol;
    const step = (index: number): void => {
      const nextMs = ask?.(index);
      if (nextMs !== undefined) this.#askTimer.set(nextMs, () => step(index + 1));
    };
    this.#attempt = {};
    this.#deadline.set(this.#fault ? TIMEOUT_AFTER_FAULT_MS : TIMEOUT_MS, () => {
      const extraMs = this.isSilent && !this.#fault ? silenceTimeoutMs - TIMEOUT_MS : 0;
      this.#deadline.set(extraMs, () => void this.#judge());
    });
    this.#askTimer.set(delayMs, () => (ask ? step(0) : this.#acceptSilence()));
  }

  /** For a stick that need not answer. The bytes are kept, because more garbage may follow. */
  #acceptSilence(): void {
    if (this.#isSuspicious()) return;
    this.#deadline.clear();
    this.#attempt = undefined;
    if (!this.#fault) this.#setReady();
  }

  async #judge(): Promise<void> {
    const attempt = this.#attempt;
    this.#askTimer.clear();
    const finding = await findingOf(this.#unread, this.#context);
    if (attempt !== this.#attempt) return;
    const isOnlySilent = finding.kind === 'silence' && !this.#fault;
    if (isOnlySilent && this.#protocol.mayStaySilent?.()) this.#acceptSilence();
    else if (isOnlySilent && this.#hasWorked) this.#link.reset(STALLED);
    else this.#failAttempt(finding);
  }

  #failAttempt(finding: Finding): void {
    const isOtherDriver = finding.kind === 'other_driver';
    const wasReady = this.#isReady;
    this.#finding = mostSpecific(this.#finding, finding);
    this.#failedAttempts++;
    this.#isReady = false;
    this.#endAttempt();
    const hasSpeedsLeft = this.#failedAttempts < this.#baudRates.count && !isOtherDriver;
    if (wasReady || this.#hasWorked || !hasSpeedsLeft) this.#reportFault(this.#finding);
    // Reopening discards unsent commands. Without any, another driver's stick is spared the reset that it may cause.
    if (isOtherDriver && !wasReady) this.#startAttempt(TIMEOUT_MS);
    else this.#link.reopen(this.#baudRates.next());
  }

  #reportFault(finding: Finding): void {
    const message = whyWrongStick(finding, this.#options, this.#protocol);
    this.#fault = { status: 'offline', detail: 'configuration_error', message };
    this.#listener.closed(this.#fault);
  }

  #clearFault(): void {
    this.#fault = undefined;
    this.#finding = undefined;
    this.#failedAttempts = 0;
  }

  #setReady(): void {
    if (this.#isReady) return;
    this.#isReady = true;
    this.#listener.ready();
  }

  #endAttempt(): void {
    this.#attempt = undefined;
    this.#askTimer.clear();
    this.#deadline.clear();
    this.#unread.clear();
  }
}
