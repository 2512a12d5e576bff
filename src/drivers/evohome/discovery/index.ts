import type { PortContext } from '../../../core/ports/port-context.js';
import { SECOND, Timer } from '../../../core/time/clock.js';
import { idOf } from '../address.js';
import { isController } from '../codec/device-id.js';
import type { Message } from '../codec/payload.js';
import type { Transmitter } from '../radio/transmitter.js';
import { RepeatDetector } from '../repeat-detector.js';
import type { Topology } from '../topology/topology.js';
import { ControllerDetection, SYNC_CYCLE_MS } from './controller-detection.js';
import { HeardControllers } from './heard-controllers.js';
import { Scans } from './scans.js';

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

/** Decides which controllers belong to this port, and which of them to scan. */
export class Discovery {
  readonly #parts: DiscoveryParts;
  readonly #scans: Scans;
  readonly #heard = new HeardControllers((id) => this.controllers.includes(id));
  /** Shared by the detections, so that a controller that sends one frame in a cycle is found in the second. */
  readonly #repeatDetector = new RepeatDetector();
  /** Runs for one sync cycle, in which every controller in range is heard. */
  readonly #cycleTimer: Timer;
  /** Each of the port's controllers should have been heard by now. */
  #areControllersOverdue = false;
  /** Those in the schema. Absent until the first `setAddresses`. */
  #addresses: readonly string[] | undefined;
  /** From the port's options and from the schema. */
  #namedControllers: readonly string[] = [];
  /** Absent until the first detection has finished. */
  #detectedControllers: readonly string[] | undefined;
  #detection: ControllerDetection | undefined;
  #isRunning = false;
  /** A scan is wanted, and waits until the port has a controller. */
  #isScanWaiting = false;
  #listenMs = SYNC_CYCLE_MS;

  constructor(parts: DiscoveryParts) {
    this.#parts = parts;
    this.#scans = new Scans(parts);
    this.#cycleTimer = new Timer(parts.context.clock);
  }

  /** Only a port with no devices takes the one controller in range. In a house with a fan, that may be a neighbour's. */
  get controllers(): readonly string[] {
    if (this.#isEmpty && this.#namedControllers.length === 0 && this.#detectedControllers?.length === 1)
      return this.#detectedControllers;
    return this.#namedControllers;
  }

  /** The port can do nothing until the user chooses one of several controllers. */
  get needsControllerChoice(): boolean {
    return this.#isEmpty && this.#isScanWaiting && (this.#detectedControllers?.length ?? 0) > 1;
  }

  get statusMessage(): string | undefined {
    const silentController = this.controllers.map((id) => this.#heard.whySilent(id)).find(Boolean);
    if (silentController && this.#areControllersOverdue) return silentController;
    if (!this.#isScanWaiting) return this.#scans.statusMessage;
    const detected = this.#detectedControllers;
    if (!detected) return 'listening for a controller, which takes up to four minutes';
    if (detected.length === 0) return this.#isEmpty ? 'no controller has been heard yet' : undefined;
    return detected.length === 1
      ? `controller ${detected[0]} is in range. If it is yours, approve it from the inbox.`
      : `several controllers are in range: ${detected.join(', ')}. Set "controller" on the port to yours, or approve it from the inbox.`;
  }

  /** If the first call has no addresses, the port scans without being asked. So does a controller that is added alone. */
  setAddresses(addresses: readonly string[]): void {
    const { configuredController } = this.#parts;
    const configured = configuredController ? [configuredController] : [];
    const before = this.#addresses;
    this.#addresses = addresses;
    this.#namedControllers = [...new Set([...configured, ...addresses.map(idOf).filter(isController)])];
    if (!before) this.#isScanWaiting = this.#isEmpty;
    const isAlone = (id: string): boolean => !addresses.some((address) => address.startsWith(`${id}/`));
    for (const id of this.#namedControllers) {
      const isAdded = before !== undefined && !before.includes(id) && addresses.includes(id);
      if (isAdded && isAlone(id) && !this.#scans.hasScanned(id)) this.#scans.add(id, this.#listenMs);
    }
    this.#scans.keepOnly(this.controllers);
    this.#proceed();
  }

  start(): void {
    this.#isRunning = true;
    this.#cycleTimer.set(SYNC_CYCLE_MS, () => this.#setControllersOverdue());
    this.#scans.start();
    this.#proceed();
  }

  /** An interrupted scan begins again at the next `start`. */
  stop(): void {
    this.#isRunning = false;
    this.#cancelDetection();
    this.#scans.stop();
    this.#cycleTimer.clear();
  }

  scan(seconds: number | undefined): void {
    this.#isScanWaiting = true;
    this.#listenMs = seconds === undefined ? SYNC_CYCLE_MS : seconds * SECOND;
    if (!this.#isEmpty) this.#detectedControllers = undefined;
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
    this.#scans.finishListening();
  }

  get #isEmpty(): boolean {
    return !this.#addresses?.length;
  }

  #setControllersOverdue(): void {
    this.#areControllersOverdue = true;
    if (this.#isRunning) this.#parts.onStatusChange();
  }

  #proceed(): void {
    if (!this.#isRunning) return;
    const detected = this.#detectedControllers;
    if (this.controllers.length > 0) {
      this.#cancelDetection();
      if (this.#isScanWaiting) for (const id of this.controllers) this.#scans.add(id, this.#listenMs);
      this.#isScanWaiting = false;
    } else if (this.#isScanWaiting && (!detected || (detected.length === 0 && this.#isEmpty))) {
      this.#detection ??= this.#startDetection();
    }
    this.#parts.onStatusChange();
  }

  #startDetection(): ControllerDetection {
    return new ControllerDetection(this.#parts.context.clock, this.#repeatDetector, (controllers, buffered) => {
      this.#detection = undefined;
      this.#detectedControllers = controllers;
      if (this.controllers.length === 1) {
        for (const message of buffered) this.#parts.reprocess(message);
      }
      this.#proceed();
    });
  }

  #cancelDetection(): void {
    this.#detection?.cancel();
    this.#detection = undefined;
  }
}
