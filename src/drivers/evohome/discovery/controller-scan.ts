import { messageOf } from '../../../core/errors.js';
import { type Clock, MINUTE, SECOND, Timer } from '../../../core/time/clock.js';
import { isZone } from '../address.js';
import type { Frame } from '../codec/frame.js';
import { readRequest, requestKey } from '../radio/read-request.js';
import type { Transmitter } from '../radio/transmitter.js';
import type { Topology } from '../topology/topology.js';
import { mayGoUnanswered, topologyRequests } from '../topology/topology-requests.js';

/** The delay before the next attempt, by the number of attempts in a row that got no new answer. The last repeats. */
const RETRY_DELAYS = [SECOND, SECOND, 5 * SECOND, 30 * SECOND, MINUTE, 5 * MINUTE];
/** If a reachable controller answers nothing new in this many attempts in a row, it does not support the rest. */
const MAX_ATTEMPTS = 3;

export interface ScanListener {
  stalled(reason: string): void;
  finished(): void;
}

/**
 * Asks one controller for its zones and devices, and retries until it has answered. The scan does not read the
 * replies: they update the topology in the same way as every other received frame.
 */
export class ControllerScan {
  readonly #controller: string;
  readonly #topology: Topology;
  readonly #transmitter: Transmitter;
  readonly #listener: ScanListener;
  readonly #timer: Timer;
  readonly #answered = new Set<string>();
  #isCancelled = false;

  constructor(controller: string, topology: Topology, transmitter: Transmitter, clock: Clock, listener: ScanListener) {
    this.#controller = controller;
    this.#topology = topology;
    this.#transmitter = transmitter;
    this.#listener = listener;
    this.#timer = new Timer(clock);
    void this.#run(1);
  }

  cancel(): void {
    this.#isCancelled = true;
    this.#timer.clear();
  }

  /** The list grows when a reply names new zones. */
  #unansweredRequests(): Frame[] {
    const zones = this.#topology.partsOf(this.#controller).filter(isZone);
    const underfloorControllers = this.#topology.underfloorOf(this.#controller);
    return [this.#controller, ...zones, ...underfloorControllers]
      .flatMap((address) => topologyRequests(address, this.#topology))
      .filter((request) => !this.#answered.has(requestKey(request)));
  }

  async #run(attempt: number): Promise<void> {
    const answeredBefore = this.#answered.size;
    const error = await this.#sendAll();
    if (this.#isCancelled) return;
    const hasProgressed = this.#answered.size > answeredBefore;
    const isComplete = this.#unansweredRequests().every((request) => mayGoUnanswered(request, this.#topology));
    if (!error && (isComplete || (attempt >= MAX_ATTEMPTS && !hasProgressed))) {
      this.#listener.finished();
      return;
    }
    if (error) this.#listener.stalled(error);
    const attemptsWithoutAnswer = hasProgressed ? 0 : attempt;
    const delay = RETRY_DELAYS[Math.min(attemptsWithoutAnswer, RETRY_DELAYS.length - 1)] ?? 0;
    this.#timer.set(delay, () => void this.#run(attemptsWithoutAnswer + 1));
  }

  /** Returns an error message if the controller cannot be reached. */
  async #sendAll(): Promise<string | undefined> {
    const tried = new Set<string>();
    while (!this.#isCancelled) {
      const request = this.#unansweredRequests().find((each) => !tried.has(requestKey(each)));
      if (!request) break;
      tried.add(requestKey(request));
      const isAnswered = (await this.#send(request)) === undefined;
      if (isAnswered || mayGoUnanswered(request, this.#topology) || this.#isCancelled) continue;
      // A controller that answers anything answers 2E04, so this distinguishes an unreachable controller from an unsupported request.
      const error = await this.#send(readRequest(this.#controller, '2E04'));
      if (error) return error;
    }
    return undefined;
  }

  /** Returns an error message if there was no reply. */
  async #send(request: Frame): Promise<string | undefined> {
    try {
      await this.#transmitter.send(request, 'discovery');
      this.#answered.add(requestKey(request));
      return undefined;
    } catch (error) {
      return messageOf(error);
    }
  }
}
