/** Turns Zigbee2MQTT's devices and groups into entries of the schema. */
import pickBy from 'ramda/es/pickBy';
import { z } from 'zod';
import { isRecord } from '../../core/scalars.js';
import { looksLikeTemplate } from '../../core/schema/naming.js';
import type { Patch } from '../../core/schema/schema.js';
import { groupAddress } from '../../drivers/zigbee/address.js';
import { type Folder, recordOrEmpty, resolveSection } from './folder.js';

/** The keys of a device that configure Zigbee2MQTT itself. The other keys are options for the device's converters. */
const ZIGBEE2MQTT_KEYS =
  /^(friendly_name|description|homeassistant|retain|retention|qos|debounce(_ignore)?|throttle|optimistic|filtered_\w+|availability|icon|disabled|legacy|disable_automatic_update_check)$/;

export interface NamedEntry {
  /** The name from which the entry's id is made. */
  readonly name: string;
  readonly entry: Patch & { readonly address: string };
}

const patchFormat: z.ZodType<Patch> = z.lazy(() =>
  z.record(
    z.string(),
    z
      .union([z.string(), z.array(z.string()), patchFormat])
      .nullable()
      .catch(null),
  ),
);
const membersFormat = z.array(z.object({ deviceIeeeAddr: z.string(), endpointID: z.number() })).catch([]);

function namedEntry(address: string, settings: Record<string, unknown>, otherKeys: Patch): NamedEntry {
  const candidates = [recordOrEmpty(settings.homeassistant).name, settings.friendly_name];
  const name = candidates.find((each) => typeof each === 'string');
  const isNameUsable = name && name !== address && !looksLikeTemplate(name);
  return {
    name: String(settings.friendly_name ?? address),
    entry: { address, name: isNameUsable ? name : null, ...otherKeys },
  };
}

function converterOptionsOf(settings: Record<string, unknown>): Patch | null {
  const options = pickBy<Patch, Patch>(
    (_value, key) => !ZIGBEE2MQTT_KEYS.test(String(key)),
    patchFormat.parse(settings),
  );
  return Object.keys(options).length > 0 ? options : null;
}

/** `records` are those of the database. A group that is not in the settings is left out. */
export function readEntries(
  folder: Folder,
  settings: Record<string, unknown>,
  records: readonly Record<string, unknown>[],
  baseTopic: string,
): NamedEntry[] {
  const devices = resolveSection(folder, settings.devices);
  const groups = resolveSection(folder, settings.groups);
  return records.flatMap((record) => {
    if (record.type === 'Coordinator') return [];
    if (record.type !== 'Group') {
      const address = String(record.ieeeAddr);
      const device = recordOrEmpty(devices[address]);
      return namedEntry(address, device, { options: converterOptionsOf(device), zigbee2mqtt: baseTopic });
    }
    const group = groups[String(record.groupID)];
    if (!isRecord(group)) return [];
    const members = membersFormat
      .parse(record.members)
      .map((member) => `${member.deviceIeeeAddr}/${member.endpointID}`);
    return namedEntry(groupAddress(Number(record.groupID)), group, { members, zigbee2mqtt: baseTopic });
  });
}
