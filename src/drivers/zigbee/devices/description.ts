import type { Description } from '../../../core/devices/description.js';
import { diagnostic, type Feature, rarelyUsed } from '../../../core/devices/feature.js';
import { amount } from '../../../core/devices/vocabulary.js';
import { HOUR, MINUTE } from '../../../core/time/clock.js';
import { groupIdOf } from '../address.js';
import type { Profile } from '../cached-state.js';
import type { MappedFeature } from '../exposes/feature-mapping.js';
import { updateFeature, updateStatus } from './firmware-state.js';
import { freshnessOf } from './measurements.js';

export const SETUP_STAGES = ['interviewing', 'configuring', 'ready', 'failed'] as const;
/** A sleeping device cannot be pinged, and most of them report at least once a day. */
export const BATTERY_OFFLINE_AFTER = 25 * HOUR;
/** A silent mains device is pinged long before this. */
const MAINS_OFFLINE_AFTER = 25 * MINUTE;

type NamedFeature = Pick<MappedFeature, 'feature' | 'formerObjectId'>;

function firmwareFeatures({ takesFirmware, hasFirmwareCluster }: Profile): NamedFeature[] {
  if (!takesFirmware) return [];
  if (hasFirmwareCluster) return [{ feature: updateFeature, formerObjectId: 'update' }];
  return [{ feature: rarelyUsed(diagnostic(updateStatus)), formerObjectId: '' }];
}

/** The features that the driver adds to every device. Those that Zigbee2MQTT lacks have no former id. */
function diagnosticFeatures(profile: Profile): NamedFeature[] {
  const linkQuality = diagnostic({ ...amount('linkquality', 'Link quality', 'lqi'), min: 0, max: 255 });
  return [
    { feature: rarelyUsed(linkQuality), formerObjectId: 'linkquality' },
    { feature: diagnostic({ name: 'setup', label: 'Set-up', type: 'enum', values: SETUP_STAGES }), formerObjectId: '' },
    { feature: diagnostic({ name: 'firmware', label: 'Firmware', type: 'text' }), formerObjectId: '' },
    ...firmwareFeatures(profile),
  ];
}

/** Zigbee2MQTT's ids for the device in Home Assistant. The ids of a group contain the base topic, as character codes. */
function formerDeviceIds(address: string, baseTopic: string): Description['former'] {
  const groupId = groupIdOf(address);
  const characterCodes = [...baseTopic].map((character) => character.charCodeAt(0)).join('');
  const node = groupId === undefined ? address : `${characterCodes}_${groupId}`;
  return { identity: `zigbee2mqtt_${node}`, node };
}

function withFormerEntityIds(features: readonly NamedFeature[], address: string, baseTopic: string): Feature[] {
  return features.map(({ feature, formerObjectId: object }, index) => {
    const isFirst = features.findIndex((other) => other.formerObjectId === object) === index;
    const uniqueId = `${groupIdOf(address) ?? address}_${object}_${baseTopic}`;
    return isFirst && /^[\w-]+$/.test(object) ? { ...feature, former: { object, uniqueId } } : feature;
  });
}

/** Describes a device or a group. `baseTopic` is given if it was imported from Zigbee2MQTT. */
export function describeDevice(
  address: string,
  profile: Profile | undefined,
  exposedFeatures: readonly MappedFeature[],
  baseTopic?: string,
): Description {
  const groupId = groupIdOf(address);
  const all = [...exposedFeatures, ...(profile && groupId === undefined ? diagnosticFeatures(profile) : [])];
  const features = baseTopic ? withFormerEntityIds(all, address, baseTopic) : all.map(({ feature }) => feature);
  const former = baseTopic ? formerDeviceIds(address, baseTopic) : undefined;
  if (groupId !== undefined) return { features, former, model: 'Group', name: `Group ${groupId}` };
  const channels = exposedFeatures.flatMap((each) => each.channels);
  return {
    features,
    former,
    model: profile?.model ?? 'Not identified yet',
    manufacturer: profile?.vendor,
    name: profile?.vendor ? `${profile.vendor} ${profile.model}` : `Zigbee ${address.slice(-4)}`,
    offlineAfterMs: profile?.isMains ? MAINS_OFFLINE_AFTER : BATTERY_OFFLINE_AFTER,
    freshForMs: profile?.reportIntervals && freshnessOf(channels, profile.reportIntervals),
  };
}
