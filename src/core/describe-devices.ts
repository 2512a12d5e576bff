import { type Device, makeDevice } from './devices/device.js';
import type { IdPrefixes } from './devices/id-prefixes.js';
import type { PortRunner } from './ports/port-runner.js';
import { looksLikeTemplate } from './schema/naming.js';
import { deviceKey, type Entry, type Mention } from './schema/schema.js';
import { maskSecrets } from './secrets.js';

/** A name such as `<key>` is filled in from the entry, and is published. */
function withMaskedOptions(entry: Entry, port: PortRunner): Entry {
  if (!looksLikeTemplate(entry.name ?? '')) return entry;
  return { ...entry, ...maskSecrets(port.config.driver?.entryOptions ?? {}, entry) };
}

/** Joins each entry with the description that its port gives. */
export function describeDevices(
  entries: readonly Entry[],
  portOf: (id: string) => PortRunner,
  idPrefixes: IdPrefixes,
  mentions: readonly Mention[],
): Device[] {
  const ruleChannels = new Map<string, string[]>();
  for (const { device, sets } of mentions)
    if (sets) ruleChannels.set(device, [...(ruleChannels.get(device) ?? []), sets]);
  const idsByKey = new Map(entries.map(({ id, port, address }) => [deviceKey(port, address), id]));
  const nearestAncestor = (port: PortRunner, address: string | undefined): string | undefined => {
    if (address === undefined) return undefined;
    return idsByKey.get(deviceKey(port.id, address)) ?? nearestAncestor(port, port.describe(address).parent);
  };
  return entries.map((entry) => {
    const port = portOf(entry.port);
    const description = port.describe(entry.address);
    return makeDevice(withMaskedOptions(entry, port), port.driverName, description, {
      parent: nearestAncestor(port, description.parent),
      idPrefix: idPrefixes.get(deviceKey(entry.port, entry.address)),
      ruleChannels: ruleChannels.get(entry.id),
    });
  });
}
