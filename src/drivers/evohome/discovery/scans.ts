import { messageOf } from '../../../core/errors.js';
import type { PortContext } from '../../../core/ports/port-context.js';
import { MINUTE, Timer } from '../../../core/time/clock.js';
import type { Transmitter } from '../radio/transmitter.js';
import type { Topology } from '../topology/topology.js';
import { ControllerScan } from './controller-scan.js';

const ADOPT_RETRY_MS = MINUTE;

export interface ScansParts {
  readonly context: PortContext;
  readonly topology: Topology;
  /** Absent on a port that only listens. */
  readonly transmitter: Transmitter | undefined;
  readonly onStatusChange: () => void;
}

interface Scan {
  readonly controller: string;
  readonly listenMs: number;
  /** Ends the listening, or repeats a failed edit of the schema. */
  readonly timer: Timer;
  requests?: ControllerScan;
  problem?: string;
}

/** The unfinished scan of each controller. A scan asks, or listens, or both, and adds what it finds to the schema. */
export class Scans {
  readonly #parts: ScansParts;
  readonly #scans = new Map<string, Scan>();
  readonly #scanned = new Set<string>();
  #isRunning = false;

  constructor(parts: ScansParts) {
    this.#parts = parts;
  }

  get statusMessage(): string | undefined {
    if (this.#scans.size === 0) return undefined;
    const problem = [...this.#scans.values()].find((scan) => scan.problem)?.problem;
    return problem ?? `scanning ${[...this.#scans.keys()].join(', ')}`;
  }

  /** Whether a scan of this controller has begun since the controller became one of the port's. */
  hasScanned(controller: string): boolean {
    return this.#scanned.has(controller);
  }

  add(controller: string, listenMs: number): void {
    if (this.#scans.has(controller)) return;
    const scan = { controller, listenMs, timer: new Timer(this.#parts.context.clock) };
    this.#scans.set(controller, scan);
    this.#scanned.add(controller);
    if (this.#isRunning) this.#run(scan);
  }

  /** Nothing more is sent to any other controller, and nothing of it is added. */
  keepOnly(controllers: readonly string[]): void {
    for (const id of this.#scanned) {
      if (controllers.includes(id)) continue;
      const scan = this.#scans.get(id);
      if (scan) this.#pause(scan);
      this.#scans.delete(id);
      this.#scanned.delete(id);
    }
  }

  start(): void {
    if (this.#isRunning) return;
    this.#isRunning = true;
    for (const scan of this.#scans.values()) this.#run(scan);
  }

  stop(): void {
    this.#isRunning = false;
    for (const scan of this.#scans.values()) this.#pause(scan);
  }

  /** Call it when no more frames will arrive. */
  finishListening(): void {
    for (const scan of this.#scans.values()) {
      if (scan.timer.isSet) scan.timer.set(0, () => void this.#finish(scan));
    }
  }

  #pause({ requests, timer }: Scan): void {
    requests?.cancel();
    timer.clear();
  }

  #run(scan: Scan): void {
    const { context, topology, transmitter, onStatusChange } = this.#parts;
    const listen = (): void => scan.timer.set(scan.listenMs, () => void this.#finish(scan));
    if (!transmitter) {
      listen();
      return;
    }
    scan.requests = new ControllerScan(scan.controller, topology, transmitter, context.clock, {
      stalled: (reason) => {
        scan.problem = `the scan is waiting: ${reason}`;
        onStatusChange();
      },
      finished: () => {
        if (topology.systemOf(scan.controller) === 'evohome') {
          void this.#finish(scan);
          return;
        }
        // Other controllers may show a zone only in their sync. What is known already is added now.
        listen();
        void this.#adopt(scan).then(() => this.#isRunning && onStatusChange());
      },
    });
  }

  async #finish(scan: Scan): Promise<void> {
    const isAdopted = await this.#adopt(scan);
    if (this.#scans.get(scan.controller) !== scan) return;
    if (isAdopted) {
      this.#pause(scan);
      this.#scans.delete(scan.controller);
    }
    if (!this.#isRunning) return;
    if (!isAdopted) scan.timer.set(ADOPT_RETRY_MS, () => void this.#finish(scan));
    this.#parts.onStatusChange();
  }

  async #adopt(scan: Scan): Promise<boolean> {
    const { context, topology } = this.#parts;
    scan.problem = undefined;
    try {
      await context.adopt(topology.installationOf(scan.controller));
    } catch (error) {
      scan.problem = `what the scan found is not in the schema yet: ${messageOf(error)}`;
    }
    return scan.problem === undefined;
  }
}
