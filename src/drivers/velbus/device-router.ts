import type { Values } from '../../core/devices/feature.js';
import type { PortContext } from '../../core/ports/port-context.js';
import type { ResponseWaiter } from '../../core/time/response-waiter.js';
import { addressOf, LAST_MODULE, type Part } from './address.js';
import { FAMILIES, INTERFACE } from './catalogue/index.js';
import { BROADCAST, type Frame, hex, probe } from './codec/frame.js';
import { type Decoded, decode } from './codec/message.js';
import { type Directory, type Module, partsOf } from './device-cache.js';
import { readingsOf } from './devices/readings.js';
import type { Heard } from './discovery/module-reader.js';
import type { Bus } from './send-queue.js';
import type { Reported } from './transaction.js';

export interface ListenerParts {
  readonly context: PortContext;
  readonly bus: Bus;
  readonly directory: Directory;
  readonly waiting: ResponseWaiter<Heard>;
  readonly reports: ResponseWaiter<Reported>;
  /** A module has given its type. */
  found(address: number): void;
  /** A module of the schema has just been powered up. */
  woke(address: number): void;
  askedTheTime(): void;
}

/** Takes every frame on the bus to where it belongs. */
export class Listener {
  readonly #parts: ListenerParts;
  readonly #probed = new Set<number>();

  constructor(parts: ListenerParts) {
    this.#parts = parts;
  }

  hear(frame: Frame): void {
    const { bus, directory, waiting, woke } = this.#parts;
    const { address } = frame;
    if (address > LAST_MODULE || frame.isProbe) return;
    const family = address === BROADCAST ? INTERFACE : (directory.ownerOf(address)?.module.model ?? FAMILIES.plain);
    const decoded = decode(family, frame);
    const isReport = decoded?.message.direction === 'report';
    this.#parts.context.trace(() => ({
      verb: '',
      code: hex(frame.data.subarray(0, 1)),
      name: decoded?.name ?? '',
      src: isReport ? addressOf(address) : '',
      dst: isReport ? '' : addressOf(address),
      payload: decoded?.fields ?? hex(frame.data),
    }));
    if (address === BROADCAST) bus.hear(frame);
    if (decoded?.name === 'request_clock') this.#parts.askedTheTime();
    // A command carries the address of its target, and proves nothing about it.
    if (!isReport) return;
    if (decoded.name === 'power_up' && directory.wanted.includes(Number(decoded.fields.module)))
      woke(Number(decoded.fields.module));
    if (address === BROADCAST) return;
    this.#learn(address, decoded);
    const owner = directory.ownerOf(address);
    if (owner) this.#publish(owner.module, owner.slot, decoded);
    else this.#wonder(address);
    waiting.notify({ address, ...decoded });
  }

  #learn(address: number, { name, fields }: Decoded): void {
    const { directory, found } = this.#parts;
    if (typeof fields.type !== 'number') return;
    if (name === 'module_type') {
      directory.update(address, fields.type, () => ({ build: typeof fields.build === 'number' ? fields.build : null }));
      found(address);
      return;
    }
    directory.update(address, fields.type, ({ subs }) => ({
      subs: Array.from({ length: 12 }, (_, n) =>
        `sub_${n + 1}` in fields ? Number(fields[`sub_${n + 1}`]) || null : (subs[n] ?? null),
      ),
    }));
  }

  /** A stranger is asked once what it is, and its answer puts it in the inbox. */
  #wonder(address: number): void {
    if (this.#probed.has(address)) return;
    this.#probed.add(address);
    this.#parts.bus.send(probe(address), 'background').catch(() => this.#probed.delete(address));
  }

  #publish(module: Module, slot: number, decoded: Decoded): void {
    const { context, directory, reports } = this.#parts;
    const { values, events } = readingsOf(module, slot, decoded, context.stateOf);
    const written = directory.writtenParts(module.address);
    const own = addressOf(module.address);
    const known = context.stateOf(own);
    const ownValues: Values = {
      ...values.get(undefined),
      firmware: module.build === null ? null : String(module.build),
    };
    const isNew = Object.keys(ownValues).some((key) => !(key in known));
    values.set(undefined, ownValues);
    // The parts of a module that is not in the schema wait for the module to be approved.
    const parts = new Set<Part>([
      undefined,
      ...written,
      ...(written.length > 0 && module.isComplete ? partsOf(module) : []),
    ]);
    for (const part of parts) {
      const [address, news] = [addressOf(module.address, part), values.get(part)];
      context.report(address, news ?? {});
      if (news) reports.notify({ address, values: news });
    }
    if (isNew && written.includes(undefined)) context.redescribe();
    for (const [channel, type] of events) context.emit(own, channel, type);
  }
}
