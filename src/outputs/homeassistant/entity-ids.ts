/** The entity ids that Home Assistant is asked to use. Its own would repeat the room, as in `climate.lounge_lounge`. */
import { wordsOf } from '../../core/schema/naming.js';
import type { Entity } from './entity.js';

/** The part of an entity id after the dot. */
export function objectIdOf(stem: string, { idSuffix, config: { name } }: Entity): string {
  const suffix = idSuffix ?? (typeof name === 'string' ? name : '');
  return wordsOf(`${stem} ${suffix}`).join('_');
}

/** Home Assistant reads `object_id` up to 2025.9, and `default_entity_id` since. It uses either only once. */
export function entityIdConfig(stem: string, entity: Entity): Entity['config'] {
  const objectId = objectIdOf(stem, entity);
  return { object_id: objectId, default_entity_id: `${entity.platform}.${objectId}` };
}
