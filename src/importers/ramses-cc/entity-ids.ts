/** Gives the id of each entity of ramses_cc to our entity that shows the same thing. */
import { makeDevice } from '../../core/devices/device.js';
import { wholeEntityId } from '../../core/scalars.js';
import type { Entry } from '../../core/schema/schema.js';
import { HOT_WATER, partOf } from '../../drivers/evohome/address.js';
import { describe } from '../../drivers/evohome/describe.js';
import { entitiesOf } from '../../outputs/homeassistant/entities.js';
import type { Entity } from '../../outputs/homeassistant/entity.js';
import { Topics } from '../../outputs/mqtt/topics.js';
import type { NewEntry } from '../schema-additions.js';
import { COUNTERPARTS } from './counterparts.js';
import type { OldEntity, Registries } from './registries.js';

/** Many channels appear only once they have a value, so devices are described as if they had all these. */
const FULL_STATE = Object.fromEntries(Object.values(COUNTERPARTS).flatMap((keys) => keys.map((key) => [key, 0])));

/** By our key, the old id. */
function matchEntities(address: string, old: readonly OldEntity[], ours: readonly Entity[]): Map<string, string> {
  const idsByKey = new Map<string, string>();
  // The heat demand of our hot water is the demand of its relay.
  const firstKeys = partOf(address) === HOT_WATER ? ['relay_demand'] : [];
  for (const oldKey of [...firstKeys, ...Object.keys(COUNTERPARTS)]) {
    for (const { entityId } of old.filter(({ key }) => key === oldKey)) {
      const key = COUNTERPARTS[oldKey]?.find((candidate) =>
        ours.some((entity) => entity.key === candidate && entityId.startsWith(`${entity.platform}.`)),
      );
      if (key && !idsByKey.has(key)) idsByKey.set(key, entityId);
    }
  }
  return idsByKey;
}

/** The entries, each with its `entity_ids`. */
export function withEntityIds(newEntries: readonly NewEntry[], registries: Registries, notes: string[]): NewEntry[] {
  const entryOf = ({ entry: { address }, entry }: NewEntry): Entry => {
    const options = Object.fromEntries(Object.entries(entry).filter(([, value]) => value !== null));
    return { ...options, id: address, port: '', address };
  };
  const describeAt = describe({ entries: newEntries.map(entryOf), cachedState: undefined, stateOf: () => FULL_STATE });
  const { entities, takenIds } = registries;
  const usable = entities.filter(
    ({ entityId }) => !takenIds.has(entityId) && wholeEntityId.safeParse(entityId).success,
  );
  const carried = new Set<string>();
  const completed = newEntries.map((newEntry) => {
    const { name, entry } = newEntry;
    const device = makeDevice(entryOf(newEntry), 'evohome', describeAt(entry.address));
    const old = usable.filter(({ address }) => address === entry.address);
    const idsByKey = matchEntities(entry.address, old, entitiesOf(device, new Topics('')));
    for (const id of idsByKey.values()) carried.add(id);
    return { name, entry: { ...entry, entity_ids: idsByKey.size > 0 ? Object.fromEntries(idsByKey) : null } };
  });

  const addresses = new Set(newEntries.map(({ entry }) => entry.address));
  const reasonFor = ({ entityId, address, isCustomised }: OldEntity): string | undefined => {
    if (carried.has(entityId))
      return isCustomised ? 'what you have set on these entities, such as a name or an icon' : undefined;
    if (takenIds.has(entityId)) return 'these entity ids, because another integration now has them';
    if (address && !addresses.has(address)) return 'these entities, because their devices are left out';
    return 'these entities, because they have no counterpart in the same domain';
  };
  for (const reason of new Set(entities.map(reasonFor))) {
    const ids = entities.filter((entity) => reasonFor(entity) === reason).map(({ entityId }) => entityId);
    if (reason) notes.push(`${reason}: ${ids.sort().join(', ')}.`);
  }
  return completed;
}
