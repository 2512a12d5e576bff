import type { Values } from '../../core/devices/feature.js';
import type { PortContext } from '../../core/ports/port-context.js';
import type { ResponseWaiter } from '../../core/time/response-waiter.js';
import { addressOf, LAST_MODULE, type Part } from './address.js';
import { FAMILIES, INTERFACE } from './catalogue/index.js';
import { BROADCAST, type Frame, hex, probe } from './codec/frame.js';
import { type Decoded, decode } from './codec/message.js';
import { type DeviceCache, type Module, partsOf } from './device-cache.js';
import { readingsOf } from './devices/readings.js';
import type { ModuleMessage } from './discovery/module-reader.js';
import type { LinkCheck } from './link-check.js';
import type { SendQueue } from './send-queue.js';
import type { DeviceReport } from './transaction.js';

const MAX_SUB_ADDRESSES = 12;

export interface DeviceRouterParts {
  readonly context: PortContext;
  readonly sendQueue: SendQueue;
  readonly linkCheck: LinkCheck;
  readonly cache: DeviceCache;
  readonly messages: ResponseWaiter<ModuleMessage>;
  readonly reports: ResponseWaiter<DeviceReport>;
  /** A module has reported its type. */
  onModuleType(address: number): void;
  /** A module that is in the schema has just been powered up. */
  onPowerUp(address: number): void;
  /** A module has asked for the time. */
  onClockRequest(): void;
}

/** Decodes each received frame, and passes it to the cache, to the core, and to whatever is waiting for a reply. */
export class DeviceRouter {
  readonly #parts: DeviceRouterParts;
  readonly #probed = new Set<number>();

  constructor(parts: DeviceRouterParts) {
    this.#parts = parts;
  }

  route(frame: Frame): void {
    const { context, sendQueue, linkCheck, cache, messages, onPowerUp, onClockRequest } = this.#parts;
    const { address } = frame;
    if (address > LAST_MODULE || frame.isProbe) return;
    const family = address === BROADCAST ? INTERFACE : (cache.ownerOf(address)?.module.model ?? FAMILIES.plain);
    const decoded = decode(family, frame);
    const isReport = decoded?.message.direction === 'report';
    context.trace(() => ({
      verb: '',
      code: hex(frame.data.subarray(0, 1)),
      name: decoded?.name ?? '',
      src: isReport ? addressOf(address) : '',
      dst: isReport ? '' : addressOf(address),
      payload: decoded?.fields ?? hex(frame.data),
    }));
    if (address === BROADCAST) sendQueue.handleInterfaceFrame(frame);
    if (decoded?.name === 'request_clock') onClockRequest();
    // A command carries the address of its target, so it does not show that the target is present.
    if (!isReport) return;
    linkCheck.handleReport(address, decoded.name);
    if (decoded.name === 'power_up') {
      const poweredUp = Number(decoded.fields.module);
      if (cache.modulesInSchema.includes(poweredUp)) onPowerUp(poweredUp);
    }
    if (address === BROADCAST) return;
    this.#updateCache(address, decoded);
    const owner = cache.ownerOf(address);
    if (owner) this.#report(owner.module, owner.slot, decoded);
    else this.#probeUnknownModule(address);
    messages.notify({ address, ...decoded });
  }

  /** Only two kinds of message have a `type` field: the module type, and the lists of sub-addresses. */
  #updateCache(address: number, { name, fields }: Decoded): void {
    const { cache, onModuleType } = this.#parts;
    if (typeof fields.type !== 'number') return;
    if (name === 'module_type') {
      cache.update(address, fields.type, () => ({ build: typeof fields.build === 'number' ? fields.build : null }));
      onModuleType(address);
      return;
    }
    cache.update(address, fields.type, ({ subs }) => ({
      subs: Array.from({ length: MAX_SUB_ADDRESSES }, (_, index) => {
        const key = `sub_${index + 1}`;
        return key in fields ? Number(fields[key]) || null : (subs[index] ?? null);
      }),
    }));
  }

  /** Asks an unknown module for its type, once. Its reply puts the module in the inbox. */
  #probeUnknownModule(address: number): void {
    if (this.#probed.has(address)) return;
    this.#probed.add(address);
    this.#parts.sendQueue.send(probe(address), 'background').catch(() => this.#probed.delete(address));
  }

  #report(module: Module, slot: number, decoded: Decoded): void {
    const { context, cache, reports } = this.#parts;
    const { values, events } = readingsOf(module, slot, decoded, context.stateOf);
    const partsInSchema = cache.partsInSchema(module.address);
    const moduleAddress = addressOf(module.address);
    const moduleState = context.stateOf(moduleAddress);
    const firmware = module.build === null ? null : String(module.build);
    const hasFirmware = decoded.name === 'module_type' || firmware !== moduleState.firmware;
    const moduleValues: Values = { ...values.get(undefined), ...(hasFirmware && { firmware }) };
    const hasNewChannel = Object.keys(moduleValues).some((key) => !(key in moduleState));
    values.set(undefined, moduleValues);
    // The parts of a module stay out of the inbox until the module, or one of its parts, is in the schema.
    const otherParts = partsInSchema.length > 0 && module.isComplete ? partsOf(module) : [];
    for (const part of new Set<Part>([undefined, ...partsInSchema, ...otherParts])) {
      const { seconds_left, ...channelValues } = values.get(part) ?? {};
      context.report(addressOf(module.address, part), channelValues);
    }
    // A transaction may be releasing an output that has left the schema.
    for (const [part, partValues] of values)
      reports.notify({ address: addressOf(module.address, part), values: partValues });
    if (hasNewChannel && partsInSchema.includes(undefined)) context.redescribe();
    for (const [channel, type] of events) context.emit(moduleAddress, channel, type);
  }
}
