import { messageOf } from '../../../core/errors.js';
import type { PortContext } from '../../../core/ports/port-context.js';
import { MINUTE, SECOND, Timer } from '../../../core/time/clock.js';
import { idOf } from '../address.js';
import { isController } from '../codec/device-id.js';
import type { Message } from '../codec/payload.js';
import type { Transmitter } from '../radio/transmitter.js';
import type { Topology } from '../topology/topology.js';
import { ControllerDetection } from './controller-detection.js';
import { ControllerScan } from './controller-scan.js';
import { HeardControllers } from './heard-controllers.js';

/** The length of a scan on a port that only listens. It is a little more than one sync cycle. */
const DEFAULT_LISTEN_MS = 4 * MINUTE;
const ADOPT_RETRY_MS = MINUTE;

export interface DiscoveryParts {
  readonly context: PortContext;
  readonly topology: Topology;
  /** Absent on a port that only listens. */
  readonly transmitter: Transmitter | undefined;
  readonly configuredController: string | undefined;
  /** Called with each message that arrived before the port's controller was known. */
  readonly reprocess: (message: Message) => void;
  /** Called when `statusMessage` or `needsControllerChoice` may have changed. */
  readonly onStatusChange: () => void;
}

/** Decides which controllers belong to this port, and adds their zones and devices to the schema. */
export class Discovery {
  readonly #parts: DiscoveryParts;
  readonly #listenTimer: Timer;
  readonly #adoptRetryTimer: Timer;
  readonly #scans = new Map<string, ControllerScan>();
  readonly #heard = new HeardControllers((id) => this.controllers.includes(id));
  /** Runs for one sync cycle, in which every controller in range is heard. */
  readonly #cycleTimer: Timer;
  /** Each of the port's controllers should have been heard by now. */
  #areControllersOverdue = false;
  /** From the port's options and from the schema. */
  #namedControllers: readonly string[] = [];
  /** Absent until the first detection has finished. */
  #detectedControllers: readonly string[] | undefined;
  #detection: ControllerDetection | undefined;
  #isRunning = false;
  #isScanWanted: boolean | undefined;
  #listenMs = DEFAULT_LISTEN_MS;
  #problem: string | undefined;

  constructor(parts: DiscoveryParts) {
    this.#parts = parts;
    this.#cycleTimer = new Timer(parts.context.clock);
    this.#listenTimer = new Timer(parts.context.clock);
    this.#adoptRetryTimer = new Timer(parts.context.clock);
  }

  get controllers(): readonly string[] {
    if (this.#namedControllers.length === 0 && this.#detectedControllers?.length === 1)
      return this.#detectedControllers;
    return this.#namedControllers;
  }

  /** A scan is waiting for the user to choose one of several controllers. */
  get needsControllerChoice(): boolean {
    const areSeveralInRange = (this.#detectedControllers?.length ?? 0) > 1;
    return this.controllers.length === 0 && areSeveralInRange && this.#isScanWanted === true;
  }

  get statusMessage(): string | undefined {
    const silentController = this.controllers.map((id) => this.#heard.whySilent(id)).find(Boolean);
    if (silentController && this.#areControllersOverdue) return silentController;
    if (!this.#isScanWanted) return this.#problem;
    if (this.needsControllerChoice) {
      return `several controllers are in range: ${this.#detectedControllers?.join(', ')}. Set "controller" on the port to yours, or approve it from the inbox.`;
    }
    if (this.controllers.length > 0) return this.#problem ?? `scanning ${this.controllers.join(', ')}`;
    return this.#detectedControllers
      ? 'no controller has been heard yet'
      : 'listening for a controller, which takes up to four minutes';
  }

  /** If the first call has no addresses, the port scans without being asked. */
  setAddresses(addresses: readonly string[]): void {
    const { configuredController } = this.#parts;
    const configured = configuredController ? [configuredController] : [];
    const inSchema = addresses.map(idOf).filter(isController);
    this.#isScanWanted ??= addresses.length === 0;
    this.#namedControllers = [...new Set([...configured, ...inSchema])];
    this.#proceed();
  }

  start(): void {
    this.#isRunning = true;
    this.#cycleTimer.set(DEFAULT_LISTEN_MS, () => this.#setControllersOverdue());
    this.#proceed();
  }

  /** An interrupted scan begins again at the next `start`. */
  stop(): void {
    this.#isRunning = false;
    this.#cancelDetection();
    for (const scan of this.#scans.values()) scan.cancel();
    this.#scans.clear();
    this.#cycleTimer.clear();
    this.#listenTimer.clear();
    this.#adoptRetryTimer.clear();
  }

  scan(seconds: number | undefined): void {
    this.#isScanWanted = true;
    this.#listenMs = seconds === undefined ? DEFAULT_LISTEN_MS : seconds * SECOND;
    this.#proceed();
  }

  receive(message: Message): void {
    this.#detection?.receive(message);
    if (this.#heard.receive(message) && this.#isRunning) this.#parts.onStatusChange();
  }

  /** Call it when a device has not answered. Returns the likely cause, if a mistyped controller explains that. */
  handleUnanswered(id: string): string | undefined {
    if (this.controllers.includes(id)) this.#setControllersOverdue();
    return this.#heard.whySilent(id);
  }

  /** Call it at the end of a replay, when no more frames will arrive. */
  finishListening(): void {
    this.#areControllersOverdue = true;
    this.#detection?.finish();
    if (this.#listenTimer.isSet) this.#listenTimer.set(0, () => void this.#adopt());
  }

  #setControllersOverdue(): void {
    this.#areControllersOverdue = true;
    if (this.#isRunning) this.#parts.onStatusChange();
  }

  #proceed(): void {
    if (!this.#isRunning) return;
    if (this.controllers.length > 0) {
      this.#cancelDetection();
      const isScanning = this.#scans.size > 0 || this.#listenTimer.isSet || this.#adoptRetryTimer.isSet;
      if (this.#isScanWanted && !isScanning) this.#startScan();
    } else if (this.#isScanWanted && !this.#detectedControllers?.length) {
      // Detection runs only for a scan. Otherwise a port with only a fan would use the neighbour's controller.
      this.#detection ??= this.#startDetection();
    }
    this.#parts.onStatusChange();
  }

  #startDetection(): ControllerDetection {
    return new ControllerDetection(this.#parts.context.clock, (controllers, buffered) => {
      this.#detection = undefined;
      this.#detectedControllers = controllers;
      if (controllers.length === 1) {
        for (const message of buffered) this.#parts.reprocess(message);
      }
      this.#proceed();
    });
  }

  #cancelDetection(): void {
    this.#detection?.cancel();
    this.#detection = undefined;
  }

  #startScan(): void {
    const { context, topology, transmitter, onStatusChange } = this.#parts;
    if (!transmitter) {
      this.#listenTimer.set(this.#listenMs, () => void this.#adopt());
      return;
    }
    for (const controller of this.controllers) {
      const scan = new ControllerScan(controller, topology, transmitter, context.clock, {
        stalled: (reason) => {
          this.#problem = `the scan is waiting: ${reason}`;
          onStatusChange();
        },
        finished: () => {
          this.#scans.delete(controller);
          void this.#adopt([controller]);
        },
      });
      this.#scans.set(controller, scan);
    }
  }

  async #adopt(controllers: readonly string[] = this.controllers): Promise<void> {
    const { context, topology, onStatusChange } = this.#parts;
    this.#isScanWanted = this.#scans.size > 0;
    this.#problem = undefined;
    try {
      await context.adopt(controllers.flatMap((controller) => topology.installationOf(controller)));
    } catch (error) {
      this.#problem = `what the scan found is not in the schema yet: ${messageOf(error)}`;
      if (this.#isRunning) this.#adoptRetryTimer.set(ADOPT_RETRY_MS, () => void this.#adopt());
    }
    if (this.#isRunning) onStatusChange();
  }
}
