import type { Description } from './devices/description.js';
import { type Device, makeDevice } from './devices/device.js';
import type { IdPrefixes } from './devices/id-prefixes.js';
import type { LabelWait } from './devices/label-wait.js';
import type { PortRunner } from './ports/port-runner.js';
import { looksLikeTemplate } from './schema/naming.js';
import { deviceKey, type Entry, type Mention, RULES_PORT } from './schema/schema.js';
import type { SchemaEditor } from './schema/schema-editor.js';
import { maskSecrets } from './secrets.js';

export interface DescribeParts {
  readonly portOf: (id: string) => PortRunner;
  readonly idPrefixes: IdPrefixes;
  readonly labelWait: LabelWait;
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

/** Joins each entry with the description that its port gives. */
export function describeDevices(
  entries: readonly Entry[],
  mentions: readonly Mention[],
  { portOf, idPrefixes, labelWait, schemaEditor }: DescribeParts,
): Device[] {
  const ruleChannels = new Map<string, string[]>();
  for (const { device, sets } of mentions)
    if (sets) ruleChannels.set(device, [...(ruleChannels.get(device) ?? []), sets]);
  const entriesByKey = new Map(entries.map((entry) => [deviceKey(entry.port, entry.address), entry]));
  const nearestAncestor = (port: PortRunner, address: string | undefined): Entry | undefined => {
    if (address === undefined) return undefined;
    return entriesByKey.get(deviceKey(port.id, address)) ?? nearestAncestor(port, port.describe(address).parent);
  };
  return entries.map((entry) => {
    const key = deviceKey(entry.port, entry.address);
    const port = portOf(entry.port);
    const description = port.describe(entry.address);
    const parent = nearestAncestor(port, description.parent);
    return makeDevice(withMaskedOptions(entry, port), port.driverName, description, {
      parent: parent?.id,
      idPrefix: idPrefixes.get(key),
      ruleChannels: ruleChannels.get(entry.id),
      suggestedArea: schemaEditor.hasWrittenArea(key) ? undefined : roomOf(description, parent, port),
      isAwaitingLabels: entry.port !== RULES_PORT && labelWait.update(key, description.features.length > 0),
    });
  });
}
