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

/** A port that may not ask listens for a sync cycle and a bit. */
const LISTEN_FOR = 4 * MINUTE;
const SAVE_AGAIN_AFTER = MINUTE;

export interface DiscoveryParts {
  readonly context: PortContext;
  readonly topology: Topology;
  /** Absent on a port that only listens. */
  readonly transmitter: Transmitter | undefined;
  readonly configuredController: string | undefined;
  /** Takes the frames that came before it was known whose they are. */
  readonly reprocess: (message: Message) => void;
  /** `activity` or `isUndecided` has changed. */
  readonly onStatusChange: () => void;
}

/** Settles which controllers are ours, and brings what they own into the schema. */
export class Discovery {
  readonly #parts: DiscoveryParts;
  readonly #listening: Timer;
  readonly #saving: Timer;
  readonly #scans = new Map<string, ControllerScan>();
  #named: readonly string[] = [];
  #inRange: readonly string[] | undefined;
  #detection: ControllerDetection | undefined;
  #isRunning = false;
  #isScanWanted: boolean | undefined;
  #listenFor = LISTEN_FOR;
  #trouble: string | undefined;

  constructor(parts: DiscoveryParts) {
    this.#parts = parts;
    this.#listening = new Timer(parts.context.clock);
    this.#saving = new Timer(parts.context.clock);
  }

  get controllers(): readonly string[] {
    return this.#named.length === 0 && this.#inRange?.length === 1 ? this.#inRange : this.#named;
  }

  /** A scan is waiting for a person to choose among several controllers. */
  get needsControllerChoice(): boolean {
    return this.controllers.length === 0 && (this.#inRange?.length ?? 0) > 1 && this.#isScanWanted === true;
  }

  get statusMessage(): string | undefined {
    if (!this.#isScanWanted) return this.#trouble;
    if (this.needsControllerChoice) {
      return `several controllers are in range: ${this.#inRange?.join(', ')}. Set "controller" on the port to yours, or approve it from the inbox.`;
    }
    if (this.controllers.length > 0) return this.#trouble ?? `scanning ${this.controllers.join(', ')}`;
    return this.#inRange
      ? 'no controller has been heard yet'
      : 'listening for a controller, which takes up to four minutes';
  }

  setAddresses(addresses: readonly string[]): void {
    const { configuredController: configured } = this.#parts;
    this.#isScanWanted ??= addresses.length === 0;
    this.#named = [...new Set([...(configured ? [configured] : []), ...addresses.map(idOf).filter(isController)])];
    this.#proceed();
  }

  start(): void {
    this.#isRunning = true;
    this.#proceed();
  }

  /** A scan that is cut short starts again when the stick is back. */
  stop(): void {
    this.#isRunning = false;
    this.#detection?.cancel();
    this.#detection = undefined;
    for (const scan of this.#scans.values()) scan.cancel();
    this.#scans.clear();
    this.#listening.clear();
    this.#saving.clear();
  }

  scan(seconds: number | undefined): void {
    this.#isScanWanted = true;
    this.#listenFor = seconds === undefined ? LISTEN_FOR : seconds * SECOND;
    this.#proceed();
  }

  receive(message: Message): void {
    this.#detection?.receive(message);
  }

  /** No more frames will come, so there is nothing to wait for. */
  finishListening(): void {
    this.#detection?.finish();
    if (this.#listening.isSet) this.#listening.set(0, () => void this.#adopt());
  }

  #proceed(): void {
    if (!this.#isRunning) return;
    if (this.controllers.length > 0) {
      this.#detection?.cancel();
      this.#detection = undefined;
      if (this.#isScanWanted && this.#scans.size === 0 && !this.#listening.isSet && !this.#saving.isSet)
        this.#startScan();
    } else if (this.#isScanWanted && !this.#inRange?.length) this.#detection ??= this.#count();
    this.#parts.onStatusChange();
  }

  /** Only for a scan: a house with nothing but a fan must not take the controller next door for its own. */
  #count(): ControllerDetection {
    return new ControllerDetection(this.#parts.context.clock, (controllers, held) => {
      this.#detection = undefined;
      this.#inRange = controllers;
      if (controllers.length === 1) for (const message of held) this.#parts.reprocess(message);
      this.#proceed();
    });
  }

  #startScan(): void {
    const { context, topology, transmitter, onStatusChange: changed } = this.#parts;
    if (!transmitter) {
      this.#listening.set(this.#listenFor, () => void this.#adopt());
      return;
    }
    for (const controller of this.controllers) {
      const scan = new ControllerScan(controller, topology, transmitter, context.clock, {
        stalled: (reason) => {
          this.#trouble = `the scan is waiting: ${reason}`;
          changed();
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
    const { context, topology, onStatusChange: changed } = this.#parts;
    this.#isScanWanted = this.#scans.size > 0;
    this.#trouble = undefined;
    try {
      await context.adopt(controllers.flatMap((controller) => topology.installationOf(controller)));
    } catch (error) {
      this.#trouble = `what the scan found is not in the schema yet: ${messageOf(error)}`;
      if (this.#isRunning) this.#saving.set(SAVE_AGAIN_AFTER, () => void this.#adopt());
    }
    if (this.#isRunning) changed();
  }
}
