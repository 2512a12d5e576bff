import { messageOf } from '../../../core/errors.js';
import type { PortContext } from '../../../core/ports/port-context.js';
import { SECOND } from '../../../core/time/clock.js';
import type { ResponseWaiter } from '../../../core/time/response-waiter.js';
import { addressOf, FIRST_MODULE, LAST_MODULE } from '../address.js';
import { probe } from '../codec/frame.js';
import { type Directory, partsOf } from '../device-cache.js';
import type { Bus } from '../send-queue.js';
import { type Heard, Interview } from './module-reader.js';

const LAST_REPLY = SECOND / 2;

export interface ExplorerParts {
  readonly context: PortContext;
  readonly bus: Bus;
  readonly waiting: ResponseWaiter<Heard>;
  readonly directory: Directory;
  /** A module has been interviewed. */
  met(address: number): void;
  /** `activity` has changed. */
  changed(): void;
}

/** Scans the bus, and interviews modules one at a time. There is no broadcast scan, so every address is asked. */
export class Explorer {
  readonly #parts: ExplorerParts;
  readonly #queued = new Set<number>();
  #interviews: Promise<void> = Promise.resolve();
  #scan: { readonly found: Set<number>; percent: number } | undefined;
  #trouble: string | undefined;

  constructor(parts: ExplorerParts) {
    this.#parts = parts;
  }

  get activity(): string | undefined {
    return this.#scan ? `scanning: ${this.#scan.percent} %, ${this.#scan.found.size} modules found` : this.#trouble;
  }

  /** Says whether it reached its end. */
  async scan(): Promise<boolean> {
    if (this.#scan) return false;
    const { bus, waiting, directory, changed } = this.#parts;
    const scan = { found: new Set<number>(), percent: 0 };
    [this.#scan, this.#trouble] = [scan, undefined];
    try {
      for (let address = FIRST_MODULE; address <= LAST_MODULE; address++) {
        scan.percent = 10 * Math.floor((10 * address) / (LAST_MODULE + 1));
        changed();
        if (!directory.ownerOf(address)?.slot) await bus.send(probe(address), 'background');
      }
      await waiting.wait(LAST_REPLY, () => undefined);
      await this.#interviews;
      return true;
    } catch {
      // The port's status says what became of the bus.
      return false;
    } finally {
      this.#scan = undefined;
      changed();
    }
  }

  /** A module has given its type. */
  found(address: number): void {
    if (!this.#scan || this.#scan.found.has(address)) return;
    this.#scan.found.add(address);
    this.#enqueue(address, true);
  }

  /** For a module of the schema that is not fully known. */
  meet(address: number): void {
    if (this.#queued.has(address)) return;
    this.#queued.add(address);
    this.#enqueue(address, false);
  }

  #enqueue(address: number, isScanned: boolean): void {
    const { bus, waiting, directory, met } = this.#parts;
    this.#interviews = this.#interviews.then(async () => {
      const isThere = await new Interview(address, bus, waiting, directory).run(isScanned).catch(() => false);
      this.#queued.delete(address);
      if (isThere && isScanned) await this.#adopt(address);
      if (isThere) met(address);
    });
  }

  async #adopt(address: number): Promise<void> {
    const { context, directory } = this.#parts;
    const module = directory.get(address);
    try {
      await context.adopt([undefined, ...(module ? partsOf(module) : [])].map((part) => addressOf(address, part)));
    } catch (error) {
      this.#trouble = `what the scan found is not all in the schema, so scan again: ${messageOf(error)}`;
    }
  }
}
