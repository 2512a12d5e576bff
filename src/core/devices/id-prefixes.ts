import { freeId } from '../schema/naming.js';
import { deviceKey, type Entry, splitDeviceKey } from '../schema/schema.js';

const NO_PREFIX = '';

/** An entry whose address is unique only on its port. */
export interface PortScopedEntry {
  readonly entry: Entry;
  readonly driver: string;
}

/**
 * Unique ids are made from the driver and the address, so that a device keeps its history on a renamed port. When two
 * ports have a device at the same address, the device that had the address first keeps that id. The other device gets
 * a prefix, which it then keeps. The prefix is also written to its entry, so that it survives the loss of this cache.
 */
export class IdPrefixes {
  /** By device key. */
  readonly #prefixes: Map<string, string>;

  constructor(cached: Readonly<Record<string, string>>) {
    this.#prefixes = new Map(Object.entries(cached));
  }

  cachedState(): Record<string, string> {
    return Object.fromEntries(this.#prefixes);
  }

  get(key: string): string | undefined {
    return this.#prefixes.get(key) || undefined;
  }

  /** Call it with all such entries of the schema. */
  assign(entries: readonly PortScopedEntry[]): void {
    const previous = new Map(this.#prefixes);
    const groups = new Map<string, Entry[]>();
    for (const { entry, driver } of entries) {
      const group = `${driver} ${entry.address}`;
      groups.set(group, [...(groups.get(group) ?? []), entry]);
    }
    // A removed device keeps its prefix in case it returns. The id without a prefix is free for another device.
    for (const [key, prefix] of previous) if (prefix === NO_PREFIX) this.#prefixes.delete(key);
    const portsInUse = new Set(entries.map(({ entry }) => entry.port));
    for (const group of groups.values()) this.#assignGroup(group, previous, portsInUse);
  }

  #assignGroup(group: readonly Entry[], previous: ReadonlyMap<string, string>, portsInUse: ReadonlySet<string>): void {
    const taken = new Set<string>();
    const prefixFromRenamedPort = ({ address }: Entry): string | undefined =>
      [...previous].find(([key, prefix]) => {
        const { port } = splitDeviceKey(key);
        return key === deviceKey(port, address) && !portsInUse.has(port) && !taken.has(prefix);
      })?.[1];
    const sources: ((entry: Entry) => string | undefined)[] = [
      ({ unique_id_prefix }) => unique_id_prefix,
      ({ port, address }) => previous.get(deviceKey(port, address)),
      () => NO_PREFIX,
      prefixFromRenamedPort,
      ({ port }) => freeId(port, taken),
    ];
    const unassigned = new Set(group);
    for (const source of sources) {
      for (const entry of unassigned) {
        const prefix = source(entry);
        if (prefix === undefined || taken.has(prefix)) continue;
        taken.add(prefix);
        unassigned.delete(entry);
        this.#prefixes.set(deviceKey(entry.port, entry.address), prefix);
      }
    }
  }
}
