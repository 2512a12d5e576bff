import { type Cancel, type Clock, every, MINUTE } from '../../core/time/clock.js';
import type { DeviceCache } from './device-cache.js';
import { sensorRequests, statusRequests } from './devices/status-requests.js';
import type { SendQueue } from './send-queue.js';

const SENSOR_INTERVAL_MS = MINUTE;
/** Modules report every change of status, so this poll mostly checks that they are still there. */
const STATUS_INTERVAL_MS = 5 * MINUTE;

export interface PollerParts {
  readonly clock: Clock;
  readonly cache: DeviceCache;
  readonly sendQueue: SendQueue;
  /** Called in place of the status poll for a module that has never answered. */
  onUnknownModule(address: number): void;
}

/**
 * Polls the modules in the schema at fixed intervals. It does not wait for their answers, which arrive as ordinary
 * reports. That is why it does not use `link/poller.ts`, which times each poll from its last answer.
 */
export class Poller {
  readonly #parts: PollerParts;
  /** The modules whose requests are still in the send queue. */
  readonly #pending = new Set<number>();
  #cancel: Cancel | undefined;

  constructor(parts: PollerParts) {
    this.#parts = parts;
  }

  /** The first poll is one interval from now. */
  start(): void {
    let count = 0;
    this.#cancel = every(this.#parts.clock, SENSOR_INTERVAL_MS, () => {
      count++;
      this.#pollAll(count % (STATUS_INTERVAL_MS / SENSOR_INTERVAL_MS) === 0);
    });
  }

  stop(): void {
    this.#cancel?.();
    this.#cancel = undefined;
  }

  /** Requests a module's status and measurements. */
  pollNow(address: number): void {
    void this.#poll(address, true);
  }

  #pollAll(includesStatus: boolean): void {
    const { cache, onUnknownModule } = this.#parts;
    for (const address of cache.modulesInSchema) {
      const module = cache.get(address);
      const hasNeverAnswered = !module?.build && !module?.isComplete;
      if (includesStatus && hasNeverAnswered) onUnknownModule(address);
      else void this.#poll(address, includesStatus);
    }
  }

  async #poll(address: number, includesStatus: boolean): Promise<void> {
    const { cache, sendQueue } = this.#parts;
    const module = cache.get(address);
    if (!module || this.#pending.has(address)) return;
    const requests = [...(includesStatus ? statusRequests(module) : []), ...sensorRequests(module)];
    this.#pending.add(address);
    // Sending fails only when the link is lost, and the port's status already reports that.
    await Promise.allSettled(requests.map((request) => sendQueue.send(request, 'background')));
    this.#pending.delete(address);
  }
}
