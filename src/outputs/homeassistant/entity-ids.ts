/** The entity ids that Home Assistant is asked to use. Its own would repeat the room, as in `climate.lounge_lounge`. */
import type { Device } from '../../core/devices/device.js';
import { wordsOf } from '../../core/schema/naming.js';
import type { Entity } from './entity.js';

/** The part of an entity id after the dot. */
export function objectIdOf(stem: string, { idSuffix, config: { name } }: Entity): string {
  const suffix = idSuffix ?? (typeof name === 'string' ? name : '');
  return wordsOf(`${stem} ${suffix}`).join('_');
}

/**
 * The entity ids that entries name in `entity_ids`, without their domains. Home Assistant gives an id to the first entity
 * that asks for it, so no other entity may ask for one of these.
 */
export function reservedIdsOf(devices: readonly Device[]): Set<string> {
  return new Set(devices.flatMap(({ entityIds }) => [...entityIds.values()]));
}

/** Home Assistant reads `object_id` up to 2025.9, and `default_entity_id` since. It uses either only once. */
export function entityIdConfig(objectId: string, { platform }: Entity): Entity['config'] {
  return { object_id: objectId, default_entity_id: `${platform}.${objectId}` };
}
