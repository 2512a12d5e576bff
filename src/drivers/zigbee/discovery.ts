import type { Controller } from 'zigbee-herdsman';
import { messageOf } from '../../core/errors.js';
import type { PortContext } from '../../core/ports/port-context.js';
import { SECOND, Timer } from '../../core/time/clock.js';
import type { DeviceRouter } from './device-router.js';
import { maskedMessageOf } from './stack/logging.js';

/** Zigbee permits joining for 254 s at most, so a longer scan renews the permission. */
const LONGEST_PERMIT_SECONDS = 250;

/** Opens and closes the network for joining, and adds the devices that join to the schema. */
export class Discovery {
  readonly #context: PortContext;
  readonly #controller: Controller;
  readonly #devices: DeviceRouter;
  readonly #onStatusChange: () => void;
  /** It is set while joining is open. */
  readonly #permitTimer: Timer;
  /** It is kept after the scan, because an interview may end later. */
  readonly #joinedInScan = new Set<string>();
  #error: string | undefined;

  constructor(context: PortContext, controller: Controller, devices: DeviceRouter, onStatusChange: () => void) {
    this.#context = context;
    this.#controller = controller;
    this.#devices = devices;
    this.#onStatusChange = onStatusChange;
    this.#permitTimer = new Timer(context.clock);
    controller.on('deviceJoined', ({ device }) => {
      if (!this.#permitTimer.isSet) return;
      this.#joinedInScan.add(device.ieeeAddr);
      onStatusChange();
    });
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
    this.#permitTimer.clear();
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
    this.#controller.permitJoin(seconds).catch((error: unknown) => {
      this.#permitTimer.clear();
      this.#error = `joining could not be ${seconds > 0 ? 'opened' : 'closed'}: ${maskedMessageOf(error)}`;
      this.#onStatusChange();
    });
    this.#onStatusChange();
  }
}
