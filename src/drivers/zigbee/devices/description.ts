import type { Description } from '../../../core/devices/description.js';
import { diagnostic, type Feature } from '../../../core/devices/feature.js';
import { amount } from '../../../core/devices/vocabulary.js';
import { HOUR, MINUTE } from '../../../core/time/clock.js';
import type { Mapped } from '../exposes/feature-mapping.js';
import type { Profile } from '../exposes/format.js';
import { groupOf } from '../options.js';

export const SETUP_STAGES = ['interviewing', 'configuring', 'ready', 'failed'] as const;
/** A sleeping device cannot be asked, and most speak at least once a day. */
export const BATTERY_SILENCE = 25 * HOUR;
/** A mains device is pinged long before this. */
const MAINS_SILENCE = 25 * MINUTE;

type Own = Omit<Mapped, 'bindings'>;

function ownFeatures({ takesFirmware }: Profile): Own[] {
  return [
    diagnostic({ ...amount('linkquality', 'Link quality', 'lqi'), min: 0, max: 255 }),
    diagnostic({ name: 'setup', label: 'Set-up', type: 'enum', values: SETUP_STAGES }),
    diagnostic({ name: 'firmware', label: 'Firmware', type: 'text' }),
    ...(takesFirmware ? [diagnostic({ name: 'firmware_update', label: 'Firmware update', type: 'text' })] : []),
  ].map((feature) => ({ feature, object: feature.channels[0].name === 'linkquality' ? 'linkquality' : '' }));
}

/** Zigbee2MQTT's names in Home Assistant. A group's have the base topic in them, as its character codes. */
function formerNames(address: string, base: string): Description['former'] {
  const group = groupOf(address);
  const node = group === undefined ? address : `${[...base].map((char) => char.charCodeAt(0)).join('')}_${group}`;
  return { identity: `zigbee2mqtt_${node}`, node };
}

function withFormerIds(features: readonly Own[], address: string, base: string): Feature[] {
  return features.map(({ feature, object }, n) => {
    const isFirst = features.findIndex((other) => other.object === object) === n;
    const uniqueId = `${groupOf(address) ?? address}_${object}_${base}`;
    return isFirst && /^[\w-]+$/.test(object) ? { ...feature, former: { object, uniqueId } } : feature;
  });
}

/** `base` is the base topic of the Zigbee2MQTT that the device came from, if it did. */
export function describe(
  address: string,
  profile: Profile | undefined,
  mapped: readonly Mapped[],
  base?: string,
): Description {
  const group = groupOf(address);
  const all = [...mapped, ...(profile && group === undefined ? ownFeatures(profile) : [])];
  const common = {
    features: base ? withFormerIds(all, address, base) : all.map(({ feature }) => feature),
    former: base ? formerNames(address, base) : undefined,
  };
  if (group !== undefined) return { ...common, model: 'Group', name: `Group ${group}` };
  return {
    ...common,
    model: profile?.model ?? 'Not identified yet',
    manufacturer: profile?.vendor,
    name: profile?.vendor ? `${profile.vendor} ${profile.model}` : `Zigbee ${address.slice(-4)}`,
    offlineAfterMs: profile?.isMains ? MAINS_SILENCE : BATTERY_SILENCE,
  };
}
