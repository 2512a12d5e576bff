import type { Description } from './devices/description.js';
import { type Device, makeDevice } from './devices/device.js';
import { IdPrefixes } from './devices/id-prefixes.js';
import { LabelWait } from './devices/label-wait.js';
import type { PortRunner } from './ports/port-runner.js';
import { areaSpeller } from './schema/areas.js';
import { looksLikeTemplate } from './schema/naming.js';
import { deviceKey, EMPTY_SCHEMA, type Entry, type EntryDetails, RULES_PORT, type Schema } from './schema/schema.js';
import type { SchemaEditor } from './schema/schema-editor.js';
import { maskSecrets } from './secrets.js';
import { idPrefixesOf, labelledKeysOf, type StateCache } from './state-cache.js';
import type { Clock } from './time/clock.js';

export interface DescriberParts {
  readonly cache: StateCache;
  readonly clock: Clock;
  readonly portOf: (id: string) => PortRunner;
  readonly schemaEditor: SchemaEditor;
}

/** A name such as `<key>` is filled in from the entry, and is published. */
function withMaskedOptions(entry: Entry, port: PortRunner): Entry {
  if (!looksLikeTemplate(entry.name ?? '')) return entry;
  return { ...entry, ...maskSecrets(port.config.driver?.entryOptions ?? {}, entry) };
}

/** A valve that is in the same room as its zone follows the area that the user gave the zone. */
function roomOf({ area }: Description, parent: Entry | undefined, port: PortRunner): string | undefined {
  const isInParentsRoom = area !== undefined && parent?.area && port.describe(parent.address).area === area;
  return isInParentsRoom ? parent.area : area;
}

/** Joins each entry of the schema with the description that its port gives. */
export class DeviceDescriber {
  readonly labelWait: LabelWait;
  readonly #parts: DescriberParts;
  readonly #idPrefixes: IdPrefixes;
  /** The entries that are not rules, by device key. */
  #entries = new Map<string, Entry>();
  /** By device id, the channels that rules control. */
  #ruleChannels = new Map<string, string[]>();
  #spellArea = areaSpeller(EMPTY_SCHEMA);

  constructor(parts: DescriberParts) {
    this.#parts = parts;
    this.#idPrefixes = new IdPrefixes(idPrefixesOf(parts.cache));
    this.labelWait = new LabelWait(labelledKeysOf(parts.cache), parts.clock, (key) => this.#areLabelsPending(key));
  }

  cachedState(): Pick<StateCache, 'id_prefixes' | 'labelled'> {
    return { id_prefixes: this.#idPrefixes.cachedState(), labelled: this.labelWait.cachedState() };
  }

  setSchema(schema: Schema): void {
    this.#entries = new Map(schema.devices.map((entry) => [deviceKey(entry.port, entry.address), entry]));
    this.#spellArea = areaSpeller(schema);
    this.#ruleChannels = new Map();
    for (const { device, sets } of schema.mentions) {
      if (sets) this.#ruleChannels.set(device, [...(this.#ruleChannels.get(device) ?? []), sets]);
    }
    this.labelWait.keepOnly(new Set(this.#entries.keys()));
    this.#idPrefixes.assign(
      schema.devices.flatMap((entry) => {
        const { driver } = this.#parts.portOf(entry.port).config;
        return driver?.addressScope(entry.address) === 'port' ? { entry, driver: driver.name } : [];
      }),
    );
  }

  describe(entry: Entry): Device {
    const key = deviceKey(entry.port, entry.address);
    const port = this.#parts.portOf(entry.port);
    const description = port.describe(entry.address);
    const parent = this.#nearestAncestor(port, description.parent);
    return makeDevice(withMaskedOptions(this.#spellArea(entry), port), port.driverName, description, {
      parent: parent?.id,
      idPrefix: this.#idPrefixes.get(key),
      ruleChannels: this.#ruleChannels.get(entry.id),
      suggestedArea: this.#parts.schemaEditor.hasWrittenArea(key) ? undefined : roomOf(description, parent, port),
      isAwaitingLabels: entry.port !== RULES_PORT && this.labelWait.update(key, description.features.length > 0),
    });
  }

  /** What the gateway writes into the entry at this address. */
  detailsOf(port: string, address: string): EntryDetails {
    const description = this.#parts.portOf(port).describe(address);
    const prefix = this.#idPrefixes.get(deviceKey(port, address));
    return prefix ? { ...description, learned: { ...description.learned, unique_id_prefix: prefix } } : description;
  }

  #nearestAncestor(port: PortRunner, address: string | undefined): Entry | undefined {
    if (address === undefined) return undefined;
    const entry = this.#entries.get(deviceKey(port.id, address));
    return entry ? this.#spellArea(entry) : this.#nearestAncestor(port, port.describe(address).parent);
  }

  #areLabelsPending(key: string): boolean {
    const entry = this.#entries.get(key);
    const port = entry && this.#parts.portOf(entry.port);
    if (!entry || !port?.canRun) return false;
    return this.#parts.schemaEditor.areLabelsPending(entry, port.unreadLabels(entry.address));
  }
}
