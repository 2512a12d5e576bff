import { type Cancel, type Clock, every, MINUTE, SECOND } from '../../core/time/clock.js';
import { ResponseWaiter } from '../../core/time/response-waiter.js';
import { INTERFACE } from './catalogue/index.js';
import { BROADCAST, type Frame, probe } from './codec/frame.js';
import { encode } from './codec/message.js';
import type { DeviceCache } from './device-cache.js';
import type { SendQueue } from './send-queue.js';

const CHECK_INTERVAL_MS = MINUTE;
const STATUS_TIMEOUT_MS = SECOND;
const PROBE_TIMEOUT_MS = 2 * SECOND;
/** The probes must end well before a command's timeout. */
export const MAX_PROBES = 32;
export const STATUS_REQUEST = encode(INTERFACE, BROADCAST, 'request_interface_status');

export interface LinkCheckParts {
  readonly clock: Clock;
  readonly sendQueue: SendQueue;
  readonly cache: DeviceCache;
  /** Nothing has answered. It must close the link and the send queue. */
  onStall(): void;
}

/**
 * Finds out whether frames still reach the interface. Received frames do not show that, because a link can stall in
 * one direction. It asks the interface for its status. A server may ignore that, so it then probes the modules.
 */
export class LinkCheck {
  readonly #parts: LinkCheckParts;
  readonly #answers: ResponseWaiter<void>;
  #answerCount = 0;
  #hasInterfaceAnswered = false;
  #cancel: Cancel | undefined;

  constructor(parts: LinkCheckParts) {
    this.#parts = parts;
    this.#answers = new ResponseWaiter(parts.clock);
  }

  /** The interface or a module has answered before, so silence means a fault. */
  get expectsAnswer(): boolean {
    return this.#hasInterfaceAnswered || this.#parts.cache.knownModules.length > 0;
  }

  /** Learns whether the interface answers a status request. If it does, the link is checked regularly. */
  start(): void {
    const { clock, sendQueue } = this.#parts;
    sendQueue.send(STATUS_REQUEST, 'command').catch(() => {});
    this.#cancel = every(clock, CHECK_INTERVAL_MS, () => {
      if (this.#hasInterfaceAnswered) this.verifyInBackground();
    });
  }

  stop(): void {
    this.#cancel?.();
    this.#cancel = undefined;
    this.#answers.endAll();
  }

  /** Call it with the name of each report. */
  handleReport(address: number, name: string): void {
    const isInterfaceStatus = address === BROADCAST && (name === 'bus_active' || name === 'buffer_ready');
    if (!isInterfaceStatus && name !== 'module_type') return;
    this.#hasInterfaceAnswered ||= isInterfaceStatus;
    this.#answerCount++;
    this.#answers.notify();
  }

  /** Resolves if the link works. Otherwise it throws, after the link has been reset or the bus has gone off. */
  async verify(): Promise<void> {
    const { sendQueue, cache, onStall } = this.#parts;
    const countBefore = this.#answerCount;
    const isAnswered = (): boolean => this.#answerCount > countBefore;
    const ask = async (requests: readonly Frame[], timeoutMs: number): Promise<void> => {
      for (const request of requests) {
        if (!isAnswered()) await sendQueue.send(request, 'command');
      }
      sendQueue.throwIfClosed();
      if (!isAnswered()) await this.#answers.wait(timeoutMs, () => 'done');
      sendQueue.throwIfClosed();
    };
    const modules = cache.expectedModules.slice(0, MAX_PROBES);
    await ask([STATUS_REQUEST], STATUS_TIMEOUT_MS);
    await ask(modules.map(probe), PROBE_TIMEOUT_MS);
    if (!isAnswered() && !sendQueue.isBusOff) onStall();
    sendQueue.throwIfClosed();
  }

  /** Call it after a frame that has no reply. */
  verifyInBackground(): void {
    // The port's status reports a failure.
    if (this.expectsAnswer) this.verify().catch(() => {});
  }
}
