/** Home Assistant shows a device's name and then the entity's name, and voice assistants listen for both together. */
import { wordsOf } from '../../core/schema/naming.js';
import type { Entity } from './entity.js';

/** In English, Dutch, German and French. */
const HEATING_WORDS = /heat|thermost|radiat|valve|trv|clima|klima|airco|verwarm|kraan|heiz|ventil\b|chauff|vanne/;
const READ_ONLY = /^(sensor|binary_sensor|event)$/;

/** With only the name of its room, a thermostat would obey "turn off the kitchen". */
export function thermostatName(deviceName: string): string | null {
  return HEATING_WORDS.test(wordsOf(deviceName).join(' ')) ? null : 'Heating';
}

function shortName(name: string, deviceName: string): string {
  const prefix = `${deviceName} `;
  if (!name.toLowerCase().startsWith(prefix.toLowerCase())) return name;
  return name.slice(prefix.length).replace(/^./u, (first) => first.toUpperCase());
}

/** Avoids names such as "Kitchen window Window" and "Boiler Boiler fault". */
export function withoutRepeatedNames(entities: readonly Entity[], deviceName: string): Entity[] {
  const deviceWords = new Set(wordsOf(deviceName));
  const addsNothing = ({ config: { name } }: Entity): boolean =>
    name === null || (typeof name === 'string' && wordsOf(name).every((word) => deviceWords.has(word)));
  const unnamed = entities.filter(addsNothing);
  return entities.map((entity) => {
    const { platform, config } = entity;
    if (typeof config.name !== 'string') return entity;
    const isOnlyUnnamed = unnamed.includes(entity) && unnamed.filter((each) => each.platform === platform).length === 1;
    const name = isOnlyUnnamed && READ_ONLY.test(platform) ? null : shortName(config.name, deviceName);
    return name === config.name ? entity : { ...entity, config: { ...config, name } };
  });
}
