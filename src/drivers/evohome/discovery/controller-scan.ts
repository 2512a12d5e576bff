import { messageOf } from '../../../core/errors.js';
import { type Clock, MINUTE, SECOND, Timer } from '../../../core/time/clock.js';
import { isZone } from '../address.js';
import type { Frame } from '../codec/frame.js';
import { readRequest, requestKey } from '../radio/read-request.js';
import type { Transmitter } from '../radio/transmitter.js';
import type { Topology } from '../topology/topology.js';
import { mayGoUnanswered, topologyRequests } from '../topology/topology-requests.js';

/** The pause after each round that left questions open. The last one repeats. */
const PAUSES = [SECOND, 5 * SECOND, 30 * SECOND, MINUTE, 5 * MINUTE];
/** After this many rounds, what a controller has not answered is taken to be beyond it. */
const ROUNDS = 3;

export interface ScanListener {
  stalled(reason: string): void;
  finished(): void;
}

/** Asks one controller for its installation, until it has answered. The answers reach the topology like any frame. */
export class ControllerScan {
  readonly #controller: string;
  readonly #topology: Topology;
  readonly #transmitter: Transmitter;
  readonly #listener: ScanListener;
  readonly #timer: Timer;
  readonly #settled = new Set<string>();
  #isCancelled = false;

  constructor(controller: string, topology: Topology, transmitter: Transmitter, clock: Clock, listener: ScanListener) {
    this.#controller = controller;
    this.#topology = topology;
    this.#transmitter = transmitter;
    this.#listener = listener;
    this.#timer = new Timer(clock);
    void this.#round(1);
  }

  cancel(): void {
    this.#isCancelled = true;
    this.#timer.clear();
  }

  /** The list grows as the answers name zones. */
  #open(): Frame[] {
    return [
      this.#controller,
      ...this.#topology.partsOf(this.#controller).filter(isZone),
      ...this.#topology.underfloorOf(this.#controller),
    ]
      .flatMap((address) => topologyRequests(address, this.#topology))
      .filter((request) => !this.#settled.has(requestKey(request)));
  }

  async #round(number: number): Promise<void> {
    const trouble = await this.#askAll();
    if (this.#isCancelled) return;
    if (!trouble && (number >= ROUNDS || this.#open().every(mayGoUnanswered))) this.#listener.finished();
    else {
      if (trouble) this.#listener.stalled(trouble);
      this.#timer.set(PAUSES[Math.min(number, PAUSES.length) - 1] ?? 0, () => void this.#round(number + 1));
    }
  }

  /** Gives the reason, if the controller fell silent. */
  async #askAll(): Promise<string | undefined> {
    const tried = new Set<string>();
    while (!this.#isCancelled) {
      const request = this.#open().find((each) => !tried.has(requestKey(each)));
      if (!request) break;
      tried.add(requestKey(request));
      if ((await this.#ask(request)) === undefined || mayGoUnanswered(request) || this.#isCancelled) continue;
      // Every controller knows this question, so it tells a deaf one from one that lacks a feature.
      const trouble = await this.#ask(readRequest(this.#controller, '2E04'));
      if (trouble) return trouble;
    }
    return undefined;
  }

  /** Gives the reason, if there was no answer. */
  async #ask(request: Frame): Promise<string | undefined> {
    try {
      await this.#transmitter.send(request, 'discovery');
      this.#settled.add(requestKey(request));
      return undefined;
    } catch (error) {
      return messageOf(error);
    }
  }
}
