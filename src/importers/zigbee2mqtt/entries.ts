/** Turns Zigbee2MQTT's devices and groups into entries of the schema. */
import pickBy from 'ramda/es/pickBy';
import { z } from 'zod';
import { isRecord, toBoolean } from '../../core/scalars.js';
import type { Patch } from '../../core/schema/schema.js';
import { groupAddress } from '../../drivers/zigbee/address.js';
import { usableName } from '../names.js';
import { type Folder, QUOTE_HINT, recordOrEmpty, resolveSection } from './folder.js';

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

function namedEntry(address: string, settings: Record<string, unknown>, otherKeys: Patch, notes: string[]): NamedEntry {
  const { friendly_name, homeassistant, disabled } = settings;
  const name = [recordOrEmpty(homeassistant).name, friendly_name]
    .filter((each) => typeof each === 'string')
    .find(Boolean);
  if (friendly_name === null) notes.push(`the name of ${address}, whose friendly_name has no value. ${QUOTE_HINT}`);
  if (toBoolean(disabled)) notes.push(`that ${address} is disabled. Delete its entry if you do not want it.`);
  return {
    name: String(friendly_name || address),
    entry: { address, name: name === address ? null : usableName(name, notes), ...otherKeys },
  };
}

function converterOptionsOf(settings: Record<string, unknown>): Patch | null {
  const options = pickBy<Patch, Patch>(
    (value, key) => value !== null && !ZIGBEE2MQTT_KEYS.test(String(key)),
    patchFormat.parse(settings),
  );
  return Object.keys(options).length > 0 ? options : null;
}

/** `records` are those of the database. A group that is not in the settings is left out. It adds to `notes`. */
export function readEntries(
  folder: Folder,
  settings: Record<string, unknown>,
  records: readonly Record<string, unknown>[],
  baseTopic: string,
  notes: string[],
): NamedEntry[] {
  const devices = resolveSection(folder, settings.devices, notes);
  const groups = resolveSection(folder, settings.groups, notes);
  return records.flatMap((record) => {
    if (record.type === 'Coordinator') return [];
    if (record.type !== 'Group') {
      const address = String(record.ieeeAddr);
      const device = recordOrEmpty(devices[address]);
      return namedEntry(address, device, { options: converterOptionsOf(device), zigbee2mqtt: baseTopic }, notes);
    }
    const group = groups[String(record.groupID)];
    if (!isRecord(group)) return [];
    const members = membersFormat
      .parse(record.members)
      .map((member) => `${member.deviceIeeeAddr}/${member.endpointID}`);
    return namedEntry(groupAddress(Number(record.groupID)), group, { members, zigbee2mqtt: baseTopic }, notes);
  });
}
