import type { Feature } from '../../core/devices/feature.js';
import type { Entity, FeatureTopics } from './entity.js';

export const TRIGGER_PLATFORM = 'device_automation';

/**
 * A button's event entity gives its device no triggers, so each event also gets a device trigger. An automation finds
 * its trigger by `type` and `subtype`, so those must not depend on a name that can change.
 */
export function triggersOf(
  { kind, former, channels: [{ name, values = [] }] }: Feature,
  topics: FeatureTopics,
): Entity[] {
  if (kind !== 'button') return [];
  return values
    .filter((value) => /^[\w-]+$/.test(value))
    .map((value) => ({
      platform: TRIGGER_PLATFORM,
      key: `${name}_${value}`,
      former: former && { ...former, object: `${former.object}_${value}` },
      config: {
        automation_type: 'trigger',
        type: former?.object ?? name,
        subtype: value,
        topic: topics.event(name),
        payload: value,
        value_template: '{{ value_json.event_type }}',
      },
    }));
}
