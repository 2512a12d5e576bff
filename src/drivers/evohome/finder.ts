import { messageOf } from '../../core/errors.js';
import type { PortContext } from '../../core/ports/port-context.js';
import { MINUTE, SECOND, Timer } from '../../core/time/clock.js';
import { idOf } from './address.js';
import { Census } from './census.js';
import { isController } from './codec/device-id.js';
import type { Message } from './codec/payload.js';
import { Scan } from './scan.js';
import type { Topology } from './topology.js';
import type { Transmitter } from './transmitter.js';

/** A port that may not ask listens for a sync cycle and a bit. */
const LISTEN_FOR = 4 * MINUTE;
const SAVE_AGAIN_AFTER = MINUTE;

export interface FinderParts {
  readonly context: PortContext;
  readonly topology: Topology;
  /** Absent on a port that only listens. */
  readonly transmitter: Transmitter | undefined;
  readonly configured: string | undefined;
  /** Takes the frames that came before it was known whose they are. */
  readonly reconsider: (message: Message) => void;
  /** `activity` or `isUndecided` has changed. */
  readonly changed: () => void;
}

/** Settles which controllers are ours, and brings what they own into the schema. */
export class Finder {
  readonly #parts: FinderParts;
  readonly #listening: Timer;
  readonly #saving: Timer;
  readonly #scans = new Map<string, Scan>();
  #named: readonly string[] = [];
  #inRange: readonly string[] | undefined;
  #census: Census | undefined;
  #isRunning = false;
  #isScanWanted: boolean | undefined;
  #listenFor = LISTEN_FOR;
  #trouble: string | undefined;

  constructor(parts: FinderParts) {
    this.#parts = parts;
    this.#listening = new Timer(parts.context.clock);
    this.#saving = new Timer(parts.context.clock);
  }

  get controllers(): readonly string[] {
    return this.#named.length === 0 && this.#inRange?.length === 1 ? this.#inRange : this.#named;
  }

  /** A scan is waiting for a person to choose among several controllers. */
  get isUndecided(): boolean {
    return this.controllers.length === 0 && (this.#inRange?.length ?? 0) > 1 && this.#isScanWanted === true;
  }

  get activity(): string | undefined {
    if (!this.#isScanWanted) return this.#trouble;
    if (this.isUndecided) {
      return `several controllers are in range: ${this.#inRange?.join(', ')}. Set "controller" on the port to yours, or approve it from the inbox.`;
    }
    if (this.controllers.length > 0) return this.#trouble ?? `scanning ${this.controllers.join(', ')}`;
    return this.#inRange
      ? 'no controller has been heard yet'
      : 'listening for a controller, which takes up to four minutes';
  }

  setAddresses(addresses: readonly string[]): void {
    const { configured } = this.#parts;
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
    this.#census?.cancel();
    this.#census = undefined;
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

  hear(message: Message): void {
    this.#census?.hear(message);
  }

  /** No more frames will come, so there is nothing to wait for. */
  conclude(): void {
    this.#census?.close();
    if (this.#listening.isSet) this.#listening.set(0, () => void this.#adopt());
  }

  #proceed(): void {
    if (!this.#isRunning) return;
    if (this.controllers.length > 0) {
      this.#census?.cancel();
      this.#census = undefined;
      if (this.#isScanWanted && this.#scans.size === 0 && !this.#listening.isSet && !this.#saving.isSet)
        this.#startScan();
    } else if (this.#isScanWanted && !this.#inRange?.length) this.#census ??= this.#count();
    this.#parts.changed();
  }

  /** Only for a scan: a house with nothing but a fan must not take the controller next door for its own. */
  #count(): Census {
    return new Census(this.#parts.context.clock, (controllers, held) => {
      this.#census = undefined;
      this.#inRange = controllers;
      if (controllers.length === 1) for (const message of held) this.#parts.reconsider(message);
      this.#proceed();
    });
  }

  #startScan(): void {
    const { context, topology, transmitter, changed } = this.#parts;
    if (!transmitter) {
      this.#listening.set(this.#listenFor, () => void this.#adopt());
      return;
    }
    for (const controller of this.controllers) {
      const scan = new Scan(controller, topology, transmitter, context.clock, {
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
    const { context, topology, changed } = this.#parts;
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
