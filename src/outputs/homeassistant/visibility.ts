/** Which entities stay off the default dashboard, and away from voice assistants. */
import type { Device } from '../../core/devices/device.js';
import type { Feature } from '../../core/devices/feature.js';
import type { Entity } from './entity.js';

function categoryOf({ category, channels }: Feature, { ruleChannels }: Device): Feature['category'] {
  if (channels[0].name === 'until') return 'diagnostic';
  // A boiler's rule switches its relay back, so a person should not switch it.
  const isBoilerRelay = ruleChannels.includes('state') && channels.some(({ name }) => name === 'state');
  return isBoilerRelay ? 'config' : category;
}

export function visibilityOf(feature: Feature, { platform }: Entity, device: Device): Entity['config'] {
  const category = categoryOf(feature, device);
  const isDisabled = feature.isRarelyUsed || feature.channels[0].quantity === 'signal_strength';
  return {
    // Home Assistant refuses a sensor in the category `config`.
    entity_category: category && platform.endsWith('sensor') ? 'diagnostic' : category,
    enabled_by_default: isDisabled ? false : undefined,
  };
}
