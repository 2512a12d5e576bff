import type { Controller } from 'zigbee-herdsman';
import { messageOf } from '../../core/errors.js';
import type { PortContext } from '../../core/ports/port-context.js';
import { SECOND, Timer } from '../../core/time/clock.js';
import type { DeviceRouter } from './device-router.js';
import { maskedMessageOf } from './stack/logging.js';

/** Zigbee permits joining for 254 s at most, so a longer scan renews the permission. */
const LONGEST_PERMIT_SECONDS = 250;
/** Joining still counts as open while the stick confirms a renewal. */
const RENEWAL_TIME = 2 * SECOND;

/** Opens and closes the network for joining, and adds the devices that join to the schema. */
export class Discovery {
  readonly #context: PortContext;
  readonly #controller: Controller;
  readonly #devices: DeviceRouter;
  readonly #onStatusChange: () => void;
  /** It is set while a scan runs. */
  readonly #permitTimer: Timer;
  /** It is set while a permission that the stick has confirmed lasts. */
  readonly #openTimer: Timer;
  /** It is kept after the scan, because an interview may end later. */
  readonly #joinedInScan = new Set<string>();
  #error: string | undefined;
  #lastRequest = Promise.resolve();
  #requestCount = 0;
  #isStopped = false;

  constructor(context: PortContext, controller: Controller, devices: DeviceRouter, onStatusChange: () => void) {
    this.#context = context;
    this.#controller = controller;
    this.#devices = devices;
    this.#onStatusChange = onStatusChange;
    this.#permitTimer = new Timer(context.clock);
    this.#openTimer = new Timer(context.clock);
    controller.on('deviceJoined', ({ device }) => {
      if (!this.#permitTimer.isSet) return;
      this.#joinedInScan.add(device.ieeeAddr);
      onStatusChange();
    });
  }

  get isJoiningOpen(): boolean {
    return this.#openTimer.isSet;
  }

  get statusMessage(): string | undefined {
    return this.#permitTimer.isSet ? `joining is open: ${this.#joinedInScan.size} devices have joined` : this.#error;
  }

  /** A scan of 0 seconds closes joining. */
  scan(seconds: number): void {
    if (seconds > 0 && !this.#permitTimer.isSet) this.#joinedInScan.clear();
    this.#permitJoining(seconds);
    if (seconds > 0) void this.adoptIdentifiedDevices();
  }

  stop(): void {
    this.#isStopped = true;
    this.#permitTimer.clear();
    this.#openTimer.clear();
  }

  async adoptIfJoinedInScan(address: string): Promise<void> {
    if (this.#joinedInScan.has(address)) await this.#adopt([address]);
  }

  async adoptIdentifiedDevices(): Promise<void> {
    const addresses = this.#devices.all.filter(({ node }) => node.definition).map(({ node }) => node.address);
    if (addresses.length > 0) await this.#adopt(addresses);
  }

  async #adopt(addresses: readonly string[]): Promise<void> {
    try {
      await this.#context.adopt(addresses);
    } catch (error) {
      this.#context.log.warn(`what has joined is not in the schema, so scan again: ${messageOf(error)}`);
    }
  }

  #permitJoining(remainingSeconds: number): void {
    const seconds = Math.min(remainingSeconds, LONGEST_PERMIT_SECONDS);
    this.#error = undefined;
    if (seconds > 0) this.#permitTimer.set(seconds * SECOND, () => this.#permitJoining(remainingSeconds - seconds));
    else this.#permitTimer.clear();
    const request = ++this.#requestCount;
    // Opening and closing each take two frames, which must not be interleaved.
    this.#lastRequest = this.#lastRequest.then(() =>
      this.#send(seconds, () => request === this.#requestCount && !this.#isStopped),
    );
    this.#onStatusChange();
  }

  async #send(seconds: number, isCurrent: () => boolean): Promise<void> {
    if (!isCurrent()) return;
    try {
      await this.#controller.permitJoin(seconds);
      if (seconds === 0) this.#openTimer.clear();
      else if (!this.#isStopped) this.#openTimer.set(seconds * SECOND + RENEWAL_TIME, this.#onStatusChange);
    } catch (error) {
      if (!isCurrent()) return;
      this.#permitTimer.clear();
      this.#error = `joining could not be ${seconds > 0 ? 'opened' : 'closed'}: ${maskedMessageOf(error)}`;
    }
    this.#onStatusChange();
  }
}
