import { messageOf } from '../../../core/errors.js';
import type { PortContext } from '../../../core/ports/port-context.js';
import { SECOND } from '../../../core/time/clock.js';
import { addressOf, FIRST_MODULE, LAST_MODULE } from '../address.js';
import { probe } from '../codec/frame.js';
import { partsOf } from '../device-cache.js';
import { ModuleReader, type ModuleReaderParts } from './module-reader.js';

/** The time that a scan waits for the reply to its last probe. */
const LAST_REPLY_TIMEOUT_MS = SECOND / 2;

export interface DiscoveryParts extends ModuleReaderParts {
  readonly context: PortContext;
  /** A module's settings have been read. */
  onModuleRead(address: number): void;
  /** `statusMessage` may have changed. */
  onMessageChange(): void;
}

/**
 * Scans the bus, and reads the settings of one module at a time.
 * Velbus has no broadcast scan, so it probes every address.
 */
export class Discovery {
  readonly #parts: DiscoveryParts;
  /** The modules that `readModule` has queued, and that have not been read yet. */
  readonly #queued = new Set<number>();
  readonly #read = new Set<number>();
  /** Resolves when every queued module has been read. */
  #readQueue: Promise<void> = Promise.resolve();
  /** Present while a scan runs. */
  #scan: { readonly found: Set<number>; percent: number } | undefined;
  #scanError: string | undefined;

  constructor(parts: DiscoveryParts) {
    this.#parts = parts;
  }

  /** The progress of the running scan, or else the error of the last scan. */
  get statusMessage(): string | undefined {
    return this.#scan ? `scanning: ${this.#scan.percent} %, ${this.#scan.found.size} modules found` : this.#scanError;
  }

  /** Whether the module has been read in this run, even if it left some requests unanswered. */
  hasRead(address: number): boolean {
    return this.#read.has(address);
  }

  /** Resolves to `false` if the scan was interrupted, or if another scan is running. */
  async scan(): Promise<boolean> {
    if (this.#scan) return false;
    const { sendQueue, messages, cache, onMessageChange } = this.#parts;
    const scan = { found: new Set<number>(), percent: 0 };
    this.#scan = scan;
    this.#scanError = undefined;
    try {
      for (let address = FIRST_MODULE; address <= LAST_MODULE; address++) {
        scan.percent = 10 * Math.floor((10 * address) / (LAST_MODULE + 1));
        onMessageChange();
        const isSubAddress = Boolean(cache.ownerOf(address)?.slot);
        if (!isSubAddress) await sendQueue.send(probe(address), 'background');
      }
      sendQueue.throwIfClosed();
      // Unlike a sleep, this wait ends when the link closes.
      await messages.wait(LAST_REPLY_TIMEOUT_MS, () => undefined);
      await this.#readQueue;
      return true;
    } catch {
      // The link has closed, and the port's status already reports that.
      return false;
    } finally {
      this.#scan = undefined;
      onMessageChange();
    }
  }

  /** Call it when a module has reported its type. During a scan, the module is then read and added to the schema. */
  handleModuleType(address: number): void {
    if (!this.#scan || this.#scan.found.has(address)) return;
    this.#scan.found.add(address);
    this.#enqueue(address, true);
  }

  /** Reads a module that is in the schema, but whose settings are not all cached. */
  readModule(address: number): void {
    if (this.#queued.has(address)) return;
    this.#queued.add(address);
    this.#enqueue(address, false);
  }

  #enqueue(address: number, isFromScan: boolean): void {
    this.#readQueue = this.#readQueue.then(async () => {
      const reader = new ModuleReader(address, this.#parts);
      const isPresent = await reader.read({ isTypeKnown: isFromScan }).catch(() => false);
      this.#queued.delete(address);
      if (!isPresent) return;
      this.#read.add(address);
      if (isFromScan) await this.#addToSchema(address);
      this.#parts.onModuleRead(address);
    });
  }

  async #addToSchema(address: number): Promise<void> {
    const { context, cache } = this.#parts;
    const module = cache.get(address);
    const parts = module ? partsOf(module) : [];
    try {
      await context.adopt([addressOf(address), ...parts.map((part) => addressOf(address, part))]);
    } catch (error) {
      this.#scanError = `what the scan found is not all in the schema, so scan again: ${messageOf(error)}`;
    }
  }
}
