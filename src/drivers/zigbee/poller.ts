import { type Cancel, type Clock, every, MINUTE, SECOND } from '../../core/time/clock.js';
import type { DeviceCache } from './device-cache.js';
import type { DeviceRouter, PairedDevice } from './device-router.js';
import { HEAT_DEMAND, reportedMeasurementsOf } from './devices/measurements.js';
import { NOT_ANSWERING } from './devices/problems.js';

const CHECK_INTERVAL = 5 * SECOND;
const DEFAULT_POLL_INTERVAL = MINUTE;
const PING_AFTER_SILENCE = 10 * MINUTE;
const OFFLINE_PING_INTERVAL = 2 * MINUTE;
/** For an offline device that has just been given a command. */
const URGENT_PING_INTERVAL = 10 * SECOND;
const FIRST_READ_RETRY_AFTER = 10 * MINUTE;
const FIRST_READ_ATTEMPTS = 6;

/**
 * Pings and polls the mains devices, and reads the measurements once after a start. A stick handles only a few requests
 * at a time, so this polls one device at a time: offline devices then never block more than one request.
 */
export class ZigbeePoller {
  readonly #clock: Clock;
  readonly #cache: DeviceCache;
  readonly #devices: DeviceRouter;
  readonly #polledAt = new WeakMap<PairedDevice, number>();
  readonly #urgentDevices = new WeakSet<PairedDevice>();
  /** The devices whose measurements have not been read since the start. */
  readonly #firstReads = new Map<PairedDevice, { dueAt: number; attemptsLeft: number }>();
  /** Present while the poller is started. */
  #cancelChecks: Cancel | undefined;
  #isPolling = false;

  constructor(clock: Clock, cache: DeviceCache, devices: DeviceRouter) {
    this.#clock = clock;
    this.#cache = cache;
    this.#devices = devices;
  }

  start(): void {
    for (const device of this.#devices.all)
      this.#firstReads.set(device, { dueAt: 0, attemptsLeft: FIRST_READ_ATTEMPTS });
    this.#cancelChecks = every(this.#clock, CHECK_INTERVAL, () => void this.#pollDueDevices());
    void this.#pollDueDevices();
  }

  stop(): void {
    this.#cancelChecks?.();
    this.#cancelChecks = undefined;
  }

  /** Call it when a command has failed because the device is offline. */
  pingSoon(device: PairedDevice): void {
    this.#urgentDevices.add(device);
    void this.#pollDueDevices();
  }

  async #pollDueDevices(): Promise<void> {
    if (this.#isPolling) return;
    this.#isPolling = true;
    for (const device of this.#devices.all) {
      if (this.#cancelChecks && this.#isDue(device)) await this.#poll(device);
    }
    await this.#readFirstMeasurements();
    this.#isPolling = false;
  }

  /** After a crash no value is fresh, and the next report may be hours away. Of the battery devices, only valves listen. */
  async #readFirstMeasurements(): Promise<void> {
    for (const [device, firstRead] of this.#firstReads) {
      const { node, reader } = device;
      const isDue = this.#clock.elapsed() >= firstRead.dueAt && this.#cache.entry(node.address);
      if (!isDue || node.isOffline || node.isStopped) continue;
      const measurements = reportedMeasurementsOf(node.device).filter(
        ({ name }) => node.isMains || name === HEAT_DEMAND,
      );
      try {
        await reader.readMeasurements(measurements);
        this.#firstReads.delete(device);
      } catch {
        firstRead.dueAt = this.#clock.elapsed() + FIRST_READ_RETRY_AFTER;
        if (--firstRead.attemptsLeft === 0) this.#firstReads.delete(device);
        // The pings must not wait for a row of silent valves.
        return;
      }
    }
  }

  #isDue(device: PairedDevice): boolean {
    const { node } = device;
    // A relay that has left the schema may still have to be released.
    const isWanted = this.#cache.entry(node.address) || this.#urgentDevices.has(device);
    if (!node.isMains || !isWanted) return false;
    const now = this.#clock.elapsed();
    const sincePoll = now - (this.#polledAt.get(device) ?? Number.NEGATIVE_INFINITY);
    if (node.isOffline)
      return sincePoll >= (this.#urgentDevices.has(device) ? URGENT_PING_INTERVAL : OFFLINE_PING_INTERVAL);
    return sincePoll >= this.#pollInterval(device) || now - node.heardAt >= PING_AFTER_SILENCE;
  }

  /** By default, only a device that does not report its changes is polled. */
  #pollInterval({ node, setup }: PairedDevice): number {
    const seconds = this.#cache.entry(node.address)?.poll;
    if (seconds !== undefined) return seconds > 0 ? seconds * SECOND : Number.POSITIVE_INFINITY;
    const hasReporting = node.device.endpoints.some(({ configuredReportings }) => configuredReportings.length > 0);
    return setup.isDone && hasReporting ? Number.POSITIVE_INFINITY : DEFAULT_POLL_INTERVAL;
  }

  async #poll(device: PairedDevice): Promise<void> {
    const { node, reader } = device;
    this.#polledAt.set(device, this.#clock.elapsed());
    this.#urgentDevices.delete(device);
    const countBefore = node.messageCount;
    const hasAnswered = (): boolean => node.messageCount > countBefore;
    // The second ping lets zigbee-herdsman look for a new route.
    for (const disableRecovery of [true, false]) {
      if (!hasAnswered()) await node.device.ping(disableRecovery).catch(() => {});
    }
    if (!this.#cancelChecks) return;
    if (!hasAnswered()) return node.markOffline(NOT_ANSWERING);
    await reader.read(this.#cache.primaryChannelsOf(node.address)).catch(() => {});
  }
}
